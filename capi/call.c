/* The calling thread's side of a call: it waits for Go, and is alone in talking to the host. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "runtime.h"

static const int64_t POLL_INTERVAL_NS = 20000000;

struct progress {
  char stage[128];
  int64_t done, total;
};

struct question {
  enum source_round round;
  const void* first;
  void* second;
  int64_t k;
  double* out;
  peer_error* error;
  peer_status answer;
};

/* Where the calling thread and Go's threads meet. It is on the heap, with its own copy of the call,
 * because on Windows the calling thread can end before Go has let go. */
struct meeting {
  struct call call;
  struct steps steps;
  int64_t process;
  int64_t next_poll;
  bool started;

  mutex lock; /* guards the rest, and is never held during a callback */
  condition caller_needed, answered;
  bool finished, cancelled;
  struct progress progress;
  struct question* question;
};

static bool fail_cancelled(struct call* call) {
  return call_fail(call, PEER_CANCELLED, "the call was cancelled");
}

/* True in the child of a callback that forked: Go's half of the call stayed with the parent. */
static bool orphaned(const struct meeting* meeting) { return meeting->process != process_id(); }

static int ask_host(const struct call* call, struct progress progress) {
  mend_utf8(progress.stage);
  int verdict = call->host.poll(call->host.user, progress.stage, progress.done, progress.total);
  call->meeting->next_poll = monotonic_ns() + POLL_INTERVAL_NS;
  return verdict;
}

static bool polls(const struct call* call) {
  return call->host.poll != NULL && !call->meeting->cancelled;
}

static bool poll_is_due(const struct call* call) {
  return polls(call) && monotonic_ns() >= call->meeting->next_poll;
}

static bool may_go_on(struct call* call) {
  return !poll_is_due(call) || ask_host(call, call->meeting->progress) == 0 || fail_cancelled(call);
}

static peer_status ask_source(const peer_source* source, const struct question* q) {
  switch (q->round) {
    case ROUND_MOMENTS:
      return source->moments(source->user, q->first, q->second, q->out, q->error);
    case ROUND_CROSS:
      return source->cross(source->user, q->first, q->second, q->k, q->out, q->error);
    case ROUND_MULTIPLY:
      return source->multiply(source->user, q->first, q->second, q->k, q->out, q->error);
    case ROUND_GATHER:
      return source->gather(source->user, q->first, q->k, q->out, q->error);
    case ROUND_SCAN:
      return source->scan(source->user, q->first, q->second, q->k, q->error);
  }
  return PEER_INTERNAL;
}

static void answer(struct meeting* meeting, peer_status status) {
  meeting->cancelled |= status == PEER_CANCELLED;
  meeting->question->answer = status;
  meeting->question = NULL;
  condition_wake_all(&meeting->answered);
}

static void serve_until_finished(struct call* call) {
  struct meeting* meeting = call->meeting;
  mutex_lock(&meeting->lock);
  while (!meeting->finished) {
    if (poll_is_due(call)) {
      struct progress progress = meeting->progress;
      mutex_unlock(&meeting->lock);
      int verdict = ask_host(call, progress);
      if (orphaned(meeting)) return;
      mutex_lock(&meeting->lock);
      meeting->cancelled = verdict != 0;
    } else if (meeting->question != NULL && meeting->cancelled) {
      answer(meeting, PEER_CANCELLED);
    } else if (meeting->question != NULL) {
      const struct question* question = meeting->question;
      mutex_unlock(&meeting->lock);
      peer_status status = ask_source(&call->inputs[0].source, question);
      if (orphaned(meeting)) return;
      mutex_lock(&meeting->lock);
      answer(meeting, status);
    } else if (polls(call)) {
      condition_wait_until(&meeting->caller_needed, &meeting->lock, meeting->next_poll);
    } else {
      condition_wait(&meeting->caller_needed, &meeting->lock);
    }
  }
  mutex_unlock(&meeting->lock);
}

static void finish(struct call* call) {
  struct meeting* meeting = call->meeting;
  mutex_lock(&meeting->lock);
  meeting->finished = true;
  condition_wake_all(&meeting->caller_needed);
  mutex_unlock(&meeting->lock);
}

