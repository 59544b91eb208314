/* The process's memory. These run without AddressSanitizer, which holds freed memory back. */
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "calls.h"

static double status_figure(const char* name) {
  FILE* file = fopen("/proc/self/status", "r");
  CHECK(file != NULL);
  char line[256];
  double figure = NAN;
  while (fgets(line, sizeof line, file) != NULL) {
    if (strncmp(line, name, strlen(name)) == 0) CHECK(sscanf(line + strlen(name), "%lf", &figure) == 1);
  }
  fclose(file);
  return figure;
}

static double resident_mib(void) { return status_figure("VmRSS:") / 1024; }

static int never_cancel(void*, const char*, int64_t, int64_t) { return 0; }

static void check_flat(const char* options, int rounds) {
  problem data = new_problem(20, 6, 4);
  peer_data *x = data_of(table(data.x, "g", "x")), *y = by_rows(data.y);
  peer_host host = PEER_HOST_INIT;
  host.poll = never_cancel;
  /* A busy machine delays the collector, and garbage then lifts one reading. A leak lifts the least of many. */
  const int settling = rounds / 4, readings = rounds / 8;
  double settled = INFINITY, last = INFINITY, settled_malloc = 0;
  for (int round = 0; round < rounds + readings; round++) {
    if (round >= settling && round < settling + readings) settled = fmin(settled, resident_mib());
    if (round == settling) settled_malloc = (double)mallinfo2().uordblks;
    if (round >= rounds) last = fmin(last, resident_mib());
    peer_model* model;
    peer_array result;
    CHECK_OK(peer_fit(x, y, options, &host, &model, &error));
    CHECK_OK(peer_predict(model, x, &host, &result, &error));
    peer_array_release(&result);
    CHECK(peer_predict(model, y, &host, &result, &error) == PEER_INVALID_VALUE);
    peer_model_free(model);
  }
  double grown = last - settled, grown_malloc = (double)mallinfo2().uordblks - settled_malloc;
  if (!(grown < 6) || grown_malloc > 65536) FAIL("grew by %.1f MiB, %.0f bytes of it from malloc", grown, grown_malloc);
  CHECK(status_figure("Threads:") < 16 + 2 * sysconf(_SC_NPROCESSORS_ONLN));
}

TEST(ten_thousand_rounds_leave_memory_flat) {
  check_flat("{" PAPER ", \"rank\": 1, \"tol\": 0.1, \"n_lambda\": 20, \"keep_path\": true}", repeats(10000));
}

TEST(rounds_of_the_refined_method_leave_memory_flat) { check_flat("{\"tol\": 0.01}", repeats(400)); }

TEST(a_large_calls_garbage_goes_back_to_the_system) {
  double before = resident_mib();
  peer_sample sample;
  CHECK_OK(peer_simulate("{\"n\": 1000, \"p\": 12000}", NULL, &sample, &error));
  CHECK(resident_mib() > before + 150);
  peer_sample_release(&sample);
  for (int waited = 0; resident_mib() > before + 30; waited += 50) {
    CHECK(waited < 20000); /* Go alone would take two minutes */
    sleep_ms(50);
  }
}

