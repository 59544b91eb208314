/* Ordinary data of the kinds that have broken other regression tools. */
#include <math.h>

#include "calls.h"

enum { N = 120, P = 30, Q = 12 };

static grid fitted_grids(grid x, grid y, const char* members) {
  return fitted(by_rows(x), by_rows(y), members);
}

TEST_BOTH_METHODS(integer_and_boolean_predictors) {
  problem data = new_problem(N, P, Q);
  for (int i = 0; i < N * P; i++) data.x.values[i] = data.x.values[i] > 0;
  grid expected = fitted_grids(data.x, data.y, method);
  const char* formats[] = {"c", "l", "b"};
  for (int i = 0; i < COUNT(formats); i++) {
    node x = fixed_lists(numbers(formats[i], data.x.values, N * P), N, P);
    CHECK_CLOSE(fitted(data_of(x), by_rows(data.y), method), expected, 1e-6);
  }
}

TEST_BOTH_METHODS(constant_predictor_with_rounding_in_its_mean) {
  problem data = new_problem(N, P, Q);
  peer_data* wide = by_rows(resized(data.x, N, P + 1, 7.31));
  peer_model* model = fit(wide, by_rows(data.y), method);
  CHECK_CLOSE(part_of(get(model, "coef"), P, 1, 0, Q), new_grid(1, Q), 0);
  CHECK_CLOSE(predict(model, wide), fitted_grids(data.x, data.y, method), 0.03);
  peer_model_free(model);
}

static grid in_units(grid from, double decades) {
  grid to = new_grid(from.rows, from.cols);
  for (int64_t i = 0; i < from.rows * from.cols; i++) {
    double position = (double)(i % from.cols) / (double)(from.cols - 1);
    to.values[i] = from.values[i] * pow(10, decades * (2 * position - 1));
  }
  return to;
}

TEST_BOTH_METHODS(tiny_and_huge_units) {
  problem data = new_problem(N, P, Q);
  const char* scaled = format_text("%s, \"standardize\": true, \"standardize_y\": true", method);
  grid got = in_units(fitted_grids(in_units(data.x, 12), in_units(data.y, 9), scaled), -9);
  CHECK_CLOSE(got, fitted_grids(data.x, data.y, scaled), 1e-4);
}

TEST_BOTH_METHODS(predictor_with_a_huge_mean) {
  problem data = new_problem(N, P, Q);
  grid shifted = resized(data.x, N, P, 0);
  for (int i = 0; i < N; i++) AT(shifted, i, 1) += 1e9;
  CHECK_CLOSE(fitted_grids(shifted, data.y, method), fitted_grids(data.x, data.y, method), 1e-4);
}

TEST_BOTH_METHODS(constant_response) {
  problem data = new_problem(N, P, Q);
  grid y = resized(data.y, N, Q + 1, 2.5);
  CHECK_CLOSE(part_of(fitted_grids(data.x, y, method), 0, N, Q, 1), part_of(y, 0, N, Q, 1), 1e-6);
}

TEST_BOTH_METHODS(rows_with_no_response) {
  problem data = new_problem(N, P, Q);
  grid got = fitted_grids(resized(data.x, N + 9, P, 3), resized(data.y, N + 9, Q, NAN), method);
  CHECK(got.rows == N + 9);
  CHECK_CLOSE(part_of(got, 0, N, 0, Q), fitted_grids(data.x, data.y, method), 1e-6);
}

TEST_BOTH_METHODS(response_never_observed) {
  problem data = new_problem(N, P, Q);
  node y = table(resized(data.y, N, Q + 1, NAN), "g", "y");
  y.schema->children[Q]->name = "ferritin";
  CHECK_FAILS(try_fit(by_rows(data.x), data_of(y), method, NULL), PEER_INVALID_VALUE, "ferritin");
  with_column(y, Q, "ferritin", new_node("n", N, 0, 0, NULL));
  CHECK_FAILS(try_fit(by_rows(data.x), data_of(y), method, NULL), PEER_INVALID_VALUE, "ferritin");
}

TEST_BOTH_METHODS(one_response_one_predictor_one_row) {
  problem data = new_problem(N, P, Q);
  grid x = part_of(data.x, 0, N, 0, 1), y = new_grid(N, 1);
  for (int i = 0; i < N; i++) y.values[i] = 3 * x.values[i] + 0.01 * AT(data.x, i, 20);
  CHECK_CLOSE(fitted(data_of(numbers("g", x.values, N)), data_of(numbers("g", y.values, N)), method), y, 0.05);

  peer_model* model = fit(by_rows(data.x), by_rows(part_of(data.y, 0, N, 0, 1)), method);
  CHECK_CLOSE(predict(model, by_rows(part_of(data.x, 0, 1, 0, P))),
              part_of(predict(model, by_rows(data.x)), 0, 1, 0, 1), 1e-12);
  peer_model_free(model);
}

TEST_BOTH_METHODS(columns_reordered_at_predict) {
  problem data = new_problem(N, P, Q);
  node x = table(data.x, "g", "x"), first = column_of(x, 0), last = column_of(x, P - 1);
  peer_model* model = fit(data_of(x), by_rows(data.y), method);
  with_column(with_column(x, 0, last.schema->name, last), P - 1, first.schema->name, first);
  peer_data* reordered = data_of(x);
  CHECK_FAILS(try_predict(model, reordered), PEER_INVALID_VALUE, "order");
  reordered->unnamed = 1;
  CHECK_OK(try_predict(model, reordered));
  CHECK_FAILS(try_predict(model, by_rows(part_of(data.x, 0, N, 0, P - 1))), PEER_INVALID_VALUE, "29", "30");
  peer_model_free(model);
}

TEST_BOTH_METHODS(text_column) {
  problem data = new_problem(N, P, Q);
  const char* sites[N];
  for (int i = 0; i < N; i++) sites[i] = "north";
  node x = with_column(table(data.x, "g", "x"), 8, "site", texts("u", sites, N));
  CHECK_FAILS(try_fit(data_of(x), by_rows(data.y), method, NULL), PEER_INVALID_TYPE, "\"site\"", "indicator");
}

TEST_BOTH_METHODS(hole_in_x) {
  problem data = new_problem(N, P, Q);
  node x = table(data.x, "g", "x");
  with_null_at(column_of(x, 7), 5);
  CHECK_FAILS(try_fit(data_of(x), by_rows(data.y), method, NULL), PEER_INVALID_VALUE, "\"x7\"", "row 5");
  AT(data.x, 6, 9) = NAN;
  CHECK_FAILS(try_fit(by_rows(data.x), by_rows(data.y), method, NULL), PEER_INVALID_VALUE, "column 9", "row 6");
}

TEST_BOTH_METHODS(every_spelling_of_missing) {
  problem data = new_problem(N, P, Q);
  peer_data* x = by_rows(data.x);
  grid clean = fitted(x, by_rows(data.y), method);
  CHECK_CLOSE(fitted(x, data_of(table(data.y, "g", "y")), method), clean, 1e-6);
  CHECK_CLOSE(fitted(x, data_of(fixed_lists(nullable("g", data.y.values, N * Q), N, Q)), method), clean, 1e-6);
}
