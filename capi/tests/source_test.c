/* X as a peer_source. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "calls.h"

/* Serves a grid by the formulas in peer.h, and fails in round `fail_at` if that is not 0. */
typedef struct {
  grid x;
  pthread_t thread;
  int rounds, fail_at;
  int kinds_scanned; /* a bit for each */
  bool misplaces;
  peer_status failure;
  const char* message;
  peer_source source;
  peer_data data;
} server;

static peer_status end_round(server* self, peer_error* out) {
  CHECK(pthread_equal(self->thread, pthread_self()));
  CHECK(self->fail_at == 0 || self->rounds < self->fail_at);
  if (++self->rounds != self->fail_at) return PEER_OK;
  if (self->message != NULL) snprintf(out->message, sizeof out->message, "%s", self->message);
  return self->failure;
}

static peer_status moments(void* user, const uint8_t* use_row, double* mean, double* sum_squares,
                           peer_error* failure) {
  grid x = ((server*)user)->x;
  for (int64_t j = 0; j < x.cols; j++) {
    double sum = 0, count = 0;
    for (int64_t i = 0; i < x.rows; i++) sum += use_row[i] * AT(x, i, j), count += use_row[i];
    mean[j] = sum / count;
    sum_squares[j] = 0;
    for (int64_t i = 0; i < x.rows; i++) sum_squares[j] += use_row[i] * pow(AT(x, i, j) - mean[j], 2);
  }
  return end_round(user, failure);
}

/* out = (X - centre)' block, or without the transpose. */
static void centred_product(grid x, const double* centre, const double* block, int64_t k, double* out,
                            bool transpose) {
  int64_t in_length = transpose ? x.rows : x.cols, out_length = transpose ? x.cols : x.rows;
  for (int64_t m = 0; m < k * out_length; m++) {
    out[m] = 0;
    for (int64_t along = 0; along < in_length; along++) {
      int64_t i = transpose ? along : m % out_length, j = transpose ? m % out_length : along;
      out[m] += (AT(x, i, j) - centre[j]) * block[m / out_length * in_length + along];
    }
  }
}

static peer_status cross(void* user, const double* centre, const double* r, int64_t k, double* out,
                         peer_error* failure) {
  centred_product(((server*)user)->x, centre, r, k, out, true);
  return end_round(user, failure);
}

static peer_status multiply(void* user, const double* centre, const double* b, int64_t k, double* out,
                            peer_error* failure) {
  centred_product(((server*)user)->x, centre, b, k, out, false);
  return end_round(user, failure);
}

static peer_status gather(void* user, const int64_t* columns, int64_t k, double* out, peer_error* failure) {
  grid x = ((server*)user)->x;
  for (int64_t m = 0; m < k; m++) {
    CHECK(columns[m] < x.cols && columns[m] > (m > 0 ? columns[m - 1] : -1));
    for (int64_t i = 0; i < x.rows; i++) out[m * x.rows + i] = AT(x, i, columns[m]);
  }
  return end_round(user, failure);
}

static void screen(const peer_scan* scan, int64_t c, double* gains, int64_t p) {
  for (int64_t at = c * scan->count; at < (c + 1) * scan->count; at++) {
    CHECK(scan->places[at] == -1);
    for (int64_t j = 0; j < p; j++) {
      const double best = scan->places[at] < 0 ? scan->floors[c] : scan->values[at];
      if (scan->weights[j] > 0 && gains[j] + scan->bonuses[j] > best) {
        scan->values[at] = gains[j] + scan->bonuses[j];
        scan->places[at] = j;
      }
    }
    if (scan->places[at] >= 0) gains[scan->places[at]] = -INFINITY;
  }
}

static void kinship(const peer_scan* scan, grid x, const double* centre) {
  for (int64_t at = 0; at < x.rows * x.rows; at++) {
    for (int64_t j = 0; j < x.cols; j++) {
      scan->values[at] += scan->weights[j] * (AT(x, at / x.rows, j) - centre[j]) * (AT(x, at % x.rows, j) - centre[j]);
    }
  }
}

static void answer_scan(const peer_scan* scan, grid x, const double* centre) {
  if (scan->kind == PEER_SCAN_KINSHIP) kinship(scan, x, centre);
  double* gains = malloc(x.cols * sizeof *gains);
  for (int64_t c = 0; c < scan->k; c++) {
    centred_product(x, centre, scan->vectors + c * x.rows, 1, gains, true);
    for (int64_t j = 0; j < x.cols; j++) {
      gains[j] *= scan->weights[j] * gains[j];
      if (scan->kind == PEER_SCAN_PEAK && gains[j] > scan->values[j]) scan->values[j] = gains[j], scan->places[j] = c;
      for (int64_t m = 0; scan->kind == PEER_SCAN_SUMS && m < scan->count; m++) {
        scan->values[m * x.cols + j] += scan->mix[m * scan->k + c] * gains[j];
      }
    }
    if (scan->kind == PEER_SCAN_SCREEN) screen(scan, c, gains, x.cols);
  }
  free(gains);
}

static peer_status scan(void* user, const double* centre, const peer_scan* scans, int64_t n_scans,
                        peer_error* failure) {
  server* self = user;
  for (int64_t s = 0; s < n_scans; s++) {
    answer_scan(&scans[s], self->x, centre);
    self->kinds_scanned |= 1 << scans[s].kind;
    if (self->misplaces && scans[s].places != NULL) scans[s].places[0] = INT64_MAX;
  }
  return end_round(user, failure);
}

