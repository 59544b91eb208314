/* Between R and libpeer. Any R call may jump out, so nothing here owns memory across one,
 * except under a finaliser or R_ExecWithCleanup. */
#ifndef PEERREG_BRIDGE_H
#define PEERREG_BRIDGE_H

#include <Rinternals.h>
#include <setjmp.h>

#include "peer.h"

/* input.c: lends a description from R/input.R as Arrow arrays, until the .Call returns.
 * R's NULL gives NULL. */
const peer_data* lend_data(SEXP input);

/* The numbers in a vector of the package bit64, which keeps integers in the bits of doubles. */
SEXP integer64_values(SEXP vector);

/* output.c: copies a result into R. "a lists of b" becomes an a x b matrix that starts
 * `top_rows` rows of zeros lower, or with AS_COLUMNS a b x a matrix. */
#define AS_COLUMNS (-1)
SEXP copy_result(const peer_array* result, int top_rows);

/* Likewise, and releases the result even if the copy fails. */
SEXP take_result(peer_array* result, int top_rows);

/* host.c: serves interrupts and progress during one call into the engine. */
typedef struct session {
  peer_host host;
  peer_error error;
  SEXP progress; /* function(stage, done, total), or NULL */
  SEXP jump;     /* where R was going when it was interrupted */
  int interrupted;
  jmp_buf landing;
  const char* stage;
  int64_t done, total;
} session;

/* Protects one object, which end_session unprotects. */
void begin_session(session* s, SEXP progress);

/* Resumes an interrupt that the session held back, or raises a failure as an R condition. */
void end_session(session* s, peer_status status);

/* Raises a failure as an R condition. */
void check_status(peer_status status, const peer_error* error);

#endif
