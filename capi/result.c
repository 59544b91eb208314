#include "result.h"

#include <stdio.h>
#include <stdlib.h>

#include "system.h"

enum { MAX_BUFFERS = 3, BUFFER_ALIGNMENT = 64 };

/* What a struct points to. A child has a store of its own, so a consumer may move it out. */
struct schema_store {
  char format[16];
  struct ArrowSchema child, *children[1];
};

struct array_store {
  const void* buffers[MAX_BUFFERS];
  struct ArrowArray child, *children[1];
};

static void release_schema(struct ArrowSchema* schema) {
  struct schema_store* store = schema->private_data;
  if (store->child.release != NULL) store->child.release(&store->child);
  free(store);
  schema->release = NULL;
}

static void release_array(struct ArrowArray* array) {
  struct array_store* store = array->private_data;
  if (store->child.release != NULL) store->child.release(&store->child);
  for (int i = 0; i < MAX_BUFFERS; i++) aligned_free((void*)store->buffers[i]);
  free(store);
  array->release = NULL;
}

static struct schema_store* init_schema(struct ArrowSchema* schema, const char* format,
                                        const char* name) {
  struct schema_store* store = calloc(1, sizeof *store);
  if (store == NULL) return NULL;
  snprintf(store->format, sizeof store->format, "%s", format);
  store->children[0] = &store->child;
  *schema = (struct ArrowSchema){.format = store->format,
                                 .name = name,
                                 .flags = ARROW_FLAG_NULLABLE,
                                 .release = release_schema,
                                 .private_data = store};
  return store;
}

static struct array_store* init_array(struct ArrowArray* array, int64_t length, int64_t n_buffers) {
  struct array_store* store = calloc(1, sizeof *store);
  if (store == NULL) return NULL;
  store->children[0] = &store->child;
  *array = (struct ArrowArray){.length = length,
                               .n_buffers = n_buffers,
                               .buffers = store->buffers,
                               .release = release_array,
                               .private_data = store};
  return store;
}

struct ArrowArray* result_vector(peer_array* out, char format, int64_t length) {
  if (init_schema(&out->schema, (char[]){format, '\0'}, "") == NULL) return NULL;
  return init_array(&out->array, length, format == 'u' ? 3 : 2) != NULL ? &out->array : NULL;
}

struct ArrowArray* result_matrix(peer_array* out, int64_t rows, int32_t columns) {
  char format[16];
  snprintf(format, sizeof format, "+w:%d", (int)columns);
  struct schema_store* schema = init_schema(&out->schema, format, "");
  struct array_store* array = init_array(&out->array, rows, 1);
  if (schema == NULL || array == NULL || init_schema(&schema->child, "g", "item") == NULL ||
      init_array(&array->child, rows * columns, 2) == NULL) {
    return NULL;
  }
  out->schema.n_children = out->array.n_children = 1;
  out->schema.children = schema->children;
  out->array.children = array->children;
  return &array->child;
}

void* result_buffer(struct ArrowArray* array, int index, size_t size) {
  /* Some consumers refuse a NULL buffer, even an empty one. */
  void* buffer = aligned_allocate(BUFFER_ALIGNMENT, size > 0 ? size : 1);
  array->buffers[index] = buffer;
  return buffer;
}

void peer_array_release(peer_array* array) {
  if (array == NULL) return;
  if (array->array.release != NULL) array->array.release(&array->array);
  if (array->schema.release != NULL) array->schema.release(&array->schema);
}

void peer_sample_release(peer_sample* sample) {
  if (sample == NULL) return;
  peer_array_release(&sample->x);
  peer_array_release(&sample->y);
  peer_array_release(&sample->u);
  peer_array_release(&sample->d);
  peer_array_release(&sample->v);
}
