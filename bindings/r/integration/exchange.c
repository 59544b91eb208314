/* C's side of languages.R: FOLDER N P Q, then `fit OPTIONS` or `predict MODEL...`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

static peer_error error;

static void require(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "exchange: %s: %s\n", what, error.message);
  exit(1);
}

static const char* joined(const char* start, const char* end) {
  static char path[4096];
  snprintf(path, sizeof path, "%s%s", start, end);
  return path;
}

typedef struct matrix {
  char format[32];
  const void *no_nulls[1], *buffers[2];
  struct ArrowSchema schema, item_schema, *item_schemas[1];
  struct ArrowArray array, items, *item_arrays[1];
  peer_data data;
} matrix;

static void keep_schema(struct ArrowSchema* schema) { (void)schema; }
static void keep_array(struct ArrowArray* array) { (void)array; }

/* Reads doubles stored by columns. They last until the program ends. */
static const peer_data* read_matrix(matrix* m, const char* path, long rows, long columns) {
  size_t count = (size_t)(rows * columns);
  double* values = malloc(count * sizeof(double));
  FILE* file = fopen(path, "rb");
  require(values && file && fread(values, sizeof(double), count, file) == count, path);
  fclose(file);
  *m = (matrix){
      .buffers = {NULL, values},
      .item_schema = {.format = "g", .release = keep_schema},
      .item_schemas = {&m->item_schema},
      .schema = {m->format, .n_children = 1, .children = m->item_schemas, .release = keep_schema},
      .items = {rows * columns, .n_buffers = 2, .buffers = m->buffers, .release = keep_array},
      .item_arrays = {&m->items},
      .array = {columns, .n_buffers = 1, .n_children = 1, .buffers = m->no_nulls,
                .children = m->item_arrays, .release = keep_array},
      .data = {sizeof(peer_data), &m->schema, &m->array, .layout = PEER_BY_COLUMNS}};
  snprintf(m->format, sizeof m->format, "+w:%ld", rows);
  return &m->data;
}

static void predict(const char* path, const peer_data* x) {
  peer_model* model;
  peer_array out;
  require(peer_load(path, &model, &error) == PEER_OK, "load");
  require(peer_predict(model, x, NULL, &out, &error) == PEER_OK, "predict");
  const struct ArrowArray* values = out.array.children[0];
  FILE* file = fopen(joined(path, ".C"), "wb");
  require(file != NULL, path);
  fwrite(values->buffers[1], sizeof(double), (size_t)values->length, file);
  require(fclose(file) == 0, path);
  peer_array_release(&out);
  peer_model_free(model);
}

int main(int count, char** arguments) {
  require(count >= 7, "too few arguments");
  const char* folder = arguments[1];
  long n = atol(arguments[2]), p = atol(arguments[3]), q = atol(arguments[4]);
  static matrix x_store, y_store;
  const peer_data* x = read_matrix(&x_store, joined(folder, "/x"), n, p);
  const peer_data* y = read_matrix(&y_store, joined(folder, "/y"), n, q);
  if (strcmp(arguments[5], "predict") == 0) {
    for (int i = 6; i < count; i++) predict(arguments[i], x);
    return 0;
  }
  peer_model* model;
  require(peer_fit(x, y, arguments[6], NULL, &model, &error) == PEER_OK, "fit");
  require(peer_save(model, joined(folder, "/C"), &error) == PEER_OK, "save");
  peer_model_free(model);
  return 0;
}
