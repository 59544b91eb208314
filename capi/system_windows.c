/* All of system.h on Windows, where there is no fork and Ctrl-C has a thread of its own. */
#define WIN32_LEAN_AND_MEAN
#include <errno.h>
#include <malloc.h>
#include <process.h>
#include <stdlib.h>
#include <windows.h>

#include "runtime.h"

_Static_assert(sizeof(mutex) == sizeof(SRWLOCK), "system.h stands in for SRWLOCK");
_Static_assert(sizeof(condition) == sizeof(CONDITION_VARIABLE), "and for CONDITION_VARIABLE");

/* Go's threads outlive any FreeLibrary. */
__attribute__((constructor)) static void stay_loaded(void) {
  static const wchar_t inside = 0;
  HMODULE self;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &inside, &self);
}

bool runtime_is_live(void) { return true; }

start_function runtime_find(struct call* call) {
  (void)call;
  return helper_start;
}

void mutex_init(mutex* lock) { InitializeSRWLock((SRWLOCK*)lock); }

void mutex_lock(mutex* lock) { AcquireSRWLockExclusive((SRWLOCK*)lock); }

void mutex_unlock(mutex* lock) { ReleaseSRWLockExclusive((SRWLOCK*)lock); }

void mutex_destroy(mutex* lock) { (void)lock; }

void condition_init(condition* event) { InitializeConditionVariable((CONDITION_VARIABLE*)event); }

void condition_wait(condition* event, mutex* lock) {
  SleepConditionVariableSRW((CONDITION_VARIABLE*)event, (SRWLOCK*)lock, INFINITE, 0);
}

bool condition_wait_until(condition* event, mutex* lock, int64_t deadline) {
  int64_t left = deadline - monotonic_ns();
  if (left <= 0) return false;
  DWORD milliseconds = (DWORD)((left + 999999) / 1000000);
  return SleepConditionVariableSRW((CONDITION_VARIABLE*)event, (SRWLOCK*)lock, milliseconds, 0);
}

void condition_wake_all(condition* event) { WakeAllConditionVariable((CONDITION_VARIABLE*)event); }

void condition_destroy(condition* event) { (void)event; }

int64_t monotonic_ns(void) {
  LARGE_INTEGER ticks, per_second;
  QueryPerformanceCounter(&ticks);
  QueryPerformanceFrequency(&per_second);
  int64_t seconds = ticks.QuadPart / per_second.QuadPart;
  int64_t rest = ticks.QuadPart % per_second.QuadPart;
  return seconds * 1000000000 + rest * 1000000000 / per_second.QuadPart;
}

struct thread_task {
  void* (*run)(void*);
  void* argument;
};

static unsigned __stdcall run_task(void* boxed) {
  struct thread_task task = *(struct thread_task*)boxed;
  free(boxed);
  task.run(task.argument);
  return 0;
}

int thread_start(void* (*run)(void*), void* argument) {
  struct thread_task* task = malloc(sizeof *task);
  if (task == NULL) return ENOMEM;
  *task = (struct thread_task){run, argument};
  uintptr_t thread = _beginthreadex(NULL, 0, run_task, task, 0, NULL);
  if (thread == 0) {
    free(task);
    return EAGAIN;
  }
  CloseHandle((HANDLE)thread);
  return 0;
}

/* A thread's last notifications hold locks that Go needs to start threads, so none may wait for Go. */
void run_uncancelled(void (*run)(void*), void (*on_thread_exit)(void*), void* argument) {
  (void)on_thread_exit;
  run(argument);
}

int64_t process_id(void) { return GetCurrentProcessId(); }

/* getenv would read this library's C runtime, which need not be the host's. */
void read_environment(const char* name, char* value, size_t size) {
  DWORD length = GetEnvironmentVariableA(name, value, (DWORD)size);
  if (length == 0 || length >= size) value[0] = '\0';
}

void* aligned_allocate(size_t alignment, size_t size) { return _aligned_malloc(size, alignment); }

void aligned_free(void* block) { _aligned_free(block); }
