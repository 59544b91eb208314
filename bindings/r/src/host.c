/* Interrupts, progress, warnings and errors. */
#include <stdio.h>

#include "bridge.h"

static SEXP attend(void* user) {
  session* s = user;
  R_CheckUserInterrupt();
  if (s->progress != R_NilValue && s->stage[0] != '\0') {
    SEXP stage = PROTECT(Rf_ScalarString(Rf_mkCharCE(s->stage, CE_UTF8)));
    SEXP done = PROTECT(Rf_ScalarReal((double)s->done));
    SEXP total = PROTECT(Rf_ScalarReal((double)s->total));
    Rf_eval(PROTECT(Rf_lang4(s->progress, stage, done, total)), R_BaseEnv);
    UNPROTECT(4);
  }
  return R_NilValue;
}

static void land(void* user, Rboolean jumping) {
  if (jumping) longjmp(((session*)user)->landing, 1);
}

/* R must not jump over the engine, which is still reading its vectors. The jump is held back
 * until the engine has stopped. */
static int poll_r(void* user, const char* stage, int64_t done, int64_t total) {
  session* s = user;
  if (s->interrupted) return 1;
  s->stage = stage;
  s->done = done;
  s->total = total;
  if (setjmp(s->landing)) {
    s->interrupted = 1;
    return 1;
  }
  R_UnwindProtect(attend, s, land, s, s->jump);
  return 0;
}

static void keep_warning(void* user, const char* kind, const char* message) {
  session* s = user;
  if (s->n_warnings == MOST_WARNINGS) return;
  int at = s->n_warnings++;
  snprintf(s->warnings[at].kind, sizeof s->warnings[at].kind, "%s", kind);
  snprintf(s->warnings[at].text.message, sizeof(peer_error), "%s", message);
}

/* Calls one of the package's functions that raise a condition. */
static void signal_in_r(const char* function, SEXP kind, const char* text) {
  PROTECT(kind);
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("peerreg"))));
  SEXP message = PROTECT(Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)));
  Rf_eval(PROTECT(Rf_lang3(Rf_install(function), kind, message)), package);
  UNPROTECT(5);
}

void begin_session(session* s, SEXP progress) {
  s->host = (peer_host)PEER_HOST_INIT;
  s->host.user = s;
  s->host.poll = poll_r;
  s->host.warn = keep_warning;
  s->host.index_base = 1;
  s->progress = progress;
  s->interrupted = 0;
  s->n_warnings = 0;
  s->jump = PROTECT(R_MakeUnwindCont());
}

void end_session(session* s, peer_status status) {
  if (s->interrupted) R_ContinueUnwind(s->jump);
  UNPROTECT(1);
  check_status(status, &s->error);
}

void raise_warnings(const session* s) {
  for (int i = 0; i < s->n_warnings; i++)
    signal_in_r("engine_warning", Rf_mkString(s->warnings[i].kind), s->warnings[i].text.message);
}

void check_status(peer_status status, const peer_error* error) {
  if (status != PEER_OK) signal_in_r("engine_error", Rf_ScalarInteger(status), error->message);
}