static server* serve(grid x) {
  server* self = keep(sizeof *self);
  *self = (server){.x = x,
                   .thread = pthread_self(),
                   .source = {sizeof(peer_source), self, x.rows, x.cols, moments, cross, multiply, gather, NULL},
                   .data = PEER_DATA_INIT};
  self->data.source = &self->source;
  return self;
}

TEST_BOTH_METHODS(a_source_gives_the_in_memory_fit) {
  problem data = new_problem(70, 150, 6);
  for (int j = 0; j < 6; j++) AT(data.y, 4, j) = NAN;
  server* x = serve(data.x);
  peer_model* model = fit(&x->data, by_rows(data.y), method);
  CHECK_CLOSE(predict(model, by_rows(data.x)), fitted(by_rows(data.x), by_rows(data.y), method), 1e-6);
  CHECK(x->rounds == get(model, "passes").values[0] && x->rounds < 200);
  peer_model_free(model);
}

TEST_BOTH_METHODS(a_source_can_fail_or_cancel_in_any_round) {
  problem data = new_problem(50, 40, 5);
  peer_data* y = by_rows(data.y);
  server* whole = serve(data.x);
  CHECK_OK(try_fit(&whole->data, y, method, NULL));
  for (int round = 1; round <= whole->rounds; round += 1 + round / 4) {
    server* x = serve(data.x);
    x->fail_at = round;
    x->failure = PEER_IO_ERROR;
    x->message = "chunk 7 is unreadable";
    CHECK_FAILS(try_fit(&x->data, y, method, NULL), PEER_SOURCE_ERROR, "chunk 7 is unreadable");
    x->rounds = 0;
    x->failure = PEER_CANCELLED;
    CHECK_FAILS(try_fit(&x->data, y, method, NULL), PEER_CANCELLED, "cancelled");
  }
}

TEST(a_source_that_scans_gives_the_same_fit) {
  problem data = new_problem(50, 200, 70); /* with fewer responses, the engine does not ask every kind */
  for (int i = 0; i < 50; i++) AT(data.y, i, 5) += 3 * AT(data.x, i, 77);
  server *plain = serve(data.x), *scanning = serve(data.x);
  scanning->source.scan = scan;
  /* The tests without each block ask for peaks. */
  const char* blocks[200];
  for (int j = 0; j < 200; j++) blocks[j] = j < 100 ? "1" : "2";
  plain->data.blocks = scanning->data.blocks = blocks;
  plain->data.n_blocks = scanning->data.n_blocks = COUNT(blocks);
  /* With room for less than twice X, the fit never fetches it. */
  const char* options = "\"specific_effects\": true, \"p_values\": true, \"max_gather_bytes\": 150000";
  peer_model *expected = fit(&plain->data, by_rows(data.y), options), *model = fit(&scanning->data, by_rows(data.y), options);
  CHECK_CLOSE(get(model, "coef"), get(expected, "coef"), 1e-6);
  CHECK_CLOSE(get(model, "log10_p_values"), get(expected, "log10_p_values"), 1e-6);
  CHECK(scanning->kinds_scanned == 0xF && scanning->rounds <= plain->rounds);
  peer_model_free(model);
  peer_model_free(expected);

  scanning->misplaces = true;
  CHECK_FAILS(try_fit(&scanning->data, by_rows(data.y), options, NULL), PEER_SOURCE_ERROR, "out of range");
}

TEST(a_source_may_end_before_its_scan) {
  problem data = new_problem(50, 20, 5);
  server* x = serve(data.x);
  x->source.struct_size = offsetof(peer_source, scan);
  x->data.source = guarded(&x->source, x->source.struct_size);
  CHECK_OK(try_fit(&x->data, by_rows(data.y), "", NULL));
}

TEST(the_constant_column_of_a_source_takes_two_rounds) {
  grid values = noise(30, 5, 1);
  for (int i = 0; i < 30; i++) AT(values, i, 3) = 0.1;
  server* x = serve(values);
  int64_t column;
  double value;
  CHECK_OK(peer_constant_column(&x->data, NULL, &column, &value, &error));
  CHECK(column == 3 && value == 0.1 && x->rounds == 2);
}

TEST(a_bad_source_is_an_error) {
  problem data = new_problem(50, 6, 5);
  peer_data* y = by_rows(data.y);
  server* x;
#define CHECK_REFUSED(change, status, text) \
  (x = serve(data.x), change, CHECK_FAILS(try_fit(&x->data, y, PAPER, NULL), status, text))
  CHECK_REFUSED(x->source.gather = NULL, PEER_INVALID_VALUE, "needs all of");
  CHECK_REFUSED(x->source.struct_size = 8, PEER_INVALID_VALUE, "PEER_SOURCE_INIT");
  CHECK_REFUSED(x->source.n_rows = -1, PEER_INVALID_VALUE, "negative");
  CHECK_REFUSED(x->source.n_rows = 49, PEER_INVALID_VALUE, "49");
  CHECK_REFUSED(x->source.n_columns = INT64_C(1) << 50, PEER_NO_MEMORY, "iB");
  CHECK_REFUSED((x->fail_at = 1, x->failure = 42), PEER_SOURCE_ERROR, "status 42");
  CHECK_FAILS(try_fit(NULL, &serve(data.y)->data, PAPER, NULL), PEER_INVALID_VALUE, "only for X in peer_fit");

  const char* names[] = {"a", "b", "c", "d", "holed", "f"};
  AT(data.x, 3, 4) = NAN;
  CHECK_REFUSED((x->data.names = names, x->data.n_names = 6), PEER_INVALID_VALUE, "\"holed\"");
}
