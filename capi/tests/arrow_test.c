/* Every Arrow form of a matrix gives the numbers that the plain form gives. */
#include <math.h>
#include <string.h>

#include "calls.h"

enum { N = 61, P = 7, Q = 5 };

static problem data;
static peer_model* model;

static void set_up(void) {
  data = new_problem(N, P, Q);
  model = fit(by_rows(data.x), by_rows(data.y), ALL_PREDICTORS ", \"missing_codes\": []");
  CHECK(get(model, "support").rows == P);
}

#define CHECK_READS_X(form, plain) CHECK_CLOSE(predict(model, form), predict(model, by_rows(plain)), 1e-13)
/* Imputing returns each observed entry as it was read, and fills the others from those. */
#define CHECK_READS_Y(form, plain) \
  CHECK_CLOSE(impute(model, by_rows(data.x), form), impute(model, by_rows(data.x), by_rows(plain)), 1e-13)

/* The grid with rows of other numbers above and below. */
static grid padded(grid from, int64_t above) {
  grid to = noise(above + from.rows + 2, from.cols, 77);
  memcpy(&AT(to, above, 0), from.values, (size_t)(from.rows * from.cols) * sizeof(double));
  return to;
}

/* Lists whose parent and child each start at an offset. */
static node offset_lists(grid from) {
  grid rows = padded(from, 3), items = padded((grid){rows.rows * rows.cols, 1, rows.values}, 5);
  node child = sliced(nullable("g", items.values, items.rows), 5, rows.rows * rows.cols);
  return sliced(fixed_lists(child, rows.rows, rows.cols), 3, from.rows);
}

static node offset_table(grid from) {
  node made = table(padded(padded(from, 3), 6), "g", "c");
  for (int64_t j = 0; j < from.cols; j++) sliced(column_of(made, j), 6, from.rows + 5);
  return sliced(made, 3, from.rows);
}

static peer_data* offset_columns(grid from) {
  peer_data* columns = data_of(offset_lists(transposed(from)));
  columns->layout = PEER_BY_COLUMNS;
  return columns;
}

static batch_stream* in_chunks(grid from, node (*build)(grid)) {
  const int64_t ends[] = {0, 1, 1, 18, 19, 52, from.rows, from.rows};
  node* batches = keep(COUNT(ends) * sizeof(node));
  for (int i = 0; i < COUNT(ends); i++) {
    int64_t top = i > 0 ? ends[i - 1] : 0;
    batches[i] = build(part_of(from, top, ends[i] - top, 0, from.cols));
  }
  return new_stream(batches[0].schema, batches, COUNT(ends));
}

static node plain_table(grid from) { return table(from, "g", "c"); }

TEST_BOTH_METHODS(every_dense_form_gives_the_same_fit) {
  data = new_problem(N, P, Q);
  grid expected = fitted(by_rows(data.x), by_rows(data.y), method);
  CHECK_CLOSE(fitted(offset_columns(data.x), data_of(offset_table(data.y)), method), expected, 1e-8);
  CHECK_CLOSE(fitted(data_of(offset_table(data.x)), offset_columns(data.y), method), expected, 1e-8);
  CHECK_CLOSE(fitted(data_of(offset_lists(data.x)), data_of(offset_lists(data.y)), method), expected, 1e-8);

  node (*builders[])(grid) = {plain_table, offset_table, offset_lists};
  for (int i = 0; i < COUNT(builders); i++) {
    batch_stream *x = in_chunks(data.x, builders[i]), *y = in_chunks(data.y, builders[i]);
    peer_model* streamed = fit(&x->data, &y->data, method);
    CHECK(x->next == x->n_batches && x->unreleased == 0 && y->unreleased == 0);
    CHECK_CLOSE(predict(streamed, &in_chunks(data.x, builders[i])->data), expected, 1e-8);
    peer_model_free(streamed);
  }
}

