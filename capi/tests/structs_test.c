/* The structs that carry their size. */
#include <string.h>

#include "calls.h"

/* The first bytes of a struct, as one of that size, before a guard page. */
static const void* shortened(const void* whole, size_t size) {
  char* copy = memcpy(keep(size), whole, size);
  memcpy(copy, &size, sizeof size);
  return guarded(copy, size);
}

TEST(nothing_beyond_struct_size_is_read) {
  problem data = new_problem(50, 10, 4);
  const peer_data* x = shortened(by_rows(data.x), offsetof(peer_data, genotypes));
  const peer_host* host = shortened(&(peer_host)PEER_HOST_INIT, offsetof(peer_host, warn));
  const peer_extras* extras = shortened(&(peer_extras)PEER_EXTRAS_INIT, offsetof(peer_extras, offset));
  peer_model* model;
  peer_array result;
  CHECK_OK(peer_fit_with(x, by_rows(data.y), extras, "{" PAPER "}", host, &model, &error));
  CHECK_OK(peer_predict_with(model, x, extras, host, &result, &error));
  CHECK_CLOSE(taken(&result), fitted(by_rows(data.x), by_rows(data.y), PAPER), 0);
  peer_model_free(model);
}

static void check_wrong_size(size_t* struct_size, const peer_data* x, const peer_extras* extras, const peer_host* host,
                             const char* argument, const char* remedy) {
  const size_t right = *struct_size;
  const size_t wrong[] = {0, sizeof(void*), right - 1, right + sizeof(void*), SIZE_MAX};
  for (int i = 0; i < COUNT(wrong); i++) {
    *struct_size = wrong[i];
    peer_model* model;
    CHECK_FAILS(peer_fit_with(x, by_rows(noise(50, 4, 1)), extras, NULL, host, &model, &error), PEER_INVALID_VALUE,
                argument, remedy, peer_version());
  }
  *struct_size = right;
}

TEST(a_wrong_struct_size_is_an_error) {
  peer_data* x = by_rows(noise(50, 10, 2));
  peer_extras extras = PEER_EXTRAS_INIT;
  peer_host host = PEER_HOST_INIT;
  check_wrong_size(&x->struct_size, x, &extras, &host, "X has a wrong struct_size", "PEER_DATA_INIT");
  check_wrong_size(&extras.struct_size, x, &extras, &host, "extras has a wrong struct_size", "PEER_EXTRAS_INIT");
  check_wrong_size(&host.struct_size, x, &extras, &host, "host has a wrong struct_size", "PEER_HOST_INIT");
}
