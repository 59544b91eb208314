/* Helper threads enter Go, so that the host's threads never do. They are kept between calls,
 * because attaching a new thread to Go costs more than a small call. */
#include <errno.h>

#include "_cgo_export.h"
#include "runtime.h"

static const int64_t IDLE_LIFE_NS = 5000000000;

struct helper {
  pthread_cond_t given_work;
  struct call* call;
  struct helper* next;
};

static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;
static struct helper* idle; /* a stack, so that those left over from a burst time out */

static void join_idle(struct helper* helper) {
  pthread_mutex_lock(&idle_lock);
  helper->call = NULL;
  helper->next = idle;
  idle = helper;
  pthread_mutex_unlock(&idle_lock);
}

/* Returns NULL once the helper has been idle for too long. */
static struct call* await_call(struct helper* helper) {
  int64_t deadline = monotonic_ns() + IDLE_LIFE_NS;
  pthread_mutex_lock(&idle_lock);
  while (helper->call == NULL) {
    if (cond_wait_until(&helper->given_work, &idle_lock, deadline) == ETIMEDOUT) break;
  }
  struct call* call = helper->call;
  if (call == NULL) {
    struct helper** link = &idle;
    while (*link != helper) link = &(*link)->next;
    *link = helper->next;
  }
  pthread_mutex_unlock(&idle_lock);
  return call;
}

static void* serve_calls(void* first_call) {
  struct helper self;
  monotonic_cond_init(&self.given_work);
  for (struct call* call = first_call; call != NULL; call = await_call(&self)) {
    goServe(call);
    join_idle(&self); /* first, so that the caller's next call finds this thread */
    call->finish(call);
  }
  pthread_cond_destroy(&self.given_work);
  return NULL;
}

int helper_start(struct call* call) {
  pthread_mutex_lock(&idle_lock);
  struct helper* helper = idle;
  if (helper != NULL) {
    idle = helper->next;
    helper->call = call;
    pthread_cond_signal(&helper->given_work);
  }
  pthread_mutex_unlock(&idle_lock);
  if (helper != NULL) return 0;

  pthread_t thread;
  int failure = pthread_create(&thread, NULL, serve_calls, call); /* wrapped in signals.c */
  if (failure == 0) pthread_detach(thread);
  return failure;
}
