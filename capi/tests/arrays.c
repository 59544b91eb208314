#include "arrays.h"

#include <errno.h>
#include <math.h>
#include <string.h>

static void forbid_schema_release(struct ArrowSchema* schema) {
  FAIL("a borrowed schema of format %s was released", schema->format);
}

static void forbid_array_release(struct ArrowArray* array) {
  FAIL("a borrowed array of length %lld was released", (long long)array->length);
}

/* Rust producers leave such an address wherever a list or a buffer is empty. */
static void* const DANGLING = (void*)8;

static void* keep_pointers(int count) {
  return count > 0 ? keep((size_t)count * sizeof(void*)) : DANGLING;
}

node new_node(const char* format, int64_t length, int n_buffers, int n_children, const node* children) {
  node made = {keep(sizeof *made.schema), keep(sizeof *made.array)};
  *made.schema = (struct ArrowSchema){.format = format,
                                      .n_children = n_children,
                                      .children = keep_pointers(n_children),
                                      .release = forbid_schema_release,
                                      .private_data = DANGLING};
  *made.array = (struct ArrowArray){.length = length,
                                    .n_buffers = n_buffers,
                                    .n_children = n_children,
                                    .buffers = keep_pointers(n_buffers),
                                    .children = keep_pointers(n_children),
                                    .release = forbid_array_release,
                                    .private_data = DANGLING};
  for (int j = 0; j < n_children && children != NULL; j++) {
    with_column(made, j, children[j].schema->name, children[j]);
  }
  return made;
}

static const void* buffer_of(const void* bytes, size_t size) {
  return size > 0 ? guarded(bytes, size) : DANGLING;
}

static void set_validity(node of, const uint8_t* bits, int64_t null_count) {
  of.array->buffers[0] = guarded(bits, (size_t)(of.array->offset + of.array->length + 7) / 8);
  of.array->null_count = null_count;
}

node numbers(const char* format, const double* values, int64_t length) {
  void* stored = keep((size_t)length * 8);
  size_t size = 0;
#define STORE(code, type)                                                      \
  if (*format == code) {                                                       \
    for (int64_t i = 0; i < length; i++) ((type*)stored)[i] = (type)values[i]; \
    size = (size_t)length * sizeof(type);                                      \
  }
  STORE('c', int8_t) STORE('s', int16_t) STORE('i', int32_t) STORE('l', int64_t)
  STORE('C', uint8_t) STORE('S', uint16_t) STORE('I', uint32_t) STORE('L', uint64_t)
  STORE('f', float) STORE('g', double)
  if (*format == 'b') {
    for (int64_t i = 0; i < length; i++) ((uint8_t*)stored)[i / 8] |= (values[i] != 0) << (i % 8);
    size = (size_t)(length + 7) / 8;
  }
  node made = new_node(format, length, 2, 0, NULL);
  made.array->buffers[1] = buffer_of(stored, size);
  return made;
}

node nullable(const char* format, const double* values, int64_t length) {
  double* filled = new_grid(length, 1).values;
  uint8_t* valid = keep((size_t)length / 8 + 1);
  int64_t nulls = 0;
  for (int64_t i = 0; i < length; i++) {
    filled[i] = isnan(values[i]) ? (*format == 'g' ? INFINITY : 99) : values[i];
    nulls += isnan(values[i]) != 0;
    valid[i / 8] |= !isnan(values[i]) << (i % 8);
  }
  node made = numbers(format, filled, length);
  if (nulls > 0) set_validity(made, valid, nulls);
  return made;
}

node texts(const char* format, const char* const* values, int64_t length) {
  struct view {
    int32_t length;
    char prefix[4];
    int32_t buffer, offset;
  }* views = keep((size_t)length * sizeof *views);
  double* offsets = new_grid(length + 1, 1).values;
  const char* joined = "";
  for (int64_t i = 0; i < length; i++) {
    const char* value = values[i] != NULL ? values[i] : "";
    size_t size = strlen(value);
    views[i].length = (int32_t)size;
    memcpy((char*)&views[i] + 4, value, size <= 12 ? size : 4);
    if (size > 12) views[i].offset = (int32_t)offsets[i];
    offsets[i + 1] = offsets[i] + (double)size;
    joined = format_text("%s%s", joined, value);
  }
  bool viewed = *format == 'v';
  int64_t size = (int64_t)strlen(joined);
  node made = new_node(format, length, viewed ? 4 : 3, 0, NULL);
  made.array->buffers[1] = viewed ? buffer_of(views, (size_t)length * sizeof *views)
                                  : numbers(*format == 'u' ? "i" : "l", offsets, length + 1).array->buffers[1];
  made.array->buffers[2] = buffer_of(joined, (size_t)size);
  if (viewed) made.array->buffers[3] = guarded(&size, sizeof size);
  for (int64_t i = 0; i < length; i++) {
    if (values[i] == NULL) with_null_at(made, i);
  }
  return made;
}

node dictionary(node indices, node values) {
  indices.schema->dictionary = values.schema;
  indices.array->dictionary = values.array;
  return indices;
}

