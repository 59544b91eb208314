/* Simulates data with holes in Y, fits on the first 200 rows and predicts the other 100.
 *
 *   make demo                                          in the repository
 *   cc demo.c $(pkg-config --cflags --libs peer)       after make install
 */
#include <inttypes.h>
#include <peer.h>
#include <stdio.h>
#include <stdlib.h>

enum { TRAINING_ROWS = 200, TEST_ROWS = 100 };

static peer_error error;

static void check(peer_status status) {
  if (status != PEER_OK) {
    fprintf(stderr, "libpeer: %s\n", error.message);
    exit(EXIT_FAILURE);
  }
}

/* Some rows of a matrix. The library only borrows its input, so a shallow copy of the Arrow
 * array, with another offset and length, is a slice. */
static peer_data rows_of(const peer_array* matrix, int64_t first, int64_t count,
                         struct ArrowArray* slice) {
  *slice = matrix->array;
  slice->offset += first;
  slice->length = count;
  peer_data data = PEER_DATA_INIT;
  data.schema = &matrix->schema;
  data.array = slice;
  return data;
}

static void print_rank(const peer_model* model, const peer_sample* truth) {
  peer_array rank;
  check(peer_model_get(model, "rank", &rank, &error));
  printf("Rank: %" PRId64 " (true: %" PRId64 ")\n", *(const int64_t*)rank.array.buffers[1],
         truth->d.array.length);
  peer_array_release(&rank);
}

static void print_predictors(const peer_model* model, const peer_sample* truth) {
  peer_array support;
  check(peer_model_get(model, "support", &support, &error));
  const int64_t* selected = support.array.buffers[1];
  printf("Selected predictors:");
  for (int64_t i = 0; i < support.array.length; i++) printf(" %" PRId64, selected[i]);
  peer_array_release(&support);

  const struct ArrowArray* weights = truth->u.array.children[0];
  const double* u = weights->buffers[1];
  int64_t rank = truth->u.array.length, p = weights->length / rank;
  printf("\nTrue predictors:    ");
  for (int64_t j = 0; j < p; j++) {
    int used = 0;
    for (int64_t k = 0; k < rank; k++) used |= u[k * p + j] != 0;
    if (used) printf(" %" PRId64, j);
  }
  printf("\n");
}

/* Over the entries of the test rows that are not null. */
static double mean_squared_error(const peer_array* predictions, const peer_array* y) {
  const struct ArrowArray *predicted = predictions->array.children[0], *actual = y->array.children[0];
  const double *guess = predicted->buffers[1], *value = actual->buffers[1];
  const uint8_t* observed = actual->buffers[0];
  int64_t skipped = actual->length - predicted->length, count = 0;
  double sum = 0;
  for (int64_t i = skipped; i < actual->length; i++) {
    if (observed[i / 8] >> (i % 8) & 1) {
      double miss = value[i] - guess[i - skipped];
      sum += miss * miss;
      count++;
    }
  }
  return sum / (double)count;
}

int main(void) {
  printf("libpeer %s\n", peer_version());

  peer_sample sample;
  check(peer_simulate("{\"n\": 300, \"p\": 400, \"q\": 100, \"missing\": 0.1}", NULL, &sample, &error));
  const struct ArrowArray* entries = sample.y.array.children[0];
  printf("Simulated 400 predictors and 100 responses; %" PRId64 " of Y's %" PRId64 " entries are null\n",
         entries->null_count, entries->length);

  struct ArrowArray slices[4];
  peer_data x = rows_of(&sample.x, 0, TRAINING_ROWS, &slices[0]);
  peer_data y = rows_of(&sample.y, 0, TRAINING_ROWS, &slices[1]);
  peer_data x_test = rows_of(&sample.x, TRAINING_ROWS, TEST_ROWS, &slices[2]);
  peer_data y_test = rows_of(&sample.y, TRAINING_ROWS, TEST_ROWS, &slices[3]);

  peer_model* model;
  check(peer_fit(&x, &y, NULL, NULL, &model, &error));
  print_rank(model, &sample);
  print_predictors(model, &sample);

  peer_array predictions;
  double r_squared;
  check(peer_predict(model, &x_test, NULL, &predictions, &error));
  check(peer_score(model, &x_test, &y_test, NULL, &r_squared, &error));
  printf("Error on %d new rows: mean square %.3f, R squared %.3f\n", TEST_ROWS,
         mean_squared_error(&predictions, &sample.y), r_squared);

  peer_array_release(&predictions);
  peer_model_free(model);
  peer_sample_release(&sample);
  return EXIT_SUCCESS;
}
