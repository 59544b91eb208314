/* The entry points: each describes a call, runs it and hands over its result. */
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "../include/peer_private.h"
#include "input.h"
#include "runtime.h"
#include "version.h"

/* A child counts on from its parent, so no two models in a process share a serial. */
static _Atomic uint64_t last_serial;

static void refuse_if(struct call* call, const char* name, const char* fault) {
  if (fault != NULL && call->status == PEER_OK) call_fail(call, PEER_INVALID_VALUE, "%s %s", name, fault);
}

static void require(struct call* call, const void* argument, const char* name) {
  if (argument == NULL) refuse_if(call, name, "is NULL");
}

static peer_status report(struct call* call, peer_error* error) {
  if (error != NULL) {
    mend_utf8(call->error.message);
    strcpy(error->message, call->error.message);
  }
  return call->status;
}

static void require_list(struct call* call, const void* items, int64_t n, const char* name) {
  if (n < 0) refuse_if(call, name, "has a negative length");
  if (n > 0) require(call, items, name);
}

static peer_status run(struct call* call, const peer_host* host, peer_error* error) {
  if (host != NULL && !copy_struct(&call->host, sizeof call->host, host)) {
    refuse_if(call, "host", WRONG_SIZE(PEER_HOST_INIT));
  }
  if (call->status == PEER_OK) call_run(call, (struct steps){inputs_open, inputs_close});
  call_deliver_warnings(call);
  return report(call, error);
}

static peer_status run_for_array(struct call* call, const peer_host* host, peer_array* out,
                                 peer_error* error) {
  require(call, out, "out");
  if (run(call, host, error) != PEER_OK) peer_array_release(&call->array);
  if (out != NULL) *out = call->array;
  return call->status;
}

static peer_status ask_model(struct call* call, const peer_host* host, peer_array* out,
                             peer_error* error) {
  require(call, call->model, "model");
  return run_for_array(call, host, out, error);
}

static peer_status run_for_sample(struct call* call, const peer_host* host, peer_sample* out,
                                  peer_error* error) {
  require(call, out, "out");
  if (run(call, host, error) != PEER_OK) peer_sample_release(&call->sample);
  if (out != NULL) *out = call->sample;
  return call->status;
}

static void discard(peer_model* model) {
  /* A child that has made no call holds no decoded model, and needs no runtime for this. */
  if (model->bytes != NULL && runtime_is_live()) {
    struct call call = {.operation = OP_FORGET, .model = model};
    run(&call, NULL, NULL);
  }
  free(model->bytes);
}

static peer_status run_for_model(struct call* call, const peer_host* host, peer_model** out,
                                 peer_error* error) {
  require(call, out, "the place for the new model");
  call->made.serial = ++last_serial;
  peer_model* model = NULL;
  if (run(call, host, error) == PEER_OK && (model = malloc(sizeof *model)) == NULL) {
    call_fail(call, PEER_NO_MEMORY, "there is no memory for a model");
  }
  if (model != NULL) {
    *model = call->made;
  } else {
    discard(&call->made); /* a cancel can arrive when the model is already made */
  }
  if (out != NULL) *out = model;
  return report(call, error);
}

const char* peer_version(void) { return PEER_VERSION; }

peer_status peer_fit(const peer_data* x, const peer_data* y, const char* options,
                     const peer_host* host, peer_model** model, peer_error* error) {
  return peer_fit_with(x, y, NULL, options, host, model, error);
}

static struct input optional(const char* label, const peer_data* data) {
  return (struct input){.label = label, .given = data, .optional = true};
}

static void set_inputs(struct call* call, const peer_data* x, const peer_data* y, bool needs_y,
                       const peer_extras* extras) {
  peer_extras known = PEER_EXTRAS_INIT;
  if (extras != NULL && !copy_struct(&known, sizeof known, extras)) {
    refuse_if(call, "extras", WRONG_SIZE(PEER_EXTRAS_INIT));
  }
  struct input* inputs = call->inputs;
  inputs[0] = optional("X", x);
  inputs[1] = (struct input){.label = "Y", .given = y, .optional = !needs_y};
  inputs[INPUT_GROUPS] = optional("groups", known.groups);
  inputs[INPUT_WEIGHTS] = optional("sample_weight", known.sample_weight);
  inputs[INPUT_OFFSET] = optional("offset", known.offset);
  inputs[INPUT_COVARIATES] = optional("covariates", known.covariates);
  inputs[INPUT_TRIALS] = optional("trials", known.trials);
}

