/* Results, in C memory with C release callbacks, so that they outlive any Go runtime. */
#ifndef PEER_RESULT_H
#define PEER_RESULT_H

#include "../include/peer.h"

/* Each makes a zeroed `out` a live array that as yet has no buffers, and returns the array that
 * holds its values. NULL means no memory; `out` can be released either way. */
struct ArrowArray* result_vector(peer_array* out, char format, int64_t length);
struct ArrowArray* result_matrix(peer_array* out, int64_t rows, int32_t columns);

/* Allocates one of the array's buffers, uninitialised. NULL means no memory. */
void* result_buffer(struct ArrowArray* array, int index, size_t size);

#endif
