/* The routines that R calls, one for each function of libpeer that the package uses. */
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>
#include <string.h>

#include "bridge.h"

static const char* text_of(SEXP string) { return CHAR(STRING_ELT(string, 0)); }

static void free_model(SEXP handle) {
  peer_model_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

/* The handle comes first and is filled later, so that no failure can strand a model. */
static SEXP empty_handle(void) {
  SEXP handle = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(handle, free_model);
  UNPROTECT(1);
  return handle;
}

static const peer_model* model_of(SEXP handle) {
  if (TYPEOF(handle) != EXTPTRSXP || R_ExternalPtrAddr(handle) == NULL)
    Rf_error("the model is not loaded");
  return R_ExternalPtrAddr(handle);
}

static SEXP fit(SEXP x, SEXP y, SEXP groups, SEXP weights, SEXP offset, SEXP options,
                SEXP progress) {
  const peer_data *x_data = lend_data(x), *y_data = lend_data(y);
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.groups = lend_data(groups);
  extras.sample_weight = lend_data(weights);
  extras.offset = lend_data(offset);
  SEXP handle = PROTECT(empty_handle());
  peer_model* model = NULL;
  session s;
  begin_session(&s, progress);
  peer_status status =
      peer_fit_with(x_data, y_data, &extras, text_of(options), &s.host, &model, &s.error);
  R_SetExternalPtrAddr(handle, model);
  end_session(&s, status);
  UNPROTECT(1);
  return handle;
}

static SEXP decode(SEXP bytes) {
  SEXP handle = PROTECT(empty_handle());
  peer_model* model = NULL;
  peer_error error;
  check_status(peer_model_from_bytes(RAW(bytes), XLENGTH(bytes), &model, &error), &error);
  R_SetExternalPtrAddr(handle, model);
  UNPROTECT(1);
  return handle;
}

static SEXP encode(SEXP handle) {
  size_t size = 0;
  const uint8_t* bytes = peer_model_bytes(model_of(handle), &size);
  SEXP out = Rf_allocVector(RAWSXP, size);
  memcpy(RAW(out), bytes, size);
  return out;
}

/* The engine takes UTF-8 on Windows, and elsewhere the bytes that the system does. */
static const char* engine_path(SEXP path) {
#ifdef _WIN32
  return Rf_translateCharUTF8(STRING_ELT(path, 0));
#else
  return Rf_translateChar(STRING_ELT(path, 0));
#endif
}

static SEXP load(SEXP path) {
  SEXP handle = PROTECT(empty_handle());
  peer_model* model = NULL;
  peer_error error;
  check_status(peer_load(engine_path(path), &model, &error), &error);
  R_SetExternalPtrAddr(handle, model);
  UNPROTECT(1);
  return handle;
}

static SEXP save(SEXP handle, SEXP path) {
  peer_error error;
  check_status(peer_save(model_of(handle), engine_path(path), &error), &error);
  return R_NilValue;
}

static SEXP get(SEXP handle, SEXP name, SEXP top_rows) {
  int top = top_rows == R_NilValue ? AS_COLUMNS : Rf_asInteger(top_rows);
  peer_array out;
  peer_error error;
  check_status(peer_model_get(model_of(handle), text_of(name), &out, &error), &error);
  return take_result(&out, top);
}

static peer_status apply_by_name(const char* name, const peer_model* model, const peer_data* x,
                                 const peer_data* y, const peer_extras* extras, session* s,
                                 peer_array* out) {
  const peer_host* host = &s->host;
  peer_error* error = &s->error;
  if (strcmp(name, "transform") == 0) return peer_transform(model, x, host, out, error);
  if (strcmp(name, "predict_link") == 0)
    return peer_predict_link(model, x, extras, host, out, error);
  if (strcmp(name, "predict_sd") == 0)
    return peer_predict_sd_with(model, x, extras, host, out, error);
  if (strcmp(name, "impute") == 0) return peer_impute_with(model, x, y, extras, host, out, error);
  if (strcmp(name, "impute_sd") == 0)
    return peer_impute_sd_with(model, x, y, extras, host, out, error);
  return peer_predict_with(model, x, extras, host, out, error);
}

/* `function` is "predict", or one of the names above. */
static SEXP apply(SEXP handle, SEXP x, SEXP y, SEXP offset, SEXP function) {
  const peer_model* model = model_of(handle);
  const peer_data *x_data = lend_data(x), *y_data = lend_data(y);
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.offset = lend_data(offset);
  const char* name = text_of(function);
  peer_array out;
  session s;
  begin_session(&s, R_NilValue);
  end_session(&s, apply_by_name(name, model, x_data, y_data, &extras, &s, &out));
  return take_result(&out, 0);
}

static SEXP summarise(SEXP handle, SEXP options) {
  const peer_model* model = model_of(handle);
  const char* text = text_of(options);
  peer_array out;
  session s;
  begin_session(&s, R_NilValue);
  end_session(&s, peer_model_summary(model, text, &s.host, &out, &s.error));
  return take_result(&out, 0);
}

static SEXP copy_sample(void* user) {
  const peer_sample* sample = user;
  const char* names[] = {"Y", "X", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(out, 0, copy_result(&sample->y, 0));
  SET_VECTOR_ELT(out, 1, copy_result(&sample->x, 0));
  UNPROTECT(1);
  return out;
}

static void release_sample(void* sample) { peer_sample_release(sample); }

static SEXP simulate(SEXP u, SEXP d, SEXP v, SEXP x_sigma, SEXP options) {
  const peer_data* truth[] = {lend_data(u), lend_data(d), lend_data(v), lend_data(x_sigma)};
  peer_sample sample;
  session s;
  begin_session(&s, R_NilValue);
  end_session(&s, peer_simulate_from(truth[0], truth[1], truth[2], truth[3], text_of(options),
                                     &s.host, &sample, &s.error));
  return R_ExecWithCleanup(copy_sample, &sample, release_sample, &sample);
}

static SEXP check_memory(SEXP bytes, SEXP what) {
  peer_error error;
  check_status(peer_check_memory(Rf_asReal(bytes), text_of(what), &error), &error);
  return R_NilValue;
}

/* void (*)(void) is the one function type that any other may be cast through. */
#define ROUTINE(name, arity) {#name, (DL_FUNC)(void (*)(void))name, arity}

static const R_CallMethodDef routines[] = {
    ROUTINE(fit, 7),          ROUTINE(decode, 1),
    ROUTINE(encode, 1),       ROUTINE(load, 1),
    ROUTINE(save, 2),         ROUTINE(get, 3),
    ROUTINE(apply, 5),        ROUTINE(simulate, 5),
    ROUTINE(check_memory, 2), ROUTINE(integer64_values, 1),
    ROUTINE(summarise, 2),    {NULL, NULL, 0}};

attribute_visible void R_init_peerreg(DllInfo* library) {
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
