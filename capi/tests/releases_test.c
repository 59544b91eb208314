/* Programs that were built with the header of another release. */
#include <string.h>

#include "calls.h"

/* The sizes that were released, in words. They are written out, so that no change to the header can move them. */
enum { FIRST_DATA = 10, FIRST_HOST = 4, FIRST_SOURCE = 8, FIRST_EXTRAS = 2, SECOND_EXTRAS = 4 };

/* The start of a struct, before a guard page. */
static const void* released(const void* current, size_t words) {
  const size_t size = words * sizeof(void*);
  char* copy = memcpy(keep(size), current, size);
  memcpy(copy, &size, sizeof size);
  return guarded(copy, size);
}

TEST(new_members_start_where_the_released_structs_ended) {
  CHECK(offsetof(peer_data, genotypes) == FIRST_DATA * sizeof(void*));
  CHECK(offsetof(peer_host, warn) == FIRST_HOST * sizeof(void*));
  CHECK(offsetof(peer_source, scan) == FIRST_SOURCE * sizeof(void*));
  CHECK(offsetof(peer_extras, covariates) == SECOND_EXTRAS * sizeof(void*));
}

TEST(structs_of_the_released_sizes_give_the_same_results) {
  problem data = new_problem(50, 10, 4);
  const peer_data *x = released(by_rows(data.x), FIRST_DATA), *y = released(by_rows(data.y), FIRST_DATA);
  const peer_host* host = released(&(peer_host)PEER_HOST_INIT, FIRST_HOST);
  grid expected = fitted(by_rows(data.x), by_rows(data.y), PAPER);
  for (size_t words = FIRST_EXTRAS; words <= SECOND_EXTRAS; words++) {
    const peer_extras* extras = released(&(peer_extras)PEER_EXTRAS_INIT, words);
    peer_model* model;
    peer_array result;
    CHECK_OK(peer_fit_with(x, y, extras, "{" PAPER "}", host, &model, &error));
    CHECK_OK(peer_predict_with(model, x, extras, host, &result, &error));
    CHECK_CLOSE(taken(&result), expected, 0);
    peer_model_free(model);
  }
}

TEST(a_released_host_is_not_told_of_warnings) {
  const peer_host* host = released(&new_listener()->host, FIRST_HOST);
  peer_array answer;
  CHECK_OK(peer_translate("secure", "{\"arguments\": {\"nrank\": 3}, \"options\": {\"rank\": 5}}", host, &answer, &error));
  CHECK(*((listener*)host->user)->heard == '\0');
  peer_array_release(&answer);
}

TEST(data_that_only_a_later_release_reads_is_refused) {
  problem data = new_problem(50, 10, 4);
  struct {
    peer_data known;
    const void* later;
  } x = {*by_rows(data.x), &x};
  x.known.struct_size = sizeof x;
  CHECK_FAILS(try_fit(&x.known, by_rows(data.y), PAPER, NULL), PEER_INVALID_VALUE, "X sets a member");
}
