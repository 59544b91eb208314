/* macOS's part of system.h and fork_unix.h. Signal handlers are left to Go's runtime, which passes
 * on the faults that are not its own. */
#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "fork_unix.h"
#include "system.h"

/* Go's threads outlive any dlclose. */
__attribute__((constructor)) static void stay_loaded(void) {
  Dl_info self;
  if (dladdr((void*)stay_loaded, &self) != 0) {
    dlopen(self.dli_fname, RTLD_LAZY | RTLD_LOCAL | RTLD_NOLOAD | RTLD_NODELETE);
  }
}

void condition_init(condition* event) { pthread_cond_init(event, NULL); }

bool condition_wait_until(condition* event, mutex* lock, int64_t deadline) {
  int64_t left = deadline - monotonic_ns();
  if (left <= 0) return false;
  struct timespec span = {left / 1000000000, left % 1000000000};
  return pthread_cond_timedwait_relative_np(event, lock, &span) != ETIMEDOUT;
}

/* A new thread inherits its signal mask and its floating-point environment. */
int thread_start(void* (*run)(void*), void* argument) {
  sigset_t all, hosts_mask;
  fenv_t hosts_environment;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &hosts_mask);
  fegetenv(&hosts_environment);
  fesetenv(FE_DFL_ENV);

  pthread_t thread;
  int failure = pthread_create(&thread, NULL, run, argument);
  if (failure == 0) pthread_detach(thread);

  fesetenv(&hosts_environment);
  pthread_sigmask(SIG_SETMASK, &hosts_mask, NULL);
  return failure;
}

/* A library loads only from a real file here. */
int memory_file(int generation, char* path, size_t size) {
  (void)generation, (void)path, (void)size;
  errno = ENOSYS;
  return -1;
}

const char* trusted_tmpdir(void) { return issetugid() ? NULL : getenv("TMPDIR"); }
