/* What the library asks of the operating system.
 *
 * system_windows.c supplies all of it on Windows. Elsewhere system_unix.c has what POSIX settles,
 * and system_linux.c or system_darwin.c the rest. */
#ifndef PEER_SYSTEM_H
#define PEER_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
/* An SRWLOCK and a CONDITION_VARIABLE, without all the names that windows.h would bring. */
typedef void* mutex;
typedef void* condition;
#define MUTEX_INIT NULL
#else
#include <pthread.h>
typedef pthread_mutex_t mutex;
typedef pthread_cond_t condition;
#define MUTEX_INIT PTHREAD_MUTEX_INITIALIZER
#endif

void mutex_init(mutex* lock);
void mutex_lock(mutex* lock);
void mutex_unlock(mutex* lock);
void mutex_destroy(mutex* lock);

void condition_init(condition* event);
void condition_wait(condition* event, mutex* lock);
/* Returns false if monotonic_ns reached the deadline first. */
bool condition_wait_until(condition* event, mutex* lock, int64_t deadline);
void condition_wake_all(condition* event);
void condition_destroy(condition* event);

/* A clock that setting the date does not move. */
int64_t monotonic_ns(void);

/* Starts a detached thread that takes none of the host's asynchronous signals, and has the default
 * rounding mode. Returns an errno value. */
int thread_start(void* (*run)(void*), void* argument);

/* Calls run(argument), which the host cannot cancel. Should a callback end the thread meanwhile,
 * on_thread_exit(argument) runs first, except on Windows, which has no safe moment for that. */
void run_uncancelled(void (*run)(void*), void (*on_thread_exit)(void*), void* argument);

int64_t process_id(void);

/* Copies the variable's present value, which is empty if it is not set or does not fit. */
void read_environment(const char* name, char* value, size_t size);

/* NULL means no memory. */
void* aligned_allocate(size_t alignment, size_t size);
void aligned_free(void* block);

#endif