TEST(every_type_of_number_is_read_at_odd_offsets) {
  set_up();
  const struct {
    const char* format;
    double low, high;
  } types[] = {{"b", 0, 1},          {"c", -128, 127},   {"C", 0, 255},      {"s", -32768, 32767},
               {"S", 0, 65535},      {"i", -2e9, 2e9},   {"I", 0, 4e9},      {"l", -0x1p62, 0x1p62},
               {"L", 0, 0x1.8p63},   {"f", -0.375, 0x1p100}};
  for (int t = 0; t < COUNT(types); t++) {
    grid x = noise(N + 11, P, 8), y = noise(N + 11, Q, 9);
    for (int i = 0; i < x.rows * P; i++) x.values[i] = x.values[i] > 0 ? types[t].high : types[t].low;
    for (int i = 0; i < y.rows * Q; i++) y.values[i] = y.values[i] > 1 ? NAN : x.values[i];
    node x_lists = fixed_lists(numbers(types[t].format, x.values, x.rows * P), x.rows, P);
    node y_lists = fixed_lists(nullable(types[t].format, y.values, y.rows * Q), y.rows, Q);
    CHECK_READS_X(data_of(sliced(x_lists, 11, N)), part_of(x, 11, N, 0, P));
    CHECK_READS_Y(data_of(sliced(y_lists, 11, N)), part_of(y, 11, N, 0, Q));
    CHECK_READS_X(data_of(sliced(table(x, types[t].format, "x"), 11, N)), part_of(x, 11, N, 0, P));
    CHECK_READS_Y(data_of(sliced(table(y, types[t].format, "y"), 11, N)), part_of(y, 11, N, 0, Q));
  }
}

static node raw_column(const char* format, const void* bytes, size_t size) {
  node made = new_node(format, N, 2, 0, NULL);
  made.array->buffers[1] = guarded(bytes, size);
  return made;
}

TEST(halves_decimals_dictionaries_and_nulls_are_converted) {
  set_up();
  const uint16_t half_bits[] = {0x3C00, 0xC100, 0x0001, 0x7BFF};
  const double half_values[] = {1, -2.5, 0x1p-24, 65504}, levels[] = {0.5, NAN, -7};
  uint16_t halves[N];
  __int128 wide[N];
  int32_t narrow[N];
  double indices[N];
  grid y = new_grid(N, Q);
  for (int i = 0; i < N; i++) {
    halves[i] = half_bits[i % 4];
    wide[i] = narrow[i] = 1234 * (i - 30);
    indices[i] = i % 5 == 4 ? NAN : i % 3;
    const double row[Q] = {half_values[i % 4], narrow[i] / 1000.0, narrow[i] * 100.0,
                           i % 5 == 4 ? NAN : levels[i % 3], NAN};
    memcpy(&AT(y, i, 0), row, sizeof row);
  }
  AT(y, 9, 0) = AT(y, 10, 1) = NAN;
  node columns[Q] = {with_null_at(raw_column("e", halves, sizeof halves), 9),
                     with_null_at(raw_column("d:20,3", wide, sizeof wide), 10),
                     raw_column("d:9,-2,32", narrow, sizeof narrow),
                     dictionary(nullable("c", indices, N), nullable("f", levels, 3)),
                     new_node("n", N, 0, 0, NULL)};
  CHECK_READS_Y(data_of(new_node("+s", N, 1, Q, columns)), y);
}

