/* What libpeer exports for the Python and R packages alone. This header is not installed, and its
 * functions may change in any release. The rules at the top of peer.h hold here too. */
#ifndef PEER_PRIVATE_H
#define PEER_PRIVATE_H

#include "peer.h"

/* PEER_NO_MEMORY, with a message that names `what`, if the process cannot get that many more
 * bytes. The library checks its own large allocations so; a host can check its copies. */
peer_status peer_check_memory(double bytes, const char* what, peer_error* error);

/* The first column of x that holds one value other than 0, and has no hole: its position from 0,
 * and that value. If there is none, *column is -1. */
peer_status peer_constant_column(const peer_data* x, const peer_host* host, int64_t* column,
                                 double* value, peer_error* error);

/* The calls of the listed rows of x, which count from 0 and may repeat: uint8, owned by the caller. */
peer_status peer_genotypes_rows(const peer_genotypes* x, const int64_t* rows, int64_t n_rows,
                                const peer_host* host, peer_array* out, peer_error* error);

#endif