peer_status peer_fit_with(const peer_data* x, const peer_data* y, const peer_extras* extras,
                          const char* options, const peer_host* host, peer_model** model,
                          peer_error* error) {
  struct call call = {.operation = OP_FIT, .text = options};
  set_inputs(&call, x, y, true, extras);
  return run_for_model(&call, host, model, error);
}

peer_status peer_predict(const peer_model* model, const peer_data* x, const peer_host* host,
                         peer_array* out, peer_error* error) {
  return peer_predict_with(model, x, NULL, host, out, error);
}

peer_status peer_predict_with(const peer_model* model, const peer_data* x,
                              const peer_extras* extras, const peer_host* host, peer_array* out,
                              peer_error* error) {
  struct call call = {.operation = OP_PREDICT, .model = model};
  set_inputs(&call, x, NULL, false, extras);
  return ask_model(&call, host, out, error);
}

peer_status peer_predict_link(const peer_model* model, const peer_data* x,
                              const peer_extras* extras, const peer_host* host, peer_array* out,
                              peer_error* error) {
  struct call call = {.operation = OP_PREDICT_LINK, .model = model};
  set_inputs(&call, x, NULL, false, extras);
  return ask_model(&call, host, out, error);
}

peer_status peer_transform(const peer_model* model, const peer_data* x, const peer_host* host,
                           peer_array* out, peer_error* error) {
  struct call call = {.operation = OP_TRANSFORM, .model = model, .inputs = {optional("X", x)}};
  return ask_model(&call, host, out, error);
}

peer_status peer_impute(const peer_model* model, const peer_data* x, const peer_data* y,
                        const peer_host* host, peer_array* out, peer_error* error) {
  return peer_impute_with(model, x, y, NULL, host, out, error);
}

peer_status peer_impute_with(const peer_model* model, const peer_data* x, const peer_data* y,
                             const peer_extras* extras, const peer_host* host, peer_array* out,
                             peer_error* error) {
  struct call call = {.operation = OP_IMPUTE, .model = model};
  set_inputs(&call, x, y, true, extras);
  return ask_model(&call, host, out, error);
}

peer_status peer_predict_sd(const peer_model* model, const peer_data* x, const peer_host* host,
                            peer_array* out, peer_error* error) {
  return peer_predict_sd_with(model, x, NULL, host, out, error);
}

peer_status peer_predict_sd_with(const peer_model* model, const peer_data* x,
                                 const peer_extras* extras, const peer_host* host, peer_array* out,
                                 peer_error* error) {
  struct call call = {.operation = OP_PREDICT_SD, .model = model};
  set_inputs(&call, x, NULL, false, extras);
  return ask_model(&call, host, out, error);
}

peer_status peer_impute_sd(const peer_model* model, const peer_data* x, const peer_data* y,
                           const peer_host* host, peer_array* out, peer_error* error) {
  return peer_impute_sd_with(model, x, y, NULL, host, out, error);
}

peer_status peer_impute_sd_with(const peer_model* model, const peer_data* x, const peer_data* y,
                                const peer_extras* extras, const peer_host* host, peer_array* out,
                                peer_error* error) {
  struct call call = {.operation = OP_IMPUTE_SD, .model = model};
  set_inputs(&call, x, y, true, extras);
  return ask_model(&call, host, out, error);
}

peer_status peer_score(const peer_model* model, const peer_data* x, const peer_data* y,
                       const peer_host* host, double* out, peer_error* error) {
  return peer_score_with(model, x, y, NULL, host, out, error);
}

peer_status peer_score_with(const peer_model* model, const peer_data* x, const peer_data* y,
                            const peer_extras* extras, const peer_host* host, double* out,
                            peer_error* error) {
  struct call call = {.operation = OP_SCORE, .model = model};
  set_inputs(&call, x, y, true, extras);
  require(&call, model, "model");
  require(&call, out, "out");
  run(&call, host, error);
  if (out != NULL) *out = call.status == PEER_OK ? call.number : NAN;
  return call.status;
}

peer_status peer_model_get(const peer_model* model, const char* name, peer_array* out,
                           peer_error* error) {
  struct call call = {.operation = OP_GET, .model = model, .text = name};
  require(&call, name, "name");
  return ask_model(&call, NULL, out, error);
}

peer_status peer_model_summary(const peer_model* model, const char* options, const peer_host* host,
                               peer_array* out, peer_error* error) {
  struct call call = {.operation = OP_SUMMARY, .model = model, .text = options};
  return ask_model(&call, host, out, error);
}

peer_status peer_model_compact(const peer_model* model, peer_model** out, peer_error* error) {
  struct call call = {.operation = OP_COMPACT, .model = model};
  require(&call, model, "model");
  return run_for_model(&call, NULL, out, error);
}

