/* Linux's part of check.h. */
#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "check.h"

const void* guarded(const void* bytes, size_t size) {
  size_t page = (size_t)getpagesize(), room = (size / page + 1) * page;
  char* start = mmap(NULL, room + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(start != MAP_FAILED);
  memcpy(start + room - size, bytes, size);
  CHECK(mprotect(start, room, PROT_READ) == 0 && mprotect(start + room, page, PROT_NONE) == 0);
  return start + room - size;
}

void sleep_ms(int milliseconds) {
  struct timespec left = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
  while (nanosleep(&left, &left) != 0) CHECK(errno == EINTR);
}

bool is_utf8(const char* text) {
  CHECK(setlocale(LC_CTYPE, "C.UTF-8") != NULL);
  return mbstowcs(NULL, text, 0) != (size_t)-1;
}

FILE* open_to_read(const char* path) { return fopen(path, "rb"); }

int outcome_in_child(void (*run)(void)) {
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    CHECK(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0); /* a crashed test leaves no process behind */
    run();
    _exit(0);
  }
  int outcome;
  while (waitpid(child, &outcome, 0) < 0) CHECK(errno == EINTR);
  return outcome;
}
