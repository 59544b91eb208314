/* Between R and libpeer. Any R call may jump out, so nothing here owns memory across one,
 * except under a finaliser or R_ExecWithCleanup.
 *
 * calls.c uses the other three files, and output.c uses host.c. */
#ifndef PEERREG_BRIDGE_H
#define PEERREG_BRIDGE_H

#include <Rinternals.h>
#include <setjmp.h>

#include "peer_private.h"

/* input.c: lends a description from R/input.R as Arrow arrays, until the .Call returns.
 * R's NULL gives NULL. */
const peer_data* lend_data(SEXP input);

/* Likewise for the members of a list that are named as those of peer_extras are in R. */
peer_extras lend_extras(SEXP inputs);

/* Likewise for a character vector in UTF-8, whose length goes to `count`. */
const char* const* lend_texts(SEXP texts, int64_t* count);

/* The member of a list that has this name, or R's NULL. */
SEXP field(SEXP list, const char* name);

/* The numbers in a vector of the package bit64, which keeps integers in the bits of doubles. */
SEXP integer64_values(SEXP vector);

/* output.c: copies a result into R. "a lists of b" becomes an a x b matrix that starts
 * `top_rows` rows of zeros lower, or with AS_COLUMNS a b x a matrix. */
#define AS_COLUMNS (-1)
SEXP copy_result(const peer_array* result, int top_rows);

/* Likewise, and releases the result even if the copy fails. */
SEXP take_result(peer_array* result, int top_rows);

/* More than one call has kinds of warning to give. */
#define MOST_WARNINGS 32

/* host.c: serves interrupts, progress and warnings during one call into the engine. */
typedef struct session {
  peer_host host;
  peer_error error;
  SEXP progress; /* function(stage, done, total), or NULL */
  SEXP jump;     /* where R was going when it was interrupted */
  int interrupted;
  jmp_buf landing;
  const char* stage;
  int64_t done, total;
  /* R may jump out of a warning, so those of the engine wait here until it has returned. */
  struct {
    char kind[32];
    peer_error text;
  } warnings[MOST_WARNINGS];
  int n_warnings;
} session;

/* Protects one object, which end_session unprotects. */
void begin_session(session* s, SEXP progress);

/* Resumes an interrupt that the session held back, or raises a failure as an R condition. */
void end_session(session* s, peer_status status);

/* Raises the warnings of a session that has ended. */
void raise_warnings(const session* s);

/* Raises a failure as an R condition. */
void check_status(peer_status status, const peer_error* error);

#endif
