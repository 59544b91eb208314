/* The host's environment, as it is at the time of a call. */
#include <stdlib.h>
#include <time.h>

#include "calls.h"

static double seconds(clockid_t clock) {
  struct timespec now;
  CHECK(clock_gettime(clock, &now) == 0);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Other work on the machine can only lower this figure. */
static double processors_kept_busy(const peer_data* x, const peer_data* y) {
  double began = seconds(CLOCK_MONOTONIC), used = seconds(CLOCK_PROCESS_CPUTIME_ID);
  CHECK_OK(try_fit(x, y, PAPER ", \"rank\": 20", NULL));
  used = seconds(CLOCK_PROCESS_CPUTIME_ID) - used;
  return used / (seconds(CLOCK_MONOTONIC) - began);
}

TEST(omp_num_threads_counts_though_set_after_loading) {
  peer_data *x = by_rows(noise(1000, 3000, 1)), *y = by_rows(noise(1000, 300, 2));
  CHECK_OK(peer_check_memory(0, "nothing", &error)); /* by now Go has read the environment */
  CHECK(setenv("OMP_NUM_THREADS", "1", 1) == 0);
  double busy = processors_kept_busy(x, y);
  if (busy > 1.4) FAIL("%.2f processors were kept busy", busy); /* the margin is for Go's collector */
}
