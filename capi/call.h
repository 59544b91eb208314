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
  OP_PREDICT_LINK,
  OP_CONSTANT_COLUMN,
  OP_TRANSLATE,
  OP_READ_PLINK,
  OP_GENOTYPES_ROWS
};

enum source_round { ROUND_MOMENTS, ROUND_CROSS, ROUND_MULTIPLY, ROUND_GATHER, ROUND_SCAN };

/* A matrix argument. The entry point sets the first three fields, and inputs_open the rest. */
struct input {
  const char* label;
  const peer_data* given;
  bool optional;
  peer_data data; /* what was given, at this release's size; and so with its source */
  peer_source source;
  const struct ArrowSchema* schema;
  const struct ArrowArray* arrays;
  int64_t n_arrays;
  struct ArrowSchema stream_schema;
  struct ArrowArray* stream_arrays;
};

/* The members of peer_extras follow X and Y. */
enum { INPUT_GROUPS = 2, INPUT_WEIGHTS, INPUT_OFFSET, INPUT_COVARIATES, INPUT_TRIALS, MAX_INPUTS };

struct texts {
  const char* const* items;
  int64_t n;
};

/* The message follows the kind and its NUL. */
struct warning {
  struct warning* next;
  char text[];
};

struct call {
  enum operation operation;
  const peer_model* model;
  struct input inputs[MAX_INPUTS];
  const char* text; /* the options, a path, or the name of a result or of a need for memory */
  const uint8_t* bytes;
  size_t size;
  double bytes_needed;
  const char* topic;
  struct texts paths, samples;
  const peer_genotypes* genotypes;
  const int64_t* rows;
  int64_t n_rows;
  peer_host host;
  char omp_num_threads[32]; /* Go sees the environment only as it was when the library loaded */

  peer_model made; /* its serial is set beforehand, and its bytes by Go */
  peer_array array;
  peer_sample sample;
  peer_plink plink;
  double number; /* a score, or the value of a constant column */
  int64_t column;
  struct warning* warnings;
  peer_status status;
  peer_error error;

  struct meeting* meeting;
  /* How the helper thread tells the caller that Go has returned. */
  void (*finish)(struct call*);
};

/* On the calling thread. */

/* Polls the host if that is due. Returns false, with the status set, if the call must stop. */
typedef bool (*go_on_function)(struct call* call);

/* The work before Go starts, which returns false with the status set; and that after Go has let go. */
struct steps {
  bool (*before)(struct call* call, go_on_function may_go_on);
  void (*after)(struct call* call);
};

/* Runs the call to its end, and leaves its outcome in call->status and call->error. */
void call_run(struct call* call, struct steps steps);
/* Tells the host of the warnings, if the call succeeded, and frees them. */
void call_deliver_warnings(struct call* call);

/* On any thread. */

/* Sets the status and the message, and returns false. */
bool call_fail(struct call* call, peer_status status, const char* format, ...)
    __attribute__((format(PRINTF_DIALECT, 3, 4)));
/* Makes text valid UTF-8 in place. */
void mend_utf8(char* text);

/* From Go. */

bool call_cancelled(struct call* call);
void call_report(struct call* call, const char* stage, int64_t done, int64_t total);
/* Keeps a warning for the host. One thread at a time may call it. Returns false if there is no memory. */
bool call_warn(struct call* call, const char* kind, const char* message);
/* Has the calling thread run one round over X. `first` and `second` are the callback's two
 * inputs; for ROUND_MOMENTS, `second` and `out` are its two outputs, and ROUND_SCAN has no `out`. */
peer_status call_ask_source(struct call* call, enum source_round round, const void* first,
                            void* second, int64_t k, double* out, peer_error* error);

#endif
