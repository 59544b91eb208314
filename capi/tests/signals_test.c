/* Signals that arrive while the library is at work. loading_test.c has those set before it loads. */
#define _GNU_SOURCE
#include <dirent.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "calls.h"

static atomic_int received;

static void count_on_main_thread(int) {
  if (gettid() != getpid()) _exit(3);
  received++;
}

static void* send_a_burst(void* number) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  for (int i = 0; i < 60; i++) {
    int before = received;
    kill(getpid(), *(int*)number);
    while (received == before) sleep_ms(1);
  }
  return NULL;
}

static int cancel_after_the_burst(void*, const char*, int64_t, int64_t) { return received == 60; }

static void survive_bursts(void) {
  problem data = new_problem(60, 20, 6);
  grid expected = fitted(by_rows(data.x), by_rows(data.y), PAPER);
  int numbers[] = {SIGINT, SIGCHLD};
  for (int i = 0; i < COUNT(numbers); i++) {
    /* As in R and Python: set after the library loaded, with neither SA_ONSTACK nor SA_RESTART. */
    CHECK(sigaction(numbers[i], &(struct sigaction){.sa_handler = count_on_main_thread}, NULL) == 0);
    received = 0;
    pthread_t sender;
    CHECK(pthread_create(&sender, NULL, send_a_burst, &numbers[i]) == 0);
    peer_host host = PEER_HOST_INIT;
    host.poll = cancel_after_the_burst;
    CHECK(fit_endlessly(&host) == PEER_CANCELLED && pthread_join(sender, NULL) == 0);
    CHECK_CLOSE(fitted(by_rows(data.x), by_rows(data.y), PAPER), expected, 0);
  }
}

TEST(a_burst_of_interrupts_reaches_the_host_alone) {
  CHECK_IN_CHILD(survive_bursts);
  survive_bursts();
}

/* glibc sends this to every thread on setuid, and hides it from sigaction. */
enum { SIGSETXID = 33 };

struct kernel_action {
  void* handler;
  unsigned long flags;
  void* restorer;
  uint64_t mask;
};

static struct kernel_action swap_setxid_action(const struct kernel_action* action) {
  struct kernel_action old;
  CHECK(syscall(SYS_rt_sigaction, SIGSETXID, action, &old, sizeof old.mask) == 0);
  return old;
}

static int set_user_then_cancel(void* rounds, const char*, int64_t, int64_t) {
  for (int i = 0; i < 20; i++) CHECK(setuid(getuid()) == 0);
  return ++*(int*)rounds == 10;
}

/* Runs in a child, whose first call loads the library afresh. */
static void load_as_under_an_older_glibc(void) {
  struct kernel_action action = swap_setxid_action(NULL);
  CHECK(action.handler != NULL);
  action.flags &= ~(unsigned long)SA_ONSTACK; /* glibc sets it only since 2.34 */
  swap_setxid_action(&action);

  CHECK_OK(peer_check_memory(0, "nothing", &error));
  struct kernel_action mended = swap_setxid_action(NULL);
  CHECK(mended.handler == action.handler && mended.flags == (action.flags | SA_ONSTACK));

  int rounds = 0;
  peer_host host = PEER_HOST_INIT;
  host.user = &rounds;
  host.poll = set_user_then_cancel;
  CHECK(fit_endlessly(&host) == PEER_CANCELLED);
}

TEST(setuid_during_a_fit_stays_off_the_stacks_of_goroutines) { CHECK_IN_CHILD(load_as_under_an_older_glibc); }

static unsigned long long blocked_by(int thread) {
  FILE* file = fopen(format_text("/proc/self/task/%d/status", thread), "r");
  CHECK(file != NULL);
  char line[256];
  unsigned long long mask = 0;
  while (fgets(line, sizeof line, file) != NULL && sscanf(line, "SigBlk: %llx", &mask) != 1) continue;
  fclose(file);
  return mask;
}

static void check_masks(void) {
  problem data = new_problem(200, 400, 50);
  CHECK_OK(try_fit(by_rows(data.x), by_rows(data.y), PAPER ", \"n_threads\": 4", NULL));
  const int hosts[] = {SIGHUP, SIGINT, SIGQUIT, SIGUSR1, SIGUSR2, SIGPIPE,
                       SIGALRM, SIGTERM, SIGCHLD, SIGPROF, SIGWINCH, SIGRTMIN};
  DIR* threads = opendir("/proc/self/task");
  int seen = 0;
  for (struct dirent* entry; (entry = readdir(threads)) != NULL;) {
    int thread = atoi(entry->d_name);
    if (thread == 0 || thread == getpid()) continue;
    unsigned long long mask = blocked_by(thread);
    for (int i = 0; i < COUNT(hosts); i++) {
      if (!(mask >> (hosts[i] - 1) & 1)) FAIL("a thread of the library takes signal %d", hosts[i]);
    }
    seen++;
  }
  closedir(threads);
  CHECK(seen >= 3 && blocked_by(getpid()) == 0);
}

TEST(no_thread_of_the_library_takes_the_hosts_signals) {
  sigset_t none;
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &none, NULL);
  check_masks();
  CHECK_IN_CHILD(check_masks);
}

TEST(closed_standard_streams_do_no_harm) {
  int pipe_ends[2];
  CHECK(pipe(pipe_ends) == 0 && close(pipe_ends[0]) == 0);
  CHECK(dup2(pipe_ends[1], STDOUT_FILENO) >= 0 && dup2(pipe_ends[1], STDERR_FILENO) >= 0);
  problem data = new_problem(60, 20, 6);
  CHECK_OK(try_fit(by_rows(data.x), by_rows(data.y), PAPER ", \"verbose\": true, \"max_iter\": 1", NULL));
}
