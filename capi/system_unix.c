//go:build unix

/* The part of system.h that POSIX settles. */
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "system.h"

void mutex_init(mutex* lock) { pthread_mutex_init(lock, NULL); }

void mutex_lock(mutex* lock) { pthread_mutex_lock(lock); }

void mutex_unlock(mutex* lock) { pthread_mutex_unlock(lock); }

void mutex_destroy(mutex* lock) { pthread_mutex_destroy(lock); }

void condition_wait(condition* event, mutex* lock) { pthread_cond_wait(event, lock); }

void condition_wake_all(condition* event) { pthread_cond_broadcast(event); }

void condition_destroy(condition* event) { pthread_cond_destroy(event); }

int64_t monotonic_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

void run_uncancelled(void (*run)(void*), void (*on_thread_exit)(void*), void* argument) {
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  pthread_cleanup_push(on_thread_exit, argument);
  run(argument);
  pthread_cleanup_pop(0);
  pthread_setcancelstate(cancel_state, NULL);
}

int64_t process_id(void) { return getpid(); }

void read_environment(const char* name, char* value, size_t size) {
  const char* found = getenv(name);
  strcpy(value, found != NULL && strlen(found) < size ? found : "");
}

void* aligned_allocate(size_t alignment, size_t size) {
  void* block = NULL;
  return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

void aligned_free(void* block) { free(block); }
