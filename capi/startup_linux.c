/* Starts Go's runtime only when the process has room for it.
 *
 * The runtime starts on a thread of its own as the library loads, and ends the process if a mapping
 * is refused. That thread is therefore held back until there is room. Meanwhile the library can
 * create no other, so each call fails with PEER_NO_MEMORY. */
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

#include "signals_linux.h"

static const size_t MIB = 1 << 20;

/* Without its threads, the runtime maps 1,389 MiB for a small fit, of which 184 MiB is writable.
 * Each figure leaves the 136 MiB that package memory wants before the heap may grow. */
enum { RUNTIME_MAPPED_MIB = 1389 + 136, RUNTIME_WRITABLE_MIB = 184 + 136 };
/* Go runs a thread per processor, and up to this many more that wait or serve calls. */
enum { SPARE_THREADS = 8 };
/* The address space that glibc's malloc sets aside for each new thread, if it can. */
enum { MALLOC_ARENA_MIB = 64 };

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool started;
static void* (*runtime_main)(void*);
static void* runtime_argument;

/* Asking the kernel covers ulimit -v, ulimit -d and strict overcommit alike. */
static bool can_map(size_t size, size_t writable) {
  void* trial = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (trial == MAP_FAILED) return false;
  bool granted = mprotect(trial, writable, PROT_READ | PROT_WRITE) == 0;
  munmap(trial, size);
  return granted;
}

static size_t processor_count(void) {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return (size_t)CPU_COUNT(&allowed);
  return (size_t)sysconf(_SC_NPROCESSORS_ONLN);
}

static size_t default_stack_size(void) {
  pthread_attr_t attributes;
  size_t size = 0;
  pthread_attr_init(&attributes);
  pthread_attr_getstacksize(&attributes, &size);
  pthread_attr_destroy(&attributes);
  return size;
}

static bool make_room(void) {
  size_t threads = processor_count() + SPARE_THREADS;
  size_t stacks = threads * default_stack_size();
  size_t mapped = RUNTIME_MAPPED_MIB * MIB + stacks;
  if (!can_map(mapped, RUNTIME_WRITABLE_MIB * MIB + stacks)) return false;
#ifdef M_ARENA_MAX
  /* malloc can do without more arenas, but would take for them the room that Go must have. */
  if (!can_map(mapped + threads * MALLOC_ARENA_MIB * MIB, 0)) mallopt(M_ARENA_MAX, 1);
#endif
  return true;
}

/* Returns an errno value. */
static int start_runtime(void) {
  if (started) return 0;
  if (!make_room()) return ENOMEM;
  pthread_t thread;
  int failure = create_own_thread(&thread, NULL, runtime_main, runtime_argument);
  if (failure != 0) return failure;
  pthread_detach(thread);
  started = true;
  return 0;
}

int __wrap_pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                          void* (*run)(void*), void* argument) {
  if (started) return create_own_thread(thread, attributes, run, argument);

  pthread_mutex_lock(&start_lock);
  /* The first request is the runtime's, made as the library loads. It wants no handle, and would
   * abort on a failure. */
  bool is_runtime = runtime_main == NULL;
  if (is_runtime) {
    runtime_main = run;
    runtime_argument = argument;
  }
  int failure = start_runtime();
  pthread_mutex_unlock(&start_lock);
  if (is_runtime) return 0;
  return failure != 0 ? failure : create_own_thread(thread, attributes, run, argument);
}
