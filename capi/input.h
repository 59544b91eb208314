/* The matrix arguments of a call, on the calling thread. */
#ifndef PEER_INPUT_H
#define PEER_INPUT_H

#include "call.h"

/* Checks each argument and reads its stream. Returns false with the status set. */
bool inputs_open(struct call* call, go_on_function may_go_on);
void inputs_close(struct call* call);

#endif
