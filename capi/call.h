/* One call into the library, as the C side and the Go side share it.
 *
 * After a fork the Go side runs in a fresh copy of the library (fork_unix.c), so a C function
 * that Go calls must keep its state in the call, never in a static variable. */
#ifndef PEER_CALL_H
#define PEER_CALL_H

#include <stdbool.h>

#include "../include/peer.h"

#if defined(_WIN32) && !defined(__clang__)
#define PRINTF_DIALECT gnu_printf
#else
#define PRINTF_DIALECT printf
#endif

struct peer_model {
  uint64_t serial; /* its key among the decoded models of whichever runtime is in use */
  size_t size;
  uint8_t* bytes;
};

enum operation {
  OP_FIT,
  OP_PREDICT,
  OP_TRANSFORM,
  OP_IMPUTE,
  OP_SCORE,
  OP_GET,
  OP_COMPACT,
  OP_FROM_BYTES,
  OP_SAVE,
  OP_LOAD,
  OP_FORGET,
  OP_CHECK_MEMORY,
  OP_SIMULATE,
  OP_SIMULATE_FROM,
  OP_PREDICT_SD,
  OP_IMPUTE_SD,
  OP_SUMMARY,
  OP_PREDICT_LINK
};

enum source_round { ROUND_MOMENTS, ROUND_CROSS, ROUND_MULTIPLY, ROUND_GATHER };

/* A matrix argument. The entry point sets the first three fields, and input_open the rest. */
struct input {
  const char* label;
  const peer_data* data;
  bool optional;
  const struct ArrowSchema* schema;
  const struct ArrowArray* arrays;
  int64_t n_arrays;
  struct ArrowSchema stream_schema;
  struct ArrowArray* stream_arrays;
};

/* The members of peer_extras follow X and Y. */
enum { INPUT_GROUPS = 2, INPUT_WEIGHTS, INPUT_OFFSET, MAX_INPUTS };

struct call {
  enum operation operation;
  const peer_model* model;
  struct input inputs[MAX_INPUTS];
  const char* text; /* the options, a path, or the name of a result or of a need for memory */
  const uint8_t* bytes;
  size_t size;
  double bytes_needed;
  peer_host host;
  char omp_num_threads[32]; /* Go sees the environment only as it was when the library loaded */

  peer_model made; /* its serial is set beforehand, and its bytes by Go */
  peer_array array;
  peer_sample sample;
  double score;
  peer_status status;
  peer_error error;

  struct meeting* meeting;
  /* How the helper thread tells the caller that Go has returned. */
  void (*finish)(struct call*);
};

/* On the calling thread. */

/* Runs the call to its end, and leaves its outcome in call->status and call->error. */
void call_run(struct call* call, const peer_host* host);
/* Polls the host if that is due. Returns false, with the status set, if the call must stop. */
bool call_may_go_on(struct call* call);
/* Checks an argument and reads its stream. Returns false with the status set. */
bool input_open(struct call* call, struct input* input);
void input_close(struct input* input);

/* On any thread. */

/* Sets the status and the message, and returns false. */
bool call_fail(struct call* call, peer_status status, const char* format, ...)
    __attribute__((format(PRINTF_DIALECT, 3, 4)));
/* Makes text valid UTF-8 in place. */
void mend_utf8(char* text);

/* From Go. */

bool call_cancelled(struct call* call);
void call_report(struct call* call, const char* stage, int64_t done, int64_t total);
/* Has the calling thread run one round over X. `first` and `second` are the callback's two
 * inputs; for ROUND_MOMENTS, `second` and `out` are its two outputs. */
peer_status call_ask_source(struct call* call, enum source_round round, const void* first,
                            void* second, int64_t k, double* out, peer_error* error);

#endif
