/* Forked children. These run without AddressSanitizer, whose allocator can hang in the child
 * of a process with threads. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "calls.h"

static peer_data *x, *y;
static const char* options;
static peer_model* parents_model;
static grid expected;
static peer_array parents_result;

static void set_up(const char* method) {
  problem data = new_problem(100, 200, 20);
  x = by_rows(data.x);
  y = by_rows(data.y);
  options = format_text("%s, \"n_threads\": 2", method);
  parents_model = fit(x, y, options);
  expected = predict(parents_model, x);
}

/* Trivial calls succeed even in a dead runtime, so this makes enough garbage for a collection. */
static void work(void) {
  CHECK_CLOSE(predict(parents_model, x), expected, 0);
  CHECK_CLOSE(fitted(x, y, options), expected, 0);
  peer_sample sample;
  CHECK_OK(peer_simulate("{\"n\": 400, \"p\": 2000}", NULL, &sample, &error));
  peer_sample_release(&sample);
}

static int generations_left;

/* Each generation's copy of the library then gets the same file descriptor. */
static void close_files_and_work(void) {
  for (int fd = 3; fd < 1024; fd++) close(fd);
  work();
  if (--generations_left > 0) CHECK_IN_CHILD(close_files_and_work);
}

static void fork_without_working(void) { CHECK_IN_CHILD(work); }

static void work_and_pass_on(void) {
  work();
  parents_model = fit(x, y, options);
  if (--generations_left > 0) CHECK_IN_CHILD(work_and_pass_on);
  work();
}

TEST_BOTH_METHODS(children_and_grandchildren_fit) {
  set_up(method);
  generations_left = 3;
  CHECK_IN_CHILD(work_and_pass_on);
  CHECK_IN_CHILD(fork_without_working);
  work();
}

TEST(daemons_that_close_their_files_fit) {
  set_up(PAPER);
  generations_left = 3;
  CHECK_IN_CHILD(close_files_and_work);
}

static void free_the_parents_things(void) {
  CHECK_CLOSE(grid_of(&parents_result), expected, 0);
  peer_array_release(&parents_result);
  peer_model_free(parents_model);
  parents_model = fit(x, y, PAPER ", \"rank\": 1"); /* likely at the same address */
  CHECK(get(parents_model, "rank").values[0] == 1);
}

static void work_then_free(void) {
  work();
  free_the_parents_things();
}

TEST(a_child_frees_its_parents_model_and_result) {
  set_up(PAPER);
  CHECK_OK(peer_predict(parents_model, x, NULL, &parents_result, &error));
  CHECK_IN_CHILD(free_the_parents_things);
  CHECK_IN_CHILD(work_then_free);
  work_then_free();
}

static atomic_bool stopping;

static void* work_until_stopped(void*) {
  do work();
  while (!stopping);
  return NULL;
}

/* In a child, the first forks also race with the threads that are loading its copy. */
static void fork_among_working_threads(void) {
  pthread_t threads[3];
  for (int i = 0; i < COUNT(threads); i++) CHECK(pthread_create(&threads[i], NULL, work_until_stopped, NULL) == 0);
  for (int i = 0; i < repeats(5); i++) CHECK_IN_CHILD(work);
  stopping = true;
  for (int i = 0; i < COUNT(threads); i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

TEST(fork_while_other_threads_are_in_the_library) {
  set_up(PAPER);
  CHECK_IN_CHILD(fork_among_working_threads);
  fork_among_working_threads();
}

static bool without_memfd;

/* Stands in for the C library's, to play macOS, which has none. */
int memfd_create(const char* name, unsigned flags) {
  if (!without_memfd) return (int)syscall(SYS_memfd_create, name, flags);
  errno = ENOSYS;
  return -1;
}

static void work_from_a_temporary_file(void) {
  work();
  FILE* maps = fopen("/proc/self/maps", "r");
  CHECK(maps != NULL);
  char line[4096];
  do CHECK(fgets(line, sizeof line, maps) != NULL);
  while (strstr(line, getenv("TMPDIR")) == NULL);
  fclose(maps);
}

TEST(a_temporary_file_serves_every_kind_of_child) {
  char* folder = scratch_path("temporary files");
  CHECK(mkdir(folder, 0700) == 0 && setenv("TMPDIR", folder, 1) == 0);
  without_memfd = true;
  set_up(PAPER);
  CHECK_IN_CHILD(work_from_a_temporary_file);
  generations_left = 3;
  CHECK_IN_CHILD(work_and_pass_on);
  CHECK_IN_CHILD(close_files_and_work);
  CHECK_IN_CHILD(fork_among_working_threads);
  CHECK(rmdir(folder) == 0); /* so nothing was left in it */
}

static pid_t child;

static int fork_and_cancel_in_the_parent(void*, const char*, int64_t, int64_t) {
  child = fork();
  return child != 0;
}

TEST(a_callback_that_forks_does_not_hang_its_child) {
  set_up(PAPER);
  peer_host host = PEER_HOST_INIT;
  host.poll = fork_and_cancel_in_the_parent;
  peer_status status = fit_endlessly(&host);
  CHECK_FAILS(status, PEER_CANCELLED, child == 0 ? "forked" : "cancelled");
  work();
  if (child == 0) _exit(0);
  int outcome;
  CHECK(waitpid(child, &outcome, 0) == child && outcome == 0);
}
