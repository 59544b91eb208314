//go:build unix

/* Go's threads do not survive fork, so a child loads a fresh copy of this library and sends its
 * calls there. The copy that the host loaded stays the only one with public entry points in use. */
#define _GNU_SOURCE
#include "fork_unix.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime.h"

/* Part of the name of every temporary file, by which a copy recognises itself. */
#define TEMPORARY_FILE_MARK "libpeer-after-fork-"

enum { PATH_SIZE = 4096, HEAD_SIZE = 4096 };

/* The library's file, mapped at load: by the time of a fork it may be replaced or deleted. */
static const char* image;
static size_t image_size;

static pthread_mutex_t load_lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic pid_t served_process;
static start_function start = helper_start;
static int copies_loaded;

static void map_image(const Dl_info* self) {
  int fd = open(self->dli_fname, O_RDONLY | O_CLOEXEC);
  if (fd < 0) return;
  struct stat file;
  void* mapped = MAP_FAILED;
  if (fstat(fd, &file) == 0 && file.st_size >= HEAD_SIZE) {
    mapped = mmap(NULL, (size_t)file.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
  }
  close(fd);
  if (mapped == MAP_FAILED) return;
  /* The head holds the build ID, so this catches a file replaced while it was being loaded. */
  if (memcmp(mapped, self->dli_fbase, HEAD_SIZE) != 0) {
    munmap(mapped, (size_t)file.st_size);
    return;
  }
  image = mapped;
  image_size = (size_t)file.st_size;
}

/* A child must not inherit a half-loaded copy. */
static void before_fork(void) { pthread_mutex_lock(&load_lock); }

static void after_fork_in_parent(void) { pthread_mutex_unlock(&load_lock); }

static void after_fork_in_child(void) {
  served_process = 0; /* a descendant can come by its ancestor's pid */
  pthread_mutex_unlock(&load_lock);
}

static bool is_copy(const char* path) {
  return strstr(path, MEMORY_FILE_MARK) != NULL || strstr(path, TEMPORARY_FILE_MARK) != NULL;
}

__attribute__((constructor)) static void prepare_for_forks(void) {
  served_process = getpid();
  Dl_info self;
  if (dladdr(&image, &self) == 0 || is_copy(self.dli_fname)) return;
  map_image(&self);
  pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

/* Writes the image to fd and loads it from path. On failure *why has the reason. */
static void* load_through(int fd, const char* path, const char** why) {
  for (size_t done = 0; done < image_size;) {
    ssize_t written = write(fd, image + done, image_size - done);
    if (written >= 0) {
      done += (size_t)written;
    } else if (errno != EINTR) {
      *why = strerror(errno);
      return NULL;
    }
  }
  void* copy = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (copy == NULL) *why = dlerror();
  return copy;
}

static void* load_from_memory(const char** why) {
  char path[PATH_SIZE];
  int fd = memory_file(copies_loaded, path, sizeof path);
  if (fd < 0) {
    *why = strerror(errno);
    return NULL;
  }
  void* copy = load_through(fd, path, why);
  if (copy == NULL) close(fd); /* otherwise it stays open, for debuggers follow the path */
  return copy;
}

static void* load_from_temporary_file(const char** why) {
  const char* folder = trusted_tmpdir();
  char path[PATH_SIZE];
  snprintf(path, sizeof path, "%s/" TEMPORARY_FILE_MARK "%d-XXXXXX",
           folder != NULL && *folder != '\0' ? folder : "/tmp", copies_loaded);
  int fd = mkostemp(path, O_CLOEXEC);
  if (fd < 0) {
    *why = strerror(errno);
    return NULL;
  }
  void* copy = load_through(fd, path, why);
  unlink(path);
  close(fd);
  return copy;
}

static bool load_copy(struct call* call) {
  const char* why = "its file could not be read when it was loaded";
  void* copy = NULL;
  if (image != NULL) {
    copy = load_from_memory(&why);
    if (copy == NULL) copy = load_from_temporary_file(&why);
  }
  if (copy == NULL) {
    return call_fail(call, PEER_IO_ERROR,
                     "a forked process needs a fresh copy of libpeer, which could not be loaded "
                     "(%s); set TMPDIR to a folder that allows execution, or start workers "
                     "without fork",
                     why);
  }
  /* helper_start is not exported, but lies as far from peer_version in the copy as it does here. */
  uintptr_t shift = (uintptr_t)dlsym(copy, "peer_version") - (uintptr_t)peer_version;
  start = (start_function)((uintptr_t)helper_start + shift);
  copies_loaded++;
  served_process = getpid();
  return true;
}

bool runtime_is_live(void) { return served_process == getpid(); }

start_function runtime_find(struct call* call) {
  if (runtime_is_live()) return start;
  pthread_mutex_lock(&load_lock);
  bool live = runtime_is_live() || load_copy(call);
  pthread_mutex_unlock(&load_lock);
  return live ? start : NULL;
}
