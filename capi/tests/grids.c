#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "arrays.h"

grid new_grid(int64_t rows, int64_t cols) {
  return (grid){rows, cols, keep((size_t)(rows * cols) * sizeof(double))};
}

grid resized(grid from, int64_t rows, int64_t cols, double fill) {
  grid to = new_grid(rows, cols);
  for (int64_t i = 0; i < rows; i++) {
    for (int64_t j = 0; j < cols; j++) AT(to, i, j) = i < from.rows && j < from.cols ? AT(from, i, j) : fill;
  }
  return to;
}

grid part_of(grid from, int64_t top, int64_t rows, int64_t left, int64_t cols) {
  grid to = new_grid(rows, cols);
  for (int64_t i = 0; i < rows; i++) {
    for (int64_t j = 0; j < cols; j++) AT(to, i, j) = AT(from, top + i, left + j);
  }
  return to;
}

grid transposed(grid from) {
  grid to = new_grid(from.cols, from.rows);
  for (int64_t i = 0; i < from.rows; i++) {
    for (int64_t j = 0; j < from.cols; j++) AT(to, j, i) = AT(from, i, j);
  }
  return to;
}

/* The sequence of drand48, which Windows lacks. */
static double uniform(uint64_t* state) {
  *state = (*state * 0x5DEECE66D + 0xB) & 0xFFFFFFFFFFFF;
  return ldexp((double)*state, -48);
}

grid noise(int64_t rows, int64_t cols, unsigned seed) {
  uint64_t state = (uint64_t)seed << 16 | 0x330E;
  grid to = new_grid(rows, cols);
  for (int64_t i = 0; i < rows * cols; i++) {
    double radius = sqrt(-2 * log(1 - uniform(&state)));
    to.values[i] = radius * cos(2 * M_PI * uniform(&state));
  }
  return to;
}

problem new_problem(int64_t n, int64_t p, int64_t q) {
  grid x = noise(n, p, 1), y = noise(n, q, 2), loadings = noise(2, q, 3), hidden = noise(n, q, 4);
  for (int64_t i = 0; i < n; i++) {
    double first = AT(x, i, 0) - AT(x, i, 1) + AT(x, i, 2), second = AT(x, i, 3) + AT(x, i, 4);
    for (int64_t j = 0; j < q; j++) {
      double mean = 1 + first * AT(loadings, 0, j) + 0.8 * second * AT(loadings, 1, j);
      AT(y, i, j) = AT(hidden, i, j) > 1.28 ? NAN : mean + 0.3 * AT(y, i, j);
    }
  }
  return (problem){x, y};
}

grid grid_of(const peer_array* result) {
  const struct ArrowArray* items = &result->array;
  const char* format = result->schema.format;
  int64_t cols = 1;
  if (strncmp(format, "+w:", 3) == 0) {
    CHECK(items->n_children == 1 && items->n_buffers == 1 && result->schema.n_children == 1);
    cols = atoll(format + 3);
    items = items->children[0];
    format = result->schema.children[0]->format;
  }
  grid to = new_grid(result->array.length, cols);
  CHECK(items->length == to.rows * to.cols && items->offset == 0 && items->n_buffers == 2);
  CHECK(strcmp(format, "g") == 0 || strcmp(format, "l") == 0);
  const uint8_t* valid = items->buffers[0];
  int64_t nulls = 0;
  for (int64_t i = 0; i < items->length; i++) {
    bool null = valid != NULL && !(valid[i / 8] >> (i % 8) & 1);
    nulls += null;
    to.values[i] = null             ? NAN
                   : *format == 'g' ? ((const double*)items->buffers[1])[i]
                                    : (double)((const int64_t*)items->buffers[1])[i];
  }
  CHECK(nulls == items->null_count);
  return to;
}

void check_close(const char* file, int line, grid got, grid expected, double tolerance) {
  if (got.rows != expected.rows || got.cols != expected.cols) {
    fail_at(file, line, "the shape is %lld x %lld, not %lld x %lld", (long long)got.rows, (long long)got.cols,
            (long long)expected.rows, (long long)expected.cols);
  }
  double apart = 0, size = 0;
  for (int64_t i = 0; i < got.rows * got.cols; i++) {
    apart = hypot(apart, got.values[i] - expected.values[i]);
    size = hypot(size, expected.values[i]);
  }
  if (!(apart <= tolerance * size)) fail_at(file, line, "%.2g apart, at a size of %.2g", apart, size);
}
