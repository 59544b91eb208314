/* What a schema's metadata says of its values. */
#include <string.h>

#include "calls.h"

enum { ROWS = 60, PREDICTORS = 10 };

static char* put_text(char* at, const char* text) {
  int32_t length = (int32_t)strlen(text);
  memcpy(at, &length, sizeof length);
  return (char*)memcpy(at + sizeof length, text, (size_t)length) + length;
}

static node with_metadata(node of, const char* key, const char* value) {
  char* bytes = keep(3 * sizeof(int32_t) + strlen(key) + strlen(value));
  memcpy(bytes, &(int32_t){1}, sizeof(int32_t));
  char* end = put_text(put_text(bytes + sizeof(int32_t), key), value);
  of.schema->metadata = guarded(bytes, (size_t)(end - bytes));
  return of;
}

TEST(the_index_of_a_pandas_frame_is_no_column) {
  problem data = new_problem(ROWS, PREDICTORS, 5);
  grid wider = resized(data.x, ROWS, PREDICTORS + 1, 7);
  node x = with_metadata(table(wider, "g", "x"), "pandas", "{\"index_columns\": [\"x10\"]}");
  peer_model* model = fit(data_of(x), by_rows(data.y), ALL_PREDICTORS);
  CHECK_CLOSE(predict(model, by_rows(data.x)), fitted(by_rows(data.x), by_rows(data.y), ALL_PREDICTORS), 1e-9);
  peer_model_free(model);

  model = fit(data_of(with_metadata(x, "pandas", "{\"index_col")), by_rows(data.y), PAPER);
  CHECK(get(model, "n_predictors").values[0] == PREDICTORS + 1);
  peer_model_free(model);
}

TEST(an_extension_type_is_refused_by_name_or_read_as_its_storage) {
  problem data = new_problem(ROWS, PREDICTORS, 5);
  node x = table(data.x, "g", "x");
  with_metadata(column_of(x, 3), "ARROW:extension:name", "lab.millimetres");
  CHECK_OK(try_fit(data_of(x), by_rows(data.y), PAPER, NULL));
  with_metadata(column_of(x, 3), "ARROW:extension:name", "arrow.opaque");
  CHECK_FAILS(try_fit(data_of(x), by_rows(data.y), PAPER, NULL), PEER_INVALID_TYPE, "\"x3\"", "arrow.opaque");
  column_of(x, 3).schema->metadata = guarded((int32_t[]){1, -4}, 2 * sizeof(int32_t));
  CHECK_FAILS(try_fit(data_of(x), by_rows(data.y), PAPER, NULL), PEER_INVALID_VALUE, "metadata");
}