/* Zeros that take no memory until they are written, which they never can be. */
static node untouched_zeros(const char* format, int64_t length) {
  node made = new_node(format, length, 2, 0, NULL);
  made.array->buffers[1] = mmap(NULL, (size_t)length * 8, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(made.array->buffers[1] != MAP_FAILED);
  return made;
}

TEST(numbers_are_read_in_place) {
  enum { N = 500, P = 200000 };
  peer_data* y = by_rows(noise(N, 2, 1));
  const char* formats[] = {"g", "f", "c", "b"};
  for (int i = 0; i < COUNT(formats); i++) {
    peer_data* x = data_of(fixed_lists(untouched_zeros(formats[i], N * P), N, P));
    CHECK_OK(try_fit(x, y, PAPER ", \"rank\": 1", NULL));
  }
  CHECK(status_figure("VmHWM:") * 1024 < N * P); /* less than a byte for each entry */
}

TEST(a_request_too_large_is_refused_with_its_size) {
  peer_sample sample;
  CHECK_FAILS(peer_simulate("{\"n\": 10000000, \"p\": 10000000}", NULL, &sample, &error), PEER_NO_MEMORY, "TiB");
  CHECK_FAILS(try_fit(NULL, data_of(new_node("n", INT64_C(1) << 44, 0, 0, NULL)), PAPER, NULL), PEER_NO_MEMORY,
              "copy of Y", "64", "TiB");
  CHECK_FAILS(peer_check_memory(0x1p45, "a host's array", &error), PEER_NO_MEMORY, "a host's array", "32", "TiB");
  CHECK_FAILS(peer_check_memory(NAN, "a host's array", &error), PEER_INVALID_VALUE, "bytes");
  CHECK_OK(peer_check_memory(1e6, "a host's array", &error));
}

TEST(results_heed_the_limit_on_address_space) {
  enum { P = 20000, Q = 20000, ROWS = 100000 };
  peer_data* y = by_rows(noise(6, Q, 2));
  peer_model *wide = fit(by_rows(noise(6, P, 1)), y, PAPER ", \"rank\": 1");
  peer_model *narrow = fit(by_rows(noise(6, 1, 1)), y, PAPER ", \"rank\": 1");
  peer_data* tall = data_of(untouched_zeros("g", ROWS));
  rlim_t limit = (rlim_t)status_figure("VmSize:") * 1024 + (1 << 30);
  CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);

  peer_array result;
  CHECK_FAILS(peer_model_get(wide, "coef", &result, &error), PEER_NO_MEMORY, "20000 × 20000", "GiB", "ulimit -v");
  CHECK_FAILS(try_predict(narrow, tall), PEER_NO_MEMORY, "predictions", "GiB");
  CHECK(get(wide, "V").cols == Q && predict(narrow, by_rows(noise(2, 1, 1))).cols == Q);
}

static struct {
  int resource;
  const char* usage;
  rlim_t room_mib;
} tight;

/* No piece of this fit is as large as 32 MiB. */
static void fit_in_pieces_under_a_limit(void) {
  problem data = new_problem(1000, 1500, 600);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  CHECK_OK(try_fit(by_rows(noise(20, 3, 1)), by_rows(noise(20, 2, 2)), PAPER, NULL));
  struct rlimit before;
  CHECK(getrlimit(RLIMIT_AS, &before) == 0);
  sleep_ms(300); /* until the library asks for the limits again */
  rlim_t limit = (rlim_t)status_figure("VmSize:") * 1024 + (tight.room_mib << 20);
  CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){limit, before.rlim_max}) == 0);
  CHECK_FAILS(try_fit(x, y, "\"rank\": \"cv\"", NULL), PEER_NO_MEMORY, "ulimit -v");
  CHECK(setrlimit(RLIMIT_AS, &before) == 0);
  CHECK_OK(try_fit(by_rows(noise(20, 3, 1)), by_rows(noise(20, 2, 2)), PAPER, NULL));
}

TEST(a_fit_that_runs_out_of_memory_in_small_pieces_is_refused) {
  for (tight.room_mib = 20; tight.room_mib < 70; tight.room_mib += 20) CHECK_IN_CHILD(fit_in_pieces_under_a_limit);
}

/* Runs in a child, whose first call loads the library afresh. */
static void start_under_a_limit(void) {
  problem data = new_problem(200, 400, 50);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  struct rlimit before;
  CHECK(getrlimit(tight.resource, &before) == 0);
  rlim_t limit = (rlim_t)status_figure(tight.usage) * 1024 + (tight.room_mib << 20);
  CHECK(setrlimit(tight.resource, &(struct rlimit){limit, before.rlim_max}) == 0);

  peer_status status = try_fit(x, y, PAPER, NULL);
  if (status == PEER_OK) return;
  CHECK_FAILS(status, PEER_NO_MEMORY, "memory");
  CHECK(setrlimit(tight.resource, &before) == 0);
  CHECK_OK(try_fit(x, y, PAPER, NULL));
}

TEST(no_limit_on_memory_ends_the_process_as_the_runtime_starts) {
  CHECK_OK(peer_check_memory(0, "nothing", &error)); /* so that this process has stopped growing */
  tight.resource = RLIMIT_AS;
  tight.usage = "VmSize:";
  for (tight.room_mib = 100; tight.room_mib < 2400; tight.room_mib += 50) CHECK_IN_CHILD(start_under_a_limit);
  tight.resource = RLIMIT_DATA;
  tight.usage = "VmData:";
  for (tight.room_mib = 20; tight.room_mib < 500; tight.room_mib += 30) CHECK_IN_CHILD(start_under_a_limit);
}
