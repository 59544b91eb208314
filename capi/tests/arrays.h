/* Hand-built Arrow data. Buffers are read-only and end at a guard page, and releasing a struct
 * fails the test, so the library can neither change, overrun nor take what it borrows. */
#ifndef ARRAYS_H
#define ARRAYS_H

#include <pthread.h>

#include "check.h"

/* Plain numbers, row after row. */
typedef struct {
  int64_t rows, cols;
  double* values;
} grid;
#define AT(g, i, j) ((g).values[(i) * (g).cols + (j)])

grid new_grid(int64_t rows, int64_t cols);
/* A copy at another size, with `fill` wherever it has grown. */
grid resized(grid from, int64_t rows, int64_t cols, double fill);
grid part_of(grid from, int64_t top, int64_t rows, int64_t left, int64_t cols);
grid transposed(grid from);
/* Standard normal draws from a fixed seed. */
grid noise(int64_t rows, int64_t cols, unsigned seed);

/* Y depends on predictors 0, 1 and 2 through one factor and on 3 and 4 through another,
 * and about a tenth of it is NaN. */
typedef struct {
  grid x, y;
} problem;
problem new_problem(int64_t n, int64_t p, int64_t q);

typedef struct {
  struct ArrowSchema* schema;
  struct ArrowArray* array;
} node;

node new_node(const char* format, int64_t length, int n_buffers, int n_children, const node* children);
/* The values, in any format of integer, float32, float64 or boolean. */
node numbers(const char* format, const double* values, int64_t length);
/* Likewise, but each NaN becomes a null with another number under it. */
node nullable(const char* format, const double* values, int64_t length);
/* Formats "u", "U" and "vu"; NULL is a null. */
node texts(const char* format, const char* const* values, int64_t length);
node dictionary(node indices, node values);
node fixed_lists(node items, int64_t length, int64_t size);
/* The nonzeros of each row. */
node sparse_rows(grid from, const char* list_format, const char* index_format);
/* A nullable column for each of the grid's, named by the prefix and its position. */
node table(grid from, const char* format, const char* prefix);

/* These change the node that they return. */
node with_null_at(node of, int64_t index);
node sliced(node of, int64_t offset, int64_t length);
node with_column(node of, int64_t j, const char* name, node column);
node column_of(node of, int64_t j);

peer_data* data_of(node from);
peer_data* by_rows(grid from);
peer_data* by_columns(grid from);

/* A stream that fails the test if it is used off the thread that made it, or is released. */
typedef struct {
  struct ArrowArrayStream stream;
  peer_data data;
  struct ArrowSchema* schema;
  const node* batches;
  int n_batches, next, unreleased;
  int fail_at; /* a batch, or -1 for the schema */
  const char* failure;
  int pause_ms;
  pthread_t thread;
} batch_stream;
batch_stream* new_stream(struct ArrowSchema* schema, const node* batches, int n_batches);

/* Copies a result of float64 or int64, or of lists of float64, with NaN for null. */
grid grid_of(const peer_array* result);
/* The distance between two grids, relative to the size of the second. */
#define CHECK_CLOSE(got, expected, tolerance) check_close(__FILE__, __LINE__, got, expected, tolerance)
void check_close(const char* file, int line, grid got, grid expected, double tolerance);

#endif
