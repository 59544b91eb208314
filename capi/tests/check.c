#include "check.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Thread_local peer_error error;

static struct {
  const char* name;
  void (*run)(void);
} tests[256];
static int n_tests;

void register_test(const char* name, void (*run)(void)) {
  CHECK(n_tests < COUNT(tests));
  tests[n_tests].name = name;
  tests[n_tests++].run = run;
}

void fail_at(const char* file, int line, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, "%s:%d: ", file, line);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  _exit(1);
}

void check_outcome(const char* file, int line, peer_status got, peer_status expected,
                   const char* const* texts) {
  if (got != expected) fail_at(file, line, "status %d, not %d: %s", got, expected, error.message);
  for (; *texts != NULL; texts++) {
    if (!strstr(error.message, *texts)) fail_at(file, line, "no '%s' in: %s", *texts, error.message);
  }
}

void* keep(size_t size) {
  /* Chained together, so that the leak checker reports only what the library loses. */
  struct kept {
    struct kept* previous;
    max_align_t start[];
  };
  static _Atomic(struct kept*) last;
  struct kept* block = calloc(1, sizeof *block + size);
  CHECK(block != NULL);
  block->previous = atomic_exchange(&last, block);
  return block->start;
}

char* format_text(const char* format, ...) {
  va_list arguments, again;
  va_start(arguments, format);
  va_copy(again, arguments);
  size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  char* text = keep(size);
  vsnprintf(text, size, format, again);
  va_end(again);
  va_end(arguments);
  return text;
}

char* scratch_path(const char* name) {
  const char* folder = getenv("SCRATCH");
  return format_text("%s/%d-%s", folder != NULL ? folder : "/tmp", (int)getpid(), name);
}

int repeats(int usual) {
  const char* factor = getenv("SOAK_FACTOR");
  return factor != NULL ? usual * atoi(factor) : usual;
}

/* Tells run.sh that whatever fails from here on is the test, and not its start. */
static void mark_beginning(void) {
  const char* path = getenv("BEGAN");
  if (path == NULL) return;
  FILE* mark = fopen(path, "w");
  CHECK(mark != NULL && fclose(mark) == 0);
}

int main(int argc, char** argv) {
  if (argc != 2) FAIL("usage: %s --list | TEST", argv[0]);
  bool listing = strcmp(argv[1], "--list") == 0;
  for (int i = 0; i < n_tests; i++) {
    if (listing) {
      puts(tests[i].name);
    } else if (strcmp(argv[1], tests[i].name) == 0) {
      mark_beginning();
      tests[i].run();
      return 0;
    }
  }
  if (!listing) FAIL("there is no test %s", argv[1]);
  return 0;
}
