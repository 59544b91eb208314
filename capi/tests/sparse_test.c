/* The sparse form of X. */
#include <math.h>

#include "calls.h"

enum { N = 80, P = 25, Q = 6 };

static problem sparse_problem(void) {
  problem data = new_problem(N, P, Q);
  for (int i = 0; i < N * P; i++) {
    bool empty_line = i / P == 17 || i % P == 20;
    if (empty_line || fabs(data.x.values[i]) < 0.7) data.x.values[i] = 0;
  }
  return data;
}

static peer_data* sparse(node lists, int layout) {
  peer_data* data = data_of(lists);
  data->layout = layout;
  data->sparse_length = layout == PEER_BY_ROWS ? P : N;
  return data;
}

TEST_BOTH_METHODS(sparse_x_gives_the_dense_fit) {
  problem data = sparse_problem();
  peer_data* y = by_rows(data.y);
  grid expected = fitted(by_rows(data.x), y, method), columns = transposed(data.x);
  CHECK_CLOSE(fitted(sparse(sparse_rows(data.x, "+l", "i"), PEER_BY_ROWS), y, method), expected, 1e-8);
  CHECK_CLOSE(fitted(sparse(sparse_rows(data.x, "+L", "i"), PEER_BY_ROWS), y, method), expected, 1e-8);
  CHECK_CLOSE(fitted(sparse(sparse_rows(columns, "+l", "l"), PEER_BY_COLUMNS), y, method), expected, 1e-8);
  CHECK_CLOSE(fitted(sparse(sparse_rows(columns, "+L", "l"), PEER_BY_COLUMNS), y, method), expected, 1e-8);
}

TEST(a_sparse_slice_ignores_what_lies_outside_it) {
  problem data = sparse_problem();
  grid inner = part_of(data.x, 3, 70, 0, P);
  peer_data* y = by_rows(part_of(data.y, 3, 70, 0, Q));
  AT(data.x, 1, 0) = AT(data.x, 79, 0) = NAN;
  node lists = sliced(with_null_at(sparse_rows(data.x, "+l", "i"), 2), 3, 70), entries = column_of(lists, 0);
  with_null_at(with_null_at(entries, 1), 2);
  with_null_at(column_of(entries, 0), 3);
  grid expected = fitted(by_rows(inner), y, ALL_PREDICTORS);
  CHECK_CLOSE(fitted(sparse(lists, PEER_BY_ROWS), y, ALL_PREDICTORS), expected, 1e-8);

  node index = column_of(entries, 0);
  with_column(with_column(entries, 0, "value", column_of(entries, 1)), 1, "index", index);
  CHECK_CLOSE(fitted(sparse(lists, PEER_BY_ROWS), y, ALL_PREDICTORS), expected, 1e-8);
}

TEST(sparse_indices_may_repeat_in_any_order) {
  problem data = sparse_problem();
  grid twice = new_grid(N, 2 * P); /* each row as a quarter, backwards, and then the rest */
  for (int i = 0; i < N * P; i++) {
    AT(twice, i / P, P - 1 - i % P) = data.x.values[i] / 4;
    AT(twice, i / P, P + i % P) = data.x.values[i] * 3 / 4;
  }
  node lists = sparse_rows(twice, "+l", "i"), entries = column_of(lists, 0);
  const int32_t* spread = column_of(entries, 0).array->buffers[1];
  grid folded = new_grid(entries.array->length, 1);
  for (int i = 0; i < folded.rows; i++) folded.values[i] = spread[i] < P ? P - 1 - spread[i] : spread[i] - P;
  with_column(entries, 0, "index", numbers("i", folded.values, folded.rows));
  CHECK_CLOSE(fitted(sparse(lists, PEER_BY_ROWS), by_rows(data.y), ALL_PREDICTORS),
              fitted(by_rows(data.x), by_rows(data.y), ALL_PREDICTORS), 1e-8);
}

TEST(sparse_x_with_no_entries_is_all_zeros) {
  problem data = sparse_problem();
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), PAPER);
  CHECK_CLOSE(predict(model, sparse(sparse_rows(new_grid(3, P), "+l", "i"), PEER_BY_ROWS)),
              predict(model, by_rows(new_grid(3, P))), 1e-12);
  peer_model_free(model);
}

TEST(bad_sparse_x_is_an_error) {
  problem data = sparse_problem();
  peer_data *x, *y = by_rows(data.y);
  node lists, entries;
#define CHECK_REFUSED(change, status, ...)                                                            \
  (lists = sparse_rows(data.x, "+l", "i"), entries = column_of(lists, 0), x = sparse(lists, PEER_BY_ROWS), \
   change, CHECK_FAILS(try_fit(x, y, PAPER, NULL), status, "X", __VA_ARGS__))
  CHECK_REFUSED(x->sparse_length = 0, PEER_INVALID_VALUE, "sparse_length");
  CHECK_REFUSED(x->sparse_length = P - 1, PEER_INVALID_VALUE, "24");
  CHECK_REFUSED(with_null_at(lists, 9), PEER_INVALID_VALUE, "row 9", "null");
  CHECK_REFUSED(with_null_at(entries, 0), PEER_INVALID_VALUE, "row 0", "null");
  CHECK_REFUSED(with_null_at(column_of(entries, 0), 0), PEER_INVALID_VALUE, "row 0", "null");
  CHECK_REFUSED(with_null_at(column_of(entries, 1), 0), PEER_INVALID_VALUE, "row 0");
  CHECK_REFUSED(entries.array->length--, PEER_INVALID_VALUE, "offsets");
  CHECK_REFUSED(lists.array->buffers[1] = NULL, PEER_INVALID_VALUE, "lacks a buffer");
  CHECK_REFUSED(entries.schema->children[0]->format = "f", PEER_INVALID_TYPE, "int32 or int64");
  CHECK_REFUSED(entries.schema->children[1]->format = "u", PEER_INVALID_TYPE, "not numeric");
  CHECK_REFUSED(with_column(lists, 0, "item", column_of(entries, 1)), PEER_INVALID_TYPE, "fixed-size list");

  node halves[] = {sparse_rows(data.x, "+l", "i"), sparse_rows(data.x, "+l", "i")};
  CHECK_REFUSED((x = &new_stream(lists.schema, halves, 2)->data, x->sparse_length = P), PEER_INVALID_VALUE, "combine");
}