node fixed_lists(node items, int64_t length, int64_t size) {
  return new_node(format_text("+w:%lld", (long long)size), length, 1, 1, &items);
}

node sparse_rows(grid from, const char* list_format, const char* index_format) {
  double* starts = new_grid(from.rows + 1, 1).values;
  double* index = new_grid(from.rows, from.cols).values;
  double* values = new_grid(from.rows, from.cols).values;
  int64_t count = 0;
  for (int64_t i = 0; i < from.rows; i++) {
    for (int64_t j = 0; j < from.cols; j++) {
      if (AT(from, i, j) == 0) continue;
      index[count] = (double)j;
      values[count++] = AT(from, i, j);
    }
    starts[i + 1] = (double)count;
  }
  node entries = new_node("+s", count, 1, 2, NULL);
  with_column(entries, 0, "index", numbers(index_format, index, count));
  with_column(entries, 1, "value", nullable("g", values, count));
  node lists = new_node(list_format, from.rows, 2, 1, &entries);
  lists.array->buffers[1] = numbers(list_format[1] == 'l' ? "i" : "l", starts, from.rows + 1).array->buffers[1];
  return lists;
}

node table(grid from, const char* format, const char* prefix) {
  grid columns = transposed(from);
  node made = new_node("+s", from.rows, 1, (int)from.cols, NULL);
  for (int64_t j = 0; j < from.cols; j++) {
    with_column(made, j, format_text("%s%lld", prefix, (long long)j), nullable(format, &AT(columns, j, 0), from.rows));
  }
  return made;
}

node with_null_at(node of, int64_t index) {
  size_t size = (size_t)(of.array->offset + of.array->length + 7) / 8;
  uint8_t* bits = memset(keep(size), 0xFF, size);
  if (of.array->buffers[0] != NULL) memcpy(bits, of.array->buffers[0], size);
  index += of.array->offset;
  bits[index / 8] &= (uint8_t)~(1 << (index % 8));
  set_validity(of, bits, -1);
  return of;
}

node sliced(node of, int64_t offset, int64_t length) {
  of.array->offset += offset;
  of.array->length = length;
  of.array->null_count = -1;
  return of;
}

node with_column(node of, int64_t j, const char* name, node column) {
  column.schema->name = name;
  of.schema->children[j] = column.schema;
  of.array->children[j] = column.array;
  return of;
}

node column_of(node of, int64_t j) { return (node){of.schema->children[j], of.array->children[j]}; }

peer_data* data_of(node from) {
  peer_data* data = keep(sizeof *data);
  *data = (peer_data)PEER_DATA_INIT;
  data->schema = from.schema;
  data->array = from.array;
  return data;
}

peer_data* by_rows(grid from) {
  return data_of(fixed_lists(numbers("g", from.values, from.rows * from.cols), from.rows, from.cols));
}

peer_data* by_columns(grid from) {
  peer_data* data = by_rows(transposed(from));
  data->layout = PEER_BY_COLUMNS;
  return data;
}

static batch_stream* on_own_thread(void* stream) {
  CHECK(pthread_equal(((batch_stream*)stream)->thread, pthread_self()));
  return stream;
}

static void release_stream_schema(struct ArrowSchema* schema) {
  on_own_thread(schema->private_data)->unreleased--;
  schema->release = NULL;
}

static void release_stream_batch(struct ArrowArray* array) {
  on_own_thread(array->private_data)->unreleased--;
  array->release = NULL;
}

static int get_schema(struct ArrowArrayStream* stream, struct ArrowSchema* out) {
  batch_stream* self = on_own_thread(stream);
  if (self->fail_at == -1) return EINVAL;
  *out = *self->schema;
  out->release = release_stream_schema;
  out->private_data = self;
  self->unreleased++;
  return 0;
}

static int get_next(struct ArrowArrayStream* stream, struct ArrowArray* out) {
  batch_stream* self = on_own_thread(stream);
  if (self->pause_ms > 0) sleep_ms(self->pause_ms);
  if (self->next == self->fail_at) return EIO;
  out->release = NULL;
  if (self->next == self->n_batches) return 0;
  *out = *self->batches[self->next++].array;
  out->release = release_stream_batch;
  out->private_data = self;
  self->unreleased++;
  return 0;
}

static const char* get_last_error(struct ArrowArrayStream* stream) {
  return on_own_thread(stream)->failure;
}

static void forbid_stream_release(struct ArrowArrayStream* stream) {
  FAIL("a borrowed stream was released after %d batches", on_own_thread(stream)->next);
}

batch_stream* new_stream(struct ArrowSchema* schema, const node* batches, int n_batches) {
  batch_stream* self = keep(sizeof *self);
  *self = (batch_stream){.stream = {get_schema, get_next, get_last_error, forbid_stream_release, NULL},
                         .data = PEER_DATA_INIT,
                         .schema = schema,
                         .batches = batches,
                         .n_batches = n_batches,
                         .fail_at = n_batches + 1,
                         .thread = pthread_self()};
  self->data.stream = &self->stream;
  return self;
}
