/* Checks a peer_data, and drains its stream. This happens in C because a stream may run the
 * host's code, which only the calling thread may do. */
#include "input.h"

#include <stdlib.h>
#include <string.h>

bool copy_struct(void* copy, size_t size, const void* given) {
  const size_t given_size = *(const size_t*)given;
  const bool whole_members = given_size > sizeof given_size && given_size % sizeof(void*) == 0;
  if (!whole_members || given_size > size) return false;
  memset(copy, 0, size);
  memcpy(copy, given, given_size);
  return true;
}

static bool stream_failed(struct call* call, const struct input* input, int code) {
  struct ArrowArrayStream* stream = input->data.stream;
  const char* reason = stream->get_last_error != NULL ? stream->get_last_error(stream) : NULL;
  return call_fail(call, PEER_SOURCE_ERROR, "the stream of %s failed after %lld batches: %s",
                   input->label, (long long)input->n_arrays,
                   reason != NULL && *reason != '\0' ? reason : strerror(code));
}

static bool drain_stream(struct call* call, struct input* input, go_on_function may_go_on) {
  struct ArrowArrayStream* stream = input->data.stream;
  if (stream->release == NULL || stream->get_schema == NULL || stream->get_next == NULL) {
    return call_fail(call, PEER_INVALID_VALUE, "the stream of %s is already released", input->label);
  }
  struct ArrowSchema schema = {0};
  int code = stream->get_schema(stream, &schema);
  if (code != 0) return stream_failed(call, input, code);
  input->stream_schema = schema;
  input->schema = &input->stream_schema;

  for (int64_t capacity = 0; may_go_on(call); input->n_arrays++) {
    if (input->n_arrays == capacity) {
      capacity = 2 * capacity + 8;
      void* grown = realloc(input->stream_arrays, (size_t)capacity * sizeof(struct ArrowArray));
      if (grown == NULL) {
        return call_fail(call, PEER_NO_MEMORY, "there is no memory for %lld batches of %s",
                         (long long)capacity, input->label);
      }
      input->arrays = input->stream_arrays = grown;
    }
    struct ArrowArray* batch = memset(&input->stream_arrays[input->n_arrays], 0, sizeof *batch);
    code = stream->get_next(stream, batch);
    if (code != 0) return stream_failed(call, input, code);
    if (batch->release == NULL) return true;
  }
  return false;
}

static const char* find_source_fault(const struct call* call, struct input* input) {
  const bool takes_source = call->operation == OP_FIT || call->operation == OP_CONSTANT_COLUMN;
  if (!takes_source || input != &call->inputs[0]) {
    return "is taken only for X in peer_fit";
  }
  peer_source* source = &input->source;
  if (!copy_struct(source, sizeof *source, input->data.source)) return WRONG_SIZE(PEER_SOURCE_INIT);
  if (!source->moments || !source->cross || !source->multiply || !source->gather) {
    return "needs all of moments, cross, multiply and gather";
  }
  if (source->n_rows < 0 || source->n_columns < 0) return "has a negative n_rows or n_columns";
  return NULL;
}

static const char* find_fault(struct input* input) {
  if (input->given == NULL) return "is NULL";
  peer_data* data = &input->data;
  if (!copy_struct(data, sizeof *data, input->given)) return WRONG_SIZE(PEER_DATA_INIT);
  int forms = (data->array != NULL) + (data->stream != NULL) + (data->source != NULL) +
              (data->genotypes != NULL);
  if (forms != 1 || (data->schema != NULL) != (data->array != NULL)) {
    return "needs exactly one of: a schema with an array, a stream, a source, genotypes";
  }
  if (data->layout != PEER_BY_ROWS && data->layout != PEER_BY_COLUMNS) {
    return "has a layout that is neither PEER_BY_ROWS nor PEER_BY_COLUMNS";
  }
  if (data->weak_row_names != PEER_ROW_NAMES_USUAL && data->weak_row_names != PEER_ROW_NAMES_STRICT) {
    return "has a weak_row_names that is none of PEER_ROW_NAMES_*";
  }
  return NULL;
}

static bool check_list(struct call* call, const struct input* input, const char* member,
                       const void* items, int64_t n) {
  if (n < 0) return call_fail(call, PEER_INVALID_VALUE, "%s has a negative n_%s", input->label, member);
  return items != NULL || n == 0 ||
         call_fail(call, PEER_INVALID_VALUE, "%s has n_%s but no %s", input->label, member, member);
}

static bool open_input(struct call* call, struct input* input, go_on_function may_go_on) {
  if (input->given == NULL && input->optional) return true;
  const char* fault = find_fault(input);
  if (fault != NULL) return call_fail(call, PEER_INVALID_VALUE, "%s %s", input->label, fault);

  const peer_data* data = &input->data;
  if (!check_list(call, input, "names", data->names, data->n_names) ||
      !check_list(call, input, "row_names", data->row_names, data->n_row_names) ||
      !check_list(call, input, "alleles", data->alleles, data->n_alleles) ||
      !check_list(call, input, "blocks", data->blocks, data->n_blocks) ||
      !check_list(call, input, "positions", data->positions, data->n_positions)) {
    return false;
  }
  if (data->source != NULL && (fault = find_source_fault(call, input)) != NULL) {
    return call_fail(call, PEER_INVALID_VALUE, "the source of %s %s", input->label, fault);
  }
  if (data->stream != NULL) return drain_stream(call, input, may_go_on);
  input->schema = data->schema;
  input->arrays = data->array;
  input->n_arrays = data->array != NULL;
  return true;
}

bool inputs_open(struct call* call, go_on_function may_go_on) {
  for (int i = 0; i < MAX_INPUTS && call->inputs[i].label != NULL; i++) {
    if (!open_input(call, &call->inputs[i], may_go_on)) return false;
  }
  return true;
}

static void close_input(struct input* input) {
  if (input->stream_arrays != NULL) {
    for (int64_t i = 0; i < input->n_arrays; i++) {
      input->stream_arrays[i].release(&input->stream_arrays[i]);
    }
    free(input->stream_arrays);
  }
  if (input->stream_schema.release != NULL) input->stream_schema.release(&input->stream_schema);
}

void inputs_close(struct call* call) {
  for (int i = 0; i < MAX_INPUTS; i++) close_input(&call->inputs[i]);
}