static struct meeting* open_meeting(const struct call* call, struct steps steps) {
  struct meeting* meeting = calloc(1, sizeof *meeting);
  if (meeting == NULL) return NULL;
  meeting->call = *call;
  meeting->steps = steps;
  meeting->call.meeting = meeting;
  meeting->call.finish = finish;
  meeting->process = process_id();
  meeting->next_poll = monotonic_ns() + POLL_INTERVAL_NS;
  mutex_init(&meeting->lock);
  condition_init(&meeting->caller_needed);
  condition_init(&meeting->answered);
  return meeting;
}

static void close_meeting(struct meeting* meeting) {
  if (!orphaned(meeting)) { /* destroying would wait for the parent's threads */
    condition_destroy(&meeting->answered);
    condition_destroy(&meeting->caller_needed);
    mutex_destroy(&meeting->lock);
  }
  free(meeting);
}

/* Python ends a daemon thread when it calls back during shutdown. Go must let go of the inputs
 * before the stack that may hold them is gone. */
static void stop_before_thread_exit(void* untyped_call) {
  struct call* call = untyped_call;
  struct meeting* meeting = call->meeting;
  if (meeting->started && !orphaned(meeting)) {
    mutex_lock(&meeting->lock);
    meeting->cancelled = true;
    mutex_unlock(&meeting->lock);
    serve_until_finished(call);
  }
  close_meeting(meeting);
}

static bool start_in_go(struct call* call) {
  start_function start = runtime_find(call);
  if (start == NULL) return false;
  int failure = start(call);
  return failure == 0 ||
         call_fail(call, PEER_NO_MEMORY, "a thread could not be started: %s", strerror(failure));
}

static void prepare_and_serve(struct call* call) {
  struct meeting* meeting = call->meeting;
  if (!meeting->steps.before(call, may_go_on)) return;
  meeting->process = process_id();
  meeting->started = start_in_go(call);
  if (!meeting->started) return;

  serve_until_finished(call);
  if (orphaned(meeting)) {
    /* Go may have been midway through writing these. */
    call->made.bytes = NULL;
    memset(&call->array, 0, sizeof call->array);
    memset(&call->sample, 0, sizeof call->sample);
    memset(&call->plink, 0, sizeof call->plink);
    call->warnings = NULL;
    call_fail(call, PEER_CANCELLED, "a callback forked, and the call goes on in the parent alone");
  } else if (meeting->cancelled) {
    fail_cancelled(call);
  }
}

static void take_all_steps(void* untyped_call) {
  struct call* call = untyped_call;
  prepare_and_serve(call);
  call->meeting->steps.after(call);
}

void call_run(struct call* call, struct steps steps) {
  read_environment("OMP_NUM_THREADS", call->omp_num_threads, sizeof call->omp_num_threads);

  struct meeting* meeting = open_meeting(call, steps);
  if (meeting == NULL) {
    call_fail(call, PEER_NO_MEMORY, "there is no memory for a call");
    return;
  }
  run_uncancelled(take_all_steps, stop_before_thread_exit, &meeting->call);
  *call = meeting->call;
  call->meeting = NULL;
  close_meeting(meeting);
}

bool call_cancelled(struct call* call) {
  mutex_lock(&call->meeting->lock);
  bool cancelled = call->meeting->cancelled;
  mutex_unlock(&call->meeting->lock);
  return cancelled;
}

void call_report(struct call* call, const char* stage, int64_t done, int64_t total) {
  struct progress progress = {.done = done, .total = total};
  snprintf(progress.stage, sizeof progress.stage, "%s", stage);
  mutex_lock(&call->meeting->lock);
  call->meeting->progress = progress;
  mutex_unlock(&call->meeting->lock);
}

peer_status call_ask_source(struct call* call, enum source_round round, const void* first,
                            void* second, int64_t k, double* out, peer_error* error) {
  struct meeting* meeting = call->meeting;
  struct question question = {round, first, second, k, out, error, PEER_OK};
  mutex_lock(&meeting->lock);
  while (meeting->question != NULL) condition_wait(&meeting->answered, &meeting->lock);
  meeting->question = &question;
  condition_wake_all(&meeting->caller_needed);
  while (meeting->question == &question) condition_wait(&meeting->answered, &meeting->lock);
  mutex_unlock(&meeting->lock);
  error->message[sizeof error->message - 1] = '\0';
  return question.answer;
}
