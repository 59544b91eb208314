/* What happens around loading. This program is not linked with the library, but opens LIBPEER. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "arrays.h"

static void* library;

static void load(const char* path) {
  library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (library == NULL) FAIL("%s", dlerror());
}

#define CALL(name, ...) ((__typeof__(name)*)dlsym(library, #name))(__VA_ARGS__)

static peer_status try_to_fit(void) {
  problem data = new_problem(200, 400, 50);
  peer_model* model;
  peer_status status =
      CALL(peer_fit, by_rows(data.x), by_rows(data.y), "{\"method\": \"paper\"}", NULL, &model, &error);
  if (status != PEER_OK) return status;
  peer_array rank;
  CHECK_OK(CALL(peer_model_get, model, "rank", &rank, &error));
  CHECK(grid_of(&rank).values[0] == 2);
  CALL(peer_array_release, &rank);
  CALL(peer_model_free, model);
  return PEER_OK;
}

static void work(void) { CHECK_OK(try_to_fit()); }

static void load_and_fork_at_once(void) {
  load(LIBPEER);
  CHECK_IN_CHILD(work);
  work();
}

TEST(fork_while_the_runtime_is_starting) {
  for (int i = 0; i < repeats(8); i++) CHECK_IN_CHILD(load_and_fork_at_once);
}

static void work_with_a_child(void) {
  work();
  CHECK_IN_CHILD(work);
}

TEST(fork_after_the_file_is_replaced_and_the_directory_changed) {
  char* folder = scratch_path("folder");
  CHECK(system(format_text("mkdir '%s' && cp '%s' '%s/moved.so'", folder, LIBPEER, folder)) == 0);
  CHECK(chdir(folder) == 0);
  load("./moved.so");
  CHECK(system("echo other >other && mv other moved.so") == 0);
  CHECK_IN_CHILD(work);
  CHECK(unlink("moved.so") == 0 && chdir("/") == 0);
  CHECK_IN_CHILD(work_with_a_child);
}

static bool without_memfd;

/* Stands in for the C library's, to play a system that lacks it. */
int memfd_create(const char* name, unsigned flags) {
  if (!without_memfd) return (int)syscall(SYS_memfd_create, name, flags);
  errno = ENOSYS;
  return -1;
}

static void fail_then_recover(void) {
  char* folder = scratch_path("temporary");
  setenv("TMPDIR", folder, 1);
  CHECK_FAILS(try_to_fit(), PEER_IO_ERROR, "forked process", "TMPDIR");
  CHECK(mkdir(folder, 0700) == 0);
  work_with_a_child();
  CHECK(rmdir(folder) == 0); /* so nothing was left in it */
}

TEST(fork_falls_back_to_a_temporary_file_or_fails_clearly) {
  load(LIBPEER);
  without_memfd = true;
  CHECK_IN_CHILD(fail_then_recover);
}

TEST(closing_the_library_does_no_harm) {
  for (int i = 0; i < 3; i++) {
    load(LIBPEER);
    if (i > 0) work();
    CHECK(dlclose(library) == 0);
    CHECK(dlopen(LIBPEER, RTLD_NOW | RTLD_NOLOAD) == library && dlclose(library) == 0);
  }
  load(LIBPEER);
  work_with_a_child();
}

static void do_nothing(int) {}

TEST(loading_leaves_the_hosts_signal_actions_alone) {
  CHECK(sigaction(SIGINT, &(struct sigaction){.sa_handler = do_nothing}, NULL) == 0);
  CHECK(sigaction(SIGCHLD, &(struct sigaction){.sa_handler = do_nothing}, NULL) == 0);
  CHECK(signal(SIGPIPE, SIG_IGN) != SIG_ERR);
  struct sigaction before[NSIG] = {0}, after;
  for (int number = 1; number < NSIG; number++) sigaction(number, NULL, &before[number]);
  load(LIBPEER);
  work();
  for (int number = 1; number < NSIG; number++) {
    bool shared = number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGURG;
    if (shared || sigaction(number, NULL, &after) != 0) continue;
    if (after.sa_handler != before[number].sa_handler || after.sa_flags != before[number].sa_flags) {
      FAIL("the action of signal %d changed", number);
    }
  }
  stack_t alternate;
  CHECK(sigaltstack(NULL, &alternate) == 0 && (alternate.ss_flags & SS_DISABLE));
}

static sigjmp_buf recovery;

static void jump_out(int number) { siglongjmp(recovery, number); }

static void fault(void) { *(volatile char*)guarded("", 1) = 1; }

static void recover_from_signals(void) {
  work();
  const int numbers[] = {SIGSEGV, SIGURG, SIGPIPE};
  for (volatile int i = 0; i < COUNT(numbers); i++) {
    /* As in R, the jump does not restore the mask, so the handler's own mask stays in force. */
    if (sigsetjmp(recovery, 0) == 0) {
      numbers[i] == SIGSEGV ? fault() : (void)raise(numbers[i]);
      FAIL("the host's handler for signal %d did not run", numbers[i]);
    }
    sigset_t blocked;
    pthread_sigmask(SIG_SETMASK, NULL, &blocked);
    CHECK(!sigismember(&blocked, SIGINT) && !sigismember(&blocked, numbers[i]));
  }
}

TEST(the_hosts_own_faults_reach_its_handlers) {
  struct sigaction action = {.sa_handler = jump_out, .sa_flags = SA_NODEFER};
  CHECK(!sigaction(SIGSEGV, &action, NULL) && !sigaction(SIGURG, &action, NULL) && !sigaction(SIGPIPE, &action, NULL));
  load(LIBPEER);
  CHECK_IN_CHILD(recover_from_signals);
  recover_from_signals();
}

static int fatal_signal;

static void load_and_die(void) {
  CHECK(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) == 0 && signal(fatal_signal, SIG_DFL) != SIG_ERR);
  load(LIBPEER);
  work();
  raise(SIGURG);
  fatal_signal == SIGSEGV ? fault() : (void)kill(getpid(), fatal_signal);
  sleep_ms(10000);
}

TEST(signals_that_the_host_does_not_handle_still_end_it) {
  const int numbers[] = {SIGSEGV, SIGBUS, SIGINT, SIGPIPE, SIGTERM};
  for (int i = 0; i < COUNT(numbers); i++) {
    fatal_signal = numbers[i];
    int outcome = outcome_in_child(load_and_die);
    CHECK(WIFSIGNALED(outcome) && WTERMSIG(outcome) == fatal_signal);
  }
}