TEST(a_null_parent_hides_all_that_is_under_it) {
  set_up();
  grid no_row = resized(data.y, N, Q, 0), no_column = resized(data.y, N, Q, 0);
  for (int j = 0; j < Q; j++) AT(no_row, 13, j) = NAN;
  for (int i = 0; i < N; i++) AT(no_column, i, 2) = NAN;
  CHECK_READS_Y(data_of(with_null_at(offset_table(data.y), 13)), no_row);
  CHECK_READS_Y(data_of(with_null_at(offset_lists(data.y), 13)), no_row);
  peer_data* columns = data_of(with_null_at(offset_lists(transposed(data.y)), 2));
  columns->layout = PEER_BY_COLUMNS;
  CHECK_READS_Y(columns, no_column);

  peer_data* y = by_rows(data.y);
  CHECK_FAILS(try_fit(data_of(with_null_at(offset_table(data.x), 13)), y, PAPER, NULL), PEER_INVALID_VALUE, "X", "row 13");
  CHECK_FAILS(try_fit(data_of(with_null_at(offset_lists(data.x), 13)), y, PAPER, NULL), PEER_INVALID_VALUE, "X", "row 13");
}

TEST(nulls_outside_a_slice_do_not_count) {
  set_up();
  node x = with_null_at(table(padded(data.x, 3), "g", "x"), 2);
  with_null_at(with_null_at(column_of(x, 0), 2), 3 + N);
  CHECK_READS_X(data_of(sliced(x, 3, N)), data.x);
  CHECK_OK(try_fit(data_of(x), by_rows(data.y), PAPER, NULL));
}

TEST(misaligned_buffers_are_read) {
  set_up();
  size_t size = N * P * sizeof(double);
  for (size_t spare = 1; spare < 8; spare += 3) {
    node items = new_node("g", N * P, 2, 0, NULL);
    items.array->buffers[1] = guarded(memcpy(keep(size + spare), data.x.values, size), size + spare);
    CHECK_READS_X(data_of(fixed_lists(items, N, P)), data.x);
    CHECK_CLOSE(fitted(data_of(fixed_lists(items, N, P)), by_rows(data.y), ALL_PREDICTORS),
                predict(model, by_rows(data.x)), 1e-10);
  }
}

TEST(a_table_of_many_columns_and_chunks_is_read) {
  enum { ROWS = 40, COLUMNS = 20000, CHUNKS = 8 };
  problem wide = new_problem(ROWS, COLUMNS, Q);
  node all = numbers("g", transposed(wide.x).values, ROWS * COLUMNS), batches[CHUNKS];
  node whole = new_node("+s", ROWS, 1, COLUMNS, NULL);
  for (int j = 0; j < COLUMNS; j++) {
    node column = new_node("g", ROWS, 2, 0, NULL);
    column.array->buffers[1] = all.array->buffers[1];
    with_column(whole, j, format_text("x%d", j), sliced(column, j * ROWS, ROWS));
  }
  for (int i = 0; i < CHUNKS; i++) {
    batches[i] = (node){whole.schema, memcpy(keep(sizeof *whole.array), whole.array, sizeof *whole.array)};
    sliced(batches[i], i * ROWS / CHUNKS, ROWS / CHUNKS);
  }
  model = fit(&new_stream(whole.schema, batches, CHUNKS)->data, by_rows(wide.y), PAPER ", \"rank\": 2");
  CHECK_CLOSE(predict(model, data_of(whole)), fitted(by_rows(wide.x), by_rows(wide.y), PAPER ", \"rank\": 2"), 1e-8);
}

TEST(a_failing_stream_gives_its_own_error) {
  set_up();
  batch_stream *x = in_chunks(data.x, plain_table), *y = in_chunks(data.y, plain_table);
  y->fail_at = 4;
  y->failure = "part-7.parquet is truncated";
  CHECK_FAILS(try_fit(&x->data, &y->data, PAPER, NULL), PEER_SOURCE_ERROR, "stream of Y", "part-7.parquet is truncated");
  CHECK(x->unreleased == 0 && y->unreleased == 0 && y->next == 4);
  x = in_chunks(data.x, plain_table);
  x->fail_at = 0;
  CHECK_FAILS(try_predict(model, &x->data), PEER_SOURCE_ERROR, "stream of X", "Input/output error");
  x->stream.release = NULL;
  CHECK_FAILS(try_predict(model, &x->data), PEER_INVALID_VALUE, "stream of X", "already released");
}

