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

/* R may jump out of a warning, so the result is released first. */
static SEXP session_result(session* s, peer_status status, peer_array* result) {
  end_session(s, status);
  SEXP out = PROTECT(take_result(result, 0));
  raise_warnings(s);
  UNPROTECT(1);
  return out;
}

/* `inputs` holds x, y and the extras, by name. */
static SEXP fit(SEXP inputs, SEXP options, SEXP progress) {
  const peer_data *x_data = lend_data(field(inputs, "x")), *y_data = lend_data(field(inputs, "y"));
  peer_extras extras = lend_extras(inputs);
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
static const char* engine_path(SEXP paths, R_xlen_t k) {
#ifdef _WIN32
  return Rf_translateCharUTF8(STRING_ELT(paths, k));
#else
  return Rf_translateChar(STRING_ELT(paths, k));
#endif
}

static SEXP load(SEXP path) {
  SEXP handle = PROTECT(empty_handle());
  peer_model* model = NULL;
  peer_error error;
  check_status(peer_load(engine_path(path, 0), &model, &error), &error);
  R_SetExternalPtrAddr(handle, model);
  UNPROTECT(1);
  return handle;
}

static SEXP save(SEXP handle, SEXP path) {
  peer_error error;
  check_status(peer_save(model_of(handle), engine_path(path, 0), &error), &error);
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
static SEXP apply(SEXP handle, SEXP inputs, SEXP function) {
  const peer_model* model = model_of(handle);
  const peer_data *x_data = lend_data(field(inputs, "x")), *y_data = lend_data(field(inputs, "y"));
  peer_extras extras = lend_extras(inputs);
  const char* name = text_of(function);
  peer_array out;
  session s;
  begin_session(&s, R_NilValue);
  return session_result(&s, apply_by_name(name, model, x_data, y_data, &extras, &s, &out), &out);
}

static SEXP summarise(SEXP handle, SEXP options) {
  const peer_model* model = model_of(handle);
  const char* text = text_of(options);
  peer_array out;
  session s;
  begin_session(&s, R_NilValue);
  return session_result(&s, peer_model_summary(model, text, &s.host, &out, &s.error), &out);
}

static SEXP translate(SEXP topic, SEXP request) {
  const char *name = text_of(topic), *text = text_of(request);
  peer_array out;
  session s;
  begin_session(&s, R_NilValue);
  return session_result(&s, peer_translate(name, text, &s.host, &out, &s.error), &out);
}

/* The column, from 1, and its value; or NULL. */
static SEXP constant_column(SEXP x) {
  const peer_data* data = lend_data(x);
  int64_t column;
  double value;
  session s;
  begin_session(&s, R_NilValue);
  end_session(&s, peer_constant_column(data, &s.host, &column, &value, &s.error));
  if (column < 0) return R_NilValue;
  const char* names[] = {"column", "value", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(out, 0, Rf_ScalarInteger((int)column + 1));
  SET_VECTOR_ELT(out, 1, Rf_ScalarReal(value));
  UNPROTECT(1);
  return out;
}

enum { PLINK_PARTS = 7 };

static SEXP copy_plink(void* user) {
  peer_array** parts = user;
  const char* names[] = {"calls",       "samples",   "families", "markers",
                         "chromosomes", "positions", "alleles",  ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  for (int k = 0; k < PLINK_PARTS; k++) SET_VECTOR_ELT(out, k, copy_result(parts[k], 0));
  UNPROTECT(1);
  return out;
}

static void release_plink(void* user) {
  peer_array** parts = user;
  for (int k = 0; k < PLINK_PARTS; k++) peer_array_release(parts[k]);
}

static SEXP read_plink(SEXP paths, SEXP samples) {
  int64_t n_paths = XLENGTH(paths), n_samples;
  const char** files = (const char**)R_alloc(n_paths, sizeof(char*));
  for (int64_t k = 0; k < n_paths; k++) files[k] = engine_path(paths, k);
  const char* const* ids = lend_texts(samples, &n_samples);
  peer_plink read;
  session s;
  begin_session(&s, R_NilValue);
  end_session(&s, peer_read_plink(files, n_paths, ids, n_samples, &s.host, &read, &s.error));
  peer_array* parts[PLINK_PARTS] = {&read.calls,       &read.samples,   &read.families, &read.markers,
                                    &read.chromosomes, &read.positions, &read.alleles};
  SEXP out = PROTECT(R_ExecWithCleanup(copy_plink, parts, release_plink, parts));
  raise_warnings(&s);
  UNPROTECT(1);
  return out;
}

/* `rows` holds integers that count from 1. */
static SEXP genotype_rows(SEXP x, SEXP rows) {
  const peer_genotypes* genotypes = lend_data(x)->genotypes;
  int64_t count = XLENGTH(rows);
  int64_t* picked = (int64_t*)R_alloc(count + 1, sizeof(int64_t));
  for (int64_t i = 0; i < count; i++) picked[i] = INTEGER_ELT(rows, i) - 1;
  peer_array out;
  session s;
  begin_session(&s, R_NilValue);
  peer_status status = peer_genotypes_rows(genotypes, picked, count, &s.host, &out, &s.error);
  return session_result(&s, status, &out);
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
    ROUTINE(fit, 3),          ROUTINE(decode, 1),
    ROUTINE(encode, 1),       ROUTINE(load, 1),
    ROUTINE(save, 2),         ROUTINE(get, 3),
    ROUTINE(apply, 3),        ROUTINE(simulate, 5),
    ROUTINE(check_memory, 2), ROUTINE(integer64_values, 1),
    ROUTINE(summarise, 2),    ROUTINE(translate, 2),
    ROUTINE(read_plink, 2),   ROUTINE(genotype_rows, 2),
    ROUTINE(constant_column, 1), {NULL, NULL, 0}};

attribute_visible void R_init_peerreg(DllInfo* library) {
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
