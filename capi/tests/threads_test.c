/* Polling, cancelling, and calls from many threads. */
#include <fenv.h>

#include "calls.h"

typedef struct {
  pthread_t thread;
  int polls, cancel_from;
  bool needs_stage, cancelled;
} watcher;

static int poll_and_cancel(void* user, const char* stage, int64_t done, int64_t total) {
  watcher* self = user;
  CHECK(pthread_equal(self->thread, pthread_self()) && !self->cancelled);
  CHECK(done >= 0 && (total == 0 || done <= total));
  return self->cancelled = ++self->polls >= self->cancel_from && (*stage != '\0' || !self->needs_stage);
}

static peer_host host_for(void* user, int (*poll)(void*, const char*, int64_t, int64_t)) {
  peer_host host = PEER_HOST_INIT;
  host.user = user;
  host.poll = poll;
  return host;
}

static problem data;
static peer_data *x, *y;
static peer_model* shared_model;
static grid expected;

static void set_up(const char* method) {
  data = new_problem(60, 20, 6);
  x = by_rows(data.x);
  y = by_rows(data.y);
  shared_model = fit(x, y, method);
  expected = predict(shared_model, x);
}

TEST(poll_hears_of_progress_and_cancels) {
  set_up(PAPER);
  watcher seen = {pthread_self(), .cancel_from = 3, .needs_stage = true};
  peer_host host = host_for(&seen, poll_and_cancel);
  CHECK_FAILS(fit_endlessly(&host), PEER_CANCELLED, "cancelled");
  CHECK(seen.cancelled);
  CHECK_CLOSE(fitted(x, y, PAPER), expected, 0);
}

TEST(poll_cancels_a_slow_stream) {
  node batches[500];
  batches[0] = table(noise(2, 2, 1), "g", "y");
  for (int i = 1; i < COUNT(batches); i++) batches[i] = batches[0];
  batch_stream* stream = new_stream(batches[0].schema, batches, COUNT(batches));
  stream->pause_ms = 10;
  watcher seen = {pthread_self(), .cancel_from = 2};
  peer_host host = host_for(&seen, poll_and_cancel);
  CHECK_FAILS(try_fit(NULL, &stream->data, PAPER, &host), PEER_CANCELLED, "cancelled");
  CHECK(stream->next <= 4 && stream->unreleased == 0);
}

static int cancel_too_late(void* polled, const char*, int64_t, int64_t) {
  sleep_ms(500);
  return *(bool*)polled = true;
}

TEST(a_cancel_that_meets_a_finished_call_leaves_nothing) {
  bool polled = false;
  peer_host host = host_for(&polled, cancel_too_late);
  int n = 250;
  while (!polled) {
    n *= 2;
    peer_sample sample;
    peer_status status = peer_simulate(format_text("{\"n\": %d}", n), &host, &sample, &error);
    CHECK(status == (polled ? PEER_CANCELLED : PEER_OK) && (sample.x.array.release == NULL) == polled);
    peer_sample_release(&sample);
  }
}

static int predict_then_cancel(void*, const char*, int64_t, int64_t) {
  CHECK_CLOSE(predict(shared_model, x), expected, 0);
  return 1;
}

TEST(a_callback_may_call_the_library) {
  set_up(PAPER);
  peer_host host = host_for(NULL, predict_then_cancel);
  CHECK(fit_endlessly(&host) == PEER_CANCELLED);
}

static int exit_thread(void*, const char*, int64_t, int64_t) {
  pthread_exit(NULL);
  FAIL("the thread went on");
}

static void* fit_until_the_thread_exits(void*) {
  peer_host host = host_for(NULL, exit_thread);
  fit_endlessly(&host);
  FAIL("the fit returned");
}

TEST(a_thread_may_exit_inside_a_callback) {
  set_up(PAPER);
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, fit_until_the_thread_exits, NULL) == 0 && pthread_join(thread, NULL) == 0);
  CHECK_CLOSE(fitted(x, y, PAPER), expected, 0);
}

static void* fit_and_predict(void* method) {
  for (int round = 0; round < repeats(2); round++) {
    CHECK_CLOSE(fitted(x, y, method), expected, 0);
    for (int i = 0; i < 25; i++) CHECK_CLOSE(predict(shared_model, x), expected, 0);
  }
  return NULL;
}

TEST_BOTH_METHODS(many_threads_fit_and_share_a_model) {
  set_up(method);
  pthread_t threads[12];
  for (int i = 0; i < COUNT(threads); i++) CHECK(pthread_create(&threads[i], NULL, fit_and_predict, (void*)method) == 0);
  for (int i = 0; i < COUNT(threads); i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

TEST_BOTH_METHODS(the_thread_count_does_not_change_the_fit) {
  set_up(format_text("%s, \"n_threads\": 1", method));
  CHECK_CLOSE(fitted(x, y, format_text("%s, \"n_threads\": 3", method)), expected, 0);
}

#ifndef _WIN32 /* the comparison takes a fork */
static void refit(void) { CHECK_CLOSE(fitted(x, y, PAPER), expected, 0); }

TEST(the_hosts_rounding_mode_does_not_change_the_fit) {
  data = new_problem(60, 20, 6);
  x = by_rows(data.x);
  y = by_rows(data.y);
  CHECK(fesetround(FE_UPWARD) == 0);
  expected = fitted(x, y, PAPER); /* the first call, so it starts the helper thread */
  CHECK(fegetround() == FE_UPWARD && fesetround(FE_TONEAREST) == 0);
  CHECK_IN_CHILD(refit);
}
#endif
