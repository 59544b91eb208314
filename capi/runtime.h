/* The Go runtime that serves this process, and the threads that enter it. */
#ifndef PEER_RUNTIME_H
#define PEER_RUNTIME_H

#include <pthread.h>
#include <time.h>

#include "call.h"

/* False in a forked child until its first call. */
bool runtime_is_live(void);
/* Starts the call on a helper thread of a live runtime. Returns false with the status set. */
bool runtime_start(struct call* call);

/* Starts the call on a helper thread of this copy of the library. Returns an errno value. */
int helper_start(struct call* call);

/* Timed waits use the monotonic clock, so that setting the date does not stall them. */

static inline void monotonic_cond_init(pthread_cond_t* cond) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(cond, &attributes);
  pthread_condattr_destroy(&attributes);
}

static inline int64_t monotonic_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static inline int cond_wait_until(pthread_cond_t* cond, pthread_mutex_t* lock, int64_t ns) {
  struct timespec deadline = {ns / 1000000000, ns % 1000000000};
  return pthread_cond_timedwait(cond, lock, &deadline);
}

#endif