TEST(streams_that_are_not_tables) {
  set_up();
  double* first = part_of(data.y, 0, N, 0, 1).values;
  node pieces[] = {nullable("g", first, 20), nullable("g", first, 0), nullable("g", first + 20, N - 20)};
  CHECK_CLOSE(fitted(by_rows(data.x), &new_stream(pieces[0].schema, pieces, 3)->data, PAPER),
              fitted(by_rows(data.x), by_rows((grid){N, 1, first}), PAPER), 1e-10);
  CHECK_FAILS(try_fit(NULL, &new_stream(pieces[0].schema, NULL, 0)->data, PAPER, NULL), PEER_INVALID_VALUE, "Y", "rows");

  node columns[] = {offset_lists(transposed(data.x)), offset_lists(transposed(data.x))};
  batch_stream *one = new_stream(columns[0].schema, columns, 1), *two = new_stream(columns[0].schema, columns, 2);
  one->data.layout = two->data.layout = PEER_BY_COLUMNS;
  CHECK_READS_X(&one->data, data.x);
  CHECK_FAILS(try_predict(model, &two->data), PEER_INVALID_VALUE, "X", "combine");
  CHECK(two->unreleased == 0);
}

TEST(malformed_structs_are_errors) {
  set_up();
  node x, child;
#define CHECK_MALFORMED(build, change, text)                   \
  (x = build(data.x), child = column_of(x, 0), change,         \
   CHECK_FAILS(try_predict(model, data_of(x)), PEER_INVALID_VALUE, "X is not valid Arrow data", text))
  node (*builders[])(grid) = {offset_table, offset_lists};
  for (int i = 0; i < COUNT(builders); i++) {
    CHECK_MALFORMED(builders[i], x.array->release = NULL, "already released");
    CHECK_MALFORMED(builders[i], x.schema->release = NULL, "already released");
    CHECK_MALFORMED(builders[i], child.array->release = NULL, "already released");
    CHECK_MALFORMED(builders[i], x.schema->format = NULL, "no format");
    CHECK_MALFORMED(builders[i], x.schema->children[0] = NULL, "NULL");
    CHECK_MALFORMED(builders[i], x.array->children[0] = NULL, "NULL");
    CHECK_MALFORMED(builders[i], x.array->buffers = NULL, "NULL");
    CHECK_MALFORMED(builders[i], x.array->n_children--, "children");
    CHECK_MALFORMED(builders[i], child.array->n_buffers = 1, "buffers");
    CHECK_MALFORMED(builders[i], child.array->buffers[1] = NULL, "lacks a buffer");
    CHECK_MALFORMED(builders[i], child.array->null_count = 2, "no validity bitmap");
    CHECK_MALFORMED(builders[i], x.array->length = -1, "length -1");
    CHECK_MALFORMED(builders[i], x.array->offset = INT64_MAX, "offset");
    CHECK_MALFORMED(builders[i], x.array->length += 3, "too short");
  }
  CHECK_MALFORMED(offset_lists, x.schema->format = "+w:-7", "size");
  double outside[N] = {[40] = 3};
  CHECK_MALFORMED(plain_table,
                  with_column(x, 0, "c0", dictionary(numbers("i", outside, N), numbers("g", outside, 3))),
                  "outside a dictionary");

  const char* formats[] = {"", "+", "+w", "d:", "d:5,2,24", "tss", "+ud:", "w:x", "q"};
  for (int i = 0; i < COUNT(formats); i++) {
    x = plain_table(data.x);
    x.schema->children[3]->format = formats[i];
    CHECK_FAILS(try_predict(model, data_of(x)), PEER_INVALID_TYPE, "\"c3\"");
  }
  x = offset_lists(data.x);
  x.schema->children[0] = x.schema;
  CHECK_FAILS(try_predict(model, data_of(x)), PEER_INVALID_TYPE, "+w:7");
}
