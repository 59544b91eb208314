#include "calls.h"

#include <math.h>
#include <string.h>

grid taken(peer_array* result) {
  grid values = grid_of(result);
  peer_array_release(result);
  return values;
}

peer_model* fit(const peer_data* x, const peer_data* y, const char* members) {
  peer_model* model;
  CHECK_OK(peer_fit(x, y, format_text("{%s}", members), NULL, &model, &error));
  return model;
}

peer_status try_fit(const peer_data* x, const peer_data* y, const char* members, const peer_host* host) {
  peer_model* model = (peer_model*)&model;
  peer_status status = peer_fit(x, y, format_text("{%s}", members), host, &model, &error);
  CHECK((status == PEER_OK) == (model != NULL));
  peer_model_free(model);
  return status;
}

grid predict(const peer_model* model, const peer_data* x) {
  peer_array result;
  CHECK_OK(peer_predict(model, x, NULL, &result, &error));
  return taken(&result);
}

peer_status try_predict(const peer_model* model, const peer_data* x) {
  peer_array result;
  memset(&result, 0x01, sizeof result);
  peer_status status = peer_predict(model, x, NULL, &result, &error);
  if (status != PEER_OK) CHECK(result.array.release == NULL && result.schema.release == NULL);
  peer_array_release(&result);
  return status;
}

grid impute(const peer_model* model, const peer_data* x, const peer_data* y) {
  peer_array result;
  CHECK_OK(peer_impute(model, x, y, NULL, &result, &error));
  return taken(&result);
}

grid fitted(const peer_data* x, const peer_data* y, const char* members) {
  peer_model* model = fit(x, y, members);
  grid predictions = predict(model, x);
  peer_model_free(model);
  return predictions;
}

grid get(const peer_model* model, const char* name) {
  peer_array result;
  CHECK_OK(peer_model_get(model, name, &result, &error));
  return taken(&result);
}

char* text_of(const peer_array* result, int64_t i) {
  CHECK(strcmp(result->schema.format, "u") == 0 && result->array.n_buffers == 3);
  const int32_t* offsets = result->array.buffers[1];
  const char* characters = result->array.buffers[2];
  if (i >= result->array.length) return NULL;
  return format_text("%.*s", offsets[i + 1] - offsets[i], characters + offsets[i]);
}

char* get_text(const peer_model* model, const char* name, int64_t i) {
  peer_array result;
  CHECK_OK(peer_model_get(model, name, &result, &error));
  char* text = text_of(&result, i);
  peer_array_release(&result);
  return text;
}

static void hear(void* user, const char* kind, const char* message) {
  listener* self = user;
  self->heard = format_text("%s%s: %s\n", self->heard, kind, message);
}

listener* new_listener(void) {
  listener* self = keep(sizeof *self);
  *self = (listener){PEER_HOST_INIT, ""};
  self->host.user = self;
  self->host.warn = hear;
  return self;
}

peer_status fit_endlessly(const peer_host* host) {
  grid y = noise(200, 100, 5);
  for (int64_t i = 0; i < y.rows * y.cols; i++) {
    if (y.values[(i + 7) % (y.rows * y.cols)] > -0.3) y.values[i] = NAN;
  }
  return try_fit(by_rows(noise(200, 10, 6)), by_rows(y),
                 PAPER ", \"rank\": 40, \"tol\": 1e-300, \"max_iter\": 1000000000", host);
}
