/* Models cross between platforms. Each runs `save`, and then each runs `compare`. PLATFORM names
 * this one, and the files meet in the folder EXCHANGE. */
#include <math.h>
#include <string.h>

#include "calls.h"

enum { N = 80, P = 30, Q = 8 };
static const char* const platforms[] = {"linux-amd64", "linux-arm64", "windows-amd64"};
static const char* const methods[] = {"paper", "refined"};

/* The data, and what the saving platform made of them. */
typedef struct {
  double x[N * P], y[N * Q], predicted[N * Q], imputed[N * Q];
} record;

static const char* path_of(const char* platform, const char* method, const char* ending) {
  return format_text("%s/%s-%s.%s", EXCHANGE, platform, method, ending);
}

static grid grid_over(double* values, int64_t cols) { return (grid){.rows = N, .cols = cols, .values = values}; }

TEST(save) {
  problem data = new_problem(N, P, Q);
  for (int i = 0; i < N * Q; i += 11) data.y.values[i] = NAN;
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  for (int m = 0; m < COUNT(methods); m++) {
    peer_model* model = fit(x, y, format_text("\"method\": \"%s\"", methods[m]));
    CHECK(get(model, "rank").values[0] > 0);
    CHECK_OK(peer_save(model, path_of(PLATFORM, methods[m], "peer"), &error));

    record* saved = keep(sizeof *saved);
    memcpy(saved->x, data.x.values, sizeof saved->x);
    memcpy(saved->y, data.y.values, sizeof saved->y);
    memcpy(saved->predicted, predict(model, x).values, sizeof saved->predicted);
    memcpy(saved->imputed, impute(model, x, y).values, sizeof saved->imputed);
    FILE* file = fopen(path_of(PLATFORM, methods[m], "record"), "wb");
    CHECK(file != NULL && fwrite(saved, sizeof *saved, 1, file) == 1 && fclose(file) == 0);
    peer_model_free(model);
  }
}

static void compare_with(const char* platform, const char* method) {
  record* saved = keep(sizeof *saved);
  FILE* file = open_to_read(path_of(platform, method, "record"));
  CHECK(file != NULL && fread(saved, sizeof *saved, 1, file) == 1 && fclose(file) == 0);
  peer_data *x = by_rows(grid_over(saved->x, P)), *y = by_rows(grid_over(saved->y, Q));

  peer_model* model;
  CHECK_OK(peer_load(path_of(platform, method, "peer"), &model, &error));
  CHECK_CLOSE(predict(model, x), grid_over(saved->predicted, Q), 1e-12);
  CHECK_CLOSE(impute(model, x, y), grid_over(saved->imputed, Q), 1e-10);
  peer_model_free(model);
}

TEST(compare) {
  for (int i = 0; i < COUNT(platforms); i++) {
    for (int m = 0; m < COUNT(methods); m++) compare_with(platforms[i], methods[m]);
  }
}
