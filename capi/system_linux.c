/* Linux's part of system.h and fork_unix.h. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "fork_unix.h"
#include "system.h"

void condition_init(condition* event) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(event, &attributes);
  pthread_condattr_destroy(&attributes);
}

bool condition_wait_until(condition* event, mutex* lock, int64_t deadline) {
  struct timespec end = {deadline / 1000000000, deadline % 1000000000};
  return pthread_cond_timedwait(event, lock, &end) != ETIMEDOUT;
}

int thread_start(void* (*run)(void*), void* argument) {
  pthread_t thread;
  int failure = pthread_create(&thread, NULL, run, argument); /* wrapped in startup_linux.c */
  if (failure == 0) pthread_detach(thread);
  return failure;
}

int memory_file(int generation, char* path, size_t size) {
  int fd = memfd_create("libpeer", MFD_CLOEXEC);
  if (fd < 0) return -1;
  /* dlopen answers a name that it knows with the old copy, and a daemon that closes its files
   * gets the same number again, so each generation spells the path with one more slash. */
  size_t length = (size_t)snprintf(path, size, "/proc/self/fd" MEMORY_FILE_MARK);
  for (int i = 0; i < generation && length < size / 2; i++) path[length++] = '/';
  snprintf(path + length, size - length, "%d", fd);
  return fd;
}

const char* trusted_tmpdir(void) { return secure_getenv("TMPDIR"); }
