/* The Go runtime that serves this process, and the threads that enter it. */
#ifndef PEER_RUNTIME_H
#define PEER_RUNTIME_H

#include "call.h"
#include "system.h"

/* Starts the call on a helper thread of this copy of the library. Returns an errno value. */
int helper_start(struct call* call);
typedef int (*start_function)(struct call*);

/* False in a forked child until its first call. */
bool runtime_is_live(void);
/* The helper_start of a copy whose runtime is live; or NULL, with the call's status set. */
start_function runtime_find(struct call* call);

#endif
