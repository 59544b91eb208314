/* Checks a peer_data, and drains its stream. This happens in C because a stream may run the
 * host's code, which only the calling thread may do. */
#include <stdlib.h>
#include <string.h>

#include "call.h"

static bool stream_failed(struct call* call, const struct input* input, int code) {
  struct ArrowArrayStream* stream = input->data->stream;
  const char* reason = stream->get_last_error != NULL ? stream->get_last_error(stream) : NULL;
  return call_fail(call, PEER_SOURCE_ERROR, "the stream of %s failed after %lld batches: %s",
                   input->label, (long long)input->n_arrays,
                   reason != NULL && *reason != '\0' ? reason : strerror(code));
}

static bool drain_stream(struct call* call, struct input* input) {
  struct ArrowArrayStream* stream = input->data->stream;
  if (stream->release == NULL || stream->get_schema == NULL || stream->get_next == NULL) {
    return call_fail(call, PEER_INVALID_VALUE, "the stream of %s is already released", input->label);
  }
  struct ArrowSchema schema = {0};
  int code = stream->get_schema(stream, &schema);
  if (code != 0) return stream_failed(call, input, code);
  input->stream_schema = schema;
  input->schema = &input->stream_schema;

  for (int64_t capacity = 0; call_may_go_on(call); input->n_arrays++) {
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

static bool check_source(struct call* call, const struct input* input) {
  const peer_source* source = input->data->source;
  const char* fault = NULL;
  if (call->operation != OP_FIT || input != &call->inputs[0]) {
    fault = "is taken only for X in peer_fit";
  } else if (source->struct_size < sizeof *source) {
    fault = "has a wrong struct_size: start from PEER_SOURCE_INIT";
  } else if (!source->moments || !source->cross || !source->multiply || !source->gather) {
    fault = "needs all of moments, cross, multiply and gather";
  } else if (source->n_rows < 0 || source->n_columns < 0) {
    fault = "has a negative n_rows or n_columns";
  }
  return fault == NULL ||
         call_fail(call, PEER_INVALID_VALUE, "the source of %s %s", input->label, fault);
}

static const char* find_fault(const peer_data* data) {
  if (data == NULL) return "is NULL";
  if (data->struct_size < sizeof *data) return "has a wrong struct_size: start from PEER_DATA_INIT";
  int forms = (data->array != NULL) + (data->stream != NULL) + (data->source != NULL);
  if (forms != 1 || (data->schema != NULL) != (data->array != NULL)) {
    return "needs exactly one of: a schema with an array, a stream, a source";
  }
  if (data->layout != PEER_BY_ROWS && data->layout != PEER_BY_COLUMNS) {
    return "has a layout that is neither PEER_BY_ROWS nor PEER_BY_COLUMNS";
  }
  if (data->n_names < 0) return "has a negative n_names";
  if (data->names == NULL && data->n_names > 0) return "has n_names but no names";
  return NULL;
}

bool input_open(struct call* call, struct input* input) {
  const peer_data* data = input->data;
  if (data == NULL && input->optional) return true;
  const char* fault = find_fault(data);
  if (fault != NULL) return call_fail(call, PEER_INVALID_VALUE, "%s %s", input->label, fault);

  if (data->source != NULL) return check_source(call, input);
  if (data->stream != NULL) return drain_stream(call, input);
  input->schema = data->schema;
  input->arrays = data->array;
  input->n_arrays = 1;
  return true;
}

void input_close(struct input* input) {
  if (input->stream_arrays != NULL) {
    for (int64_t i = 0; i < input->n_arrays; i++) {
      input->stream_arrays[i].release(&input->stream_arrays[i]);
    }
    free(input->stream_arrays);
  }
  if (input->stream_schema.release != NULL) input->stream_schema.release(&input->stream_schema);
}
