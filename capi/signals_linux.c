/* Keeps the host's signals and Go's apart.
 *
 * Left alone, Go's runtime takes over SIGPIPE, changes the flags of the host's handlers, calls
 * the host's fault handlers with every signal blocked, and lets SIGCHLD and SIGPROF land on its
 * own small stacks. The linker therefore sends this library's calls of sigaction and
 * pthread_create, the runtime's among them, through wrappers here and in startup_linux.c. */
#define _GNU_SOURCE
#include "signals_linux.h"

#include <errno.h>
#include <fenv.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <ucontext.h>

int __real_sigaction(int number, const struct sigaction* action, struct sigaction* old);
int __real_pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                          void* (*run)(void*), void* argument);

/* The initial-exec model makes it safe to use in a handler. */
static __thread enum { HOSTS, OWN_AND_NEW, OWN } this_thread __attribute__((tls_model("initial-exec")));

/* Go needs these four: the faults become panics, and SIGURG preempts a goroutine. */
static struct shared_signal {
  int number;
  void (*go_handler)(int, siginfo_t*, void*);
  struct sigaction host_action;
} shared_signals[] = {{.number = SIGSEGV}, {.number = SIGBUS}, {.number = SIGFPE}, {.number = SIGURG}};

static struct shared_signal* find_shared(int number) {
  for (size_t i = 0; i < sizeof shared_signals / sizeof *shared_signals; i++) {
    if (shared_signals[i].number == number) return &shared_signals[i];
  }
  return NULL;
}

/* Does what the kernel would have done had the library never been loaded. */
static void deliver_to_host(struct shared_signal* shared, siginfo_t* info, ucontext_t* context) {
  int number = shared->number;
  struct sigaction action = shared->host_action;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) {
    bool was_sent = info->si_code <= 0;
    if (number == SIGURG || (was_sent && action.sa_handler == SIG_IGN)) return;
    __real_sigaction(number, &action, NULL);
    if (was_sent) raise(number); /* a real fault strikes again on return */
    return;
  }
  if (action.sa_flags & SA_RESETHAND) shared->host_action.sa_handler = SIG_DFL;
  sigset_t mask = action.sa_mask;
  for (int other = 1; other < NSIG; other++) {
    if (sigismember(&context->uc_sigmask, other) == 1) sigaddset(&mask, other);
  }
  if (!(action.sa_flags & SA_NODEFER)) sigaddset(&mask, number);
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  if (action.sa_flags & SA_SIGINFO) {
    action.sa_sigaction(number, info, context);
  } else {
    action.sa_handler(number);
  }
}

static void route_signal(int number, siginfo_t* info, void* untyped_context) {
  struct shared_signal* shared = find_shared(number);
  ucontext_t* context = untyped_context;
  if (this_thread == HOSTS) {
    deliver_to_host(shared, info, context);
  } else if (this_thread == OWN_AND_NEW && number == SIGURG) {
    /* Go has just unblocked these. The mended mask takes effect as the handler returns. */
    sigaddset(&context->uc_sigmask, SIGCHLD);
    sigaddset(&context->uc_sigmask, SIGPROF);
    sigaddset(&context->uc_sigmask, SIGRTMIN);
    this_thread = OWN;
  } else {
    shared->go_handler(number, info, context);
  }
}

int __wrap_sigaction(int number, const struct sigaction* action, struct sigaction* old) {
  /* The C library refuses even a query about the signals that it keeps for itself, such as the one
   * that setuid sends to every thread. No thread can block those, so Go must see the refusal: it
   * then asks the kernel to run their handlers on the alternate stack. */
  if (__real_sigaction(number, NULL, old) != 0) return -1;
  struct shared_signal* shared = find_shared(number);
  if (action == NULL || shared == NULL) return 0;
  /* Go sets a signal a second time only to die of it. */
  if (shared->go_handler != NULL) return __real_sigaction(number, action, NULL);

  shared->go_handler = action->sa_sigaction;
  struct sigaction routed = *action;
  routed.sa_sigaction = route_signal;
  return __real_sigaction(number, &routed, &shared->host_action);
}

struct thread_start {
  void* (*run)(void*);
  void* argument;
};

static void* start_own_thread(void* boxed) {
  struct thread_start start = *(struct thread_start*)boxed;
  free(boxed);
  this_thread = OWN_AND_NEW;
  fesetenv(FE_DFL_ENV); /* the host's rounding mode and traps are inherited otherwise */
  /* This stays pending until Go unblocks its signals, and then route_signal mends the mask. */
  pthread_kill(pthread_self(), SIGURG);
  return start.run(start.argument);
}

int create_own_thread(pthread_t* thread, const pthread_attr_t* attributes, void* (*run)(void*),
                      void* argument) {
  struct thread_start* start = malloc(sizeof *start);
  if (start == NULL) return EAGAIN;
  *start = (struct thread_start){run, argument};

  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int failure = __real_pthread_create(thread, attributes, start_own_thread, start);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (failure != 0) free(start);
  return failure;
}
