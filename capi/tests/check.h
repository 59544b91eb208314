/* A test program lists its tests when run with --list, and runs one when given its name.
 * run.sh gives each its own process and a time limit. */
#ifndef CHECK_H
#define CHECK_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

#include "peer_private.h"

#ifdef _WIN32
#define PRINTF_DIALECT gnu_printf
#else
#define PRINTF_DIALECT printf
#endif

void register_test(const char* name, void (*run)(void));

#define TEST(name)                                                   \
  static void test_##name(void);                                     \
  __attribute__((constructor)) static void register_##name(void) {   \
    register_test(#name, test_##name);                               \
  }                                                                  \
  static void test_##name(void)

/* Two tests, whose body sees `method` as a member for a JSON object of options. */
#define TEST_BOTH_METHODS(name)                                      \
  static void both_##name(const char* method);                       \
  TEST(name##_paper) { both_##name("\"method\": \"paper\""); }       \
  TEST(name##_refined) { both_##name("\"method\": \"refined\""); }   \
  static void both_##name(const char* method)

_Noreturn void fail_at(const char* file, int line, const char* format, ...)
    __attribute__((format(PRINTF_DIALECT, 3, 4)));

#define FAIL(...) fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s", #condition))

/* For calls to write their message into. */
extern _Thread_local peer_error error;

/* The message must contain each text that follows the status. */
#define CHECK_FAILS(call, status, ...) \
  check_outcome(__FILE__, __LINE__, call, status, (const char*[]){__VA_ARGS__, NULL})
#define CHECK_OK(call) check_outcome(__FILE__, __LINE__, call, PEER_OK, (const char*[]){NULL})
void check_outcome(const char* file, int line, peer_status got, peer_status expected,
                   const char* const* texts);

/* Zeroed memory that lasts as long as the test. */
void* keep(size_t size);
char* format_text(const char* format, ...) __attribute__((format(PRINTF_DIALECT, 1, 2)));

/* A path in a folder that run.sh removes. */
char* scratch_path(const char* name);
/* SOAK_FACTOR in the environment lengthens the tests that repeat. */
int repeats(int usual);

/* From check_linux.c or check_windows.c. */

/* A read-only copy that ends at a guard page. */
const void* guarded(const void* bytes, size_t size);
void sleep_ms(int milliseconds);
bool is_utf8(const char* text);
/* The path is UTF-8. */
FILE* open_to_read(const char* path);

/* Runs a function in a forked child, and returns how that ended, as waitpid gives it. Linux only. */
int outcome_in_child(void (*run)(void));
#define CHECK_IN_CHILD(run) CHECK(outcome_in_child(run) == 0)

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

#endif
