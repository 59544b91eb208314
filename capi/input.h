/* The structs and matrices that a call is given, on the calling thread. */
#ifndef PEER_INPUT_H
#define PEER_INPUT_H

#include "call.h"
#include "version.h"

/* Copies a struct that starts with its struct_size, and zeroes the members beyond that. Returns
 * false for a wrong size. A larger struct is one: to skip its data would be to fit another model. */
bool copy_struct(void* copy, size_t size, const void* given);
#define WRONG_SIZE(init) "has a wrong struct_size: start from " #init " in the peer.h of release " PEER_VERSION

/* Checks each argument and reads its stream. Returns false with the status set. */
bool inputs_open(struct call* call, go_on_function may_go_on);
void inputs_close(struct call* call);

#endif