const uint8_t* peer_model_bytes(const peer_model* model, size_t* size) {
  if (size != NULL) *size = model != NULL ? model->size : 0;
  return model != NULL ? model->bytes : NULL;
}

peer_status peer_model_from_bytes(const uint8_t* bytes, size_t size, peer_model** model,
                                  peer_error* error) {
  struct call call = {.operation = OP_FROM_BYTES, .bytes = size > 0 ? bytes : NULL, .size = size};
  if (size > 0) require(&call, bytes, "bytes");
  return run_for_model(&call, NULL, model, error);
}

peer_status peer_save(const peer_model* model, const char* path, peer_error* error) {
  struct call call = {.operation = OP_SAVE, .model = model, .text = path};
  require(&call, model, "model");
  require(&call, path, "path");
  return run(&call, NULL, error);
}

peer_status peer_load(const char* path, peer_model** model, peer_error* error) {
  struct call call = {.operation = OP_LOAD, .text = path};
  require(&call, path, "path");
  return run_for_model(&call, NULL, model, error);
}

void peer_model_free(peer_model* model) {
  if (model == NULL) return;
  discard(model);
  free(model);
}

peer_status peer_check_memory(double bytes, const char* what, peer_error* error) {
  struct call call = {.operation = OP_CHECK_MEMORY, .bytes_needed = bytes, .text = what};
  require(&call, what, "what");
  if (!(bytes >= 0)) call_fail(&call, PEER_INVALID_VALUE, "bytes must be at least 0, not %g", bytes);
  return run(&call, NULL, error);
}

peer_status peer_constant_column(const peer_data* x, const peer_host* host, int64_t* column,
                                 double* value, peer_error* error) {
  struct call call = {.operation = OP_CONSTANT_COLUMN, .inputs = {{.label = "X", .given = x}}};
  require(&call, column, "column");
  require(&call, value, "value");
  const bool succeeded = run(&call, host, error) == PEER_OK;
  if (column != NULL) *column = succeeded ? call.column : -1;
  if (value != NULL) *value = succeeded ? call.number : NAN;
  return call.status;
}

peer_status peer_translate(const char* topic, const char* request, const peer_host* host,
                           peer_array* out, peer_error* error) {
  struct call call = {.operation = OP_TRANSLATE, .topic = topic, .text = request};
  require(&call, topic, "topic");
  require(&call, request, "request");
  return run_for_array(&call, host, out, error);
}

static void release_plink(peer_plink* plink) {
  peer_array_release(&plink->calls);
  peer_array_release(&plink->samples);
  peer_array_release(&plink->families);
  peer_array_release(&plink->markers);
  peer_array_release(&plink->chromosomes);
  peer_array_release(&plink->positions);
  peer_array_release(&plink->alleles);
}

peer_status peer_read_plink(const char* const* paths, int64_t n_paths, const char* const* samples,
                            int64_t n_samples, const peer_host* host, peer_plink* out,
                            peer_error* error) {
  struct call call = {
      .operation = OP_READ_PLINK, .paths = {paths, n_paths}, .samples = {samples, n_samples}};
  require_list(&call, paths, n_paths, "paths");
  require_list(&call, samples, n_samples, "samples");
  require(&call, out, "out");
  if (run(&call, host, error) != PEER_OK) release_plink(&call.plink);
  if (out != NULL) *out = call.plink;
  return call.status;
}

peer_status peer_genotypes_rows(const peer_genotypes* x, const int64_t* rows, int64_t n_rows,
                                const peer_host* host, peer_array* out, peer_error* error) {
  struct call call = {.operation = OP_GENOTYPES_ROWS, .genotypes = x, .rows = rows, .n_rows = n_rows};
  require(&call, x, "x");
  require_list(&call, rows, n_rows, "rows");
  return run_for_array(&call, host, out, error);
}

peer_status peer_simulate(const char* options, const peer_host* host, peer_sample* out,
                          peer_error* error) {
  struct call call = {.operation = OP_SIMULATE, .text = options};
  return run_for_sample(&call, host, out, error);
}

peer_status peer_simulate_from(const peer_data* u, const peer_data* d, const peer_data* v,
                               const peer_data* x_sigma, const char* options,
                               const peer_host* host, peer_sample* out, peer_error* error) {
  struct call call = {.operation = OP_SIMULATE_FROM,
                      .inputs = {{.label = "U", .given = u},
                                 {.label = "d", .given = d},
                                 {.label = "V", .given = v},
                                 optional("x_sigma", x_sigma)},
                      .text = options};
  return run_for_sample(&call, host, out, error);
}
