/* Helper threads enter Go, so that the host's threads never do. They are kept between calls,
 * because attaching a new thread to Go costs more than a small call. */
#include "_cgo_export.h"
#include "runtime.h"

static const int64_t IDLE_LIFE_NS = 5000000000;

struct helper {
  condition given_work;
  struct call* call;
  struct helper* next;
};

static mutex idle_lock = MUTEX_INIT;
static struct helper* idle; /* a stack, so that those left over from a burst time out */

static void join_idle(struct helper* helper) {
  mutex_lock(&idle_lock);
  helper->call = NULL;
  helper->next = idle;
  idle = helper;
  mutex_unlock(&idle_lock);
}

/* Returns NULL once the helper has been idle for too long. */
static struct call* await_call(struct helper* helper) {
  int64_t deadline = monotonic_ns() + IDLE_LIFE_NS;
  mutex_lock(&idle_lock);
  while (helper->call == NULL) {
    if (!condition_wait_until(&helper->given_work, &idle_lock, deadline)) break;
  }
  struct call* call = helper->call;
  if (call == NULL) {
    struct helper** link = &idle;
    while (*link != helper) link = &(*link)->next;
    *link = helper->next;
  }
  mutex_unlock(&idle_lock);
  return call;
}

static void* serve_calls(void* first_call) {
  struct helper self;
  condition_init(&self.given_work);
  for (struct call* call = first_call; call != NULL; call = await_call(&self)) {
    goServe(call);
    join_idle(&self); /* first, so that the caller's next call finds this thread */
    call->finish(call);
  }
  condition_destroy(&self.given_work);
  return NULL;
}

int helper_start(struct call* call) {
  mutex_lock(&idle_lock);
  struct helper* helper = idle;
  if (helper != NULL) {
    idle = helper->next;
    helper->call = call;
    condition_wake_all(&helper->given_work);
  }
  mutex_unlock(&idle_lock);
  return helper != NULL ? 0 : thread_start(serve_calls, call);
}
