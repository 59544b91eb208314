/* Wrong arguments, and the messages that they get. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "calls.h"

TEST(null_arguments_are_errors) {
  problem data = new_problem(40, 6, 4);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  peer_model *model = fit(x, y, PAPER), *other;
  peer_array result;
  peer_sample sample;
  size_t size = 1;
#define CHECK_NAMES(call, name) CHECK_FAILS(call, PEER_INVALID_VALUE, name " is NULL")
  CHECK_NAMES(peer_fit(x, NULL, NULL, NULL, &other, &error), "Y");
  CHECK_NAMES(peer_fit(x, y, NULL, NULL, NULL, &error), "model");
  CHECK_NAMES(peer_predict(NULL, x, NULL, &result, &error), "model");
  CHECK_NAMES(peer_transform(model, x, NULL, NULL, &error), "out");
  CHECK_NAMES(peer_impute(model, x, NULL, NULL, &result, &error), "Y");
  CHECK_NAMES(peer_score(model, x, y, NULL, NULL, &error), "out");
  CHECK_NAMES(peer_model_get(model, NULL, &result, &error), "name");
  CHECK_NAMES(peer_model_compact(NULL, &other, &error), "model");
  CHECK_NAMES(peer_model_from_bytes(NULL, 9, &other, &error), "bytes");
  CHECK_NAMES(peer_save(model, NULL, &error), "path");
  CHECK_NAMES(peer_load(NULL, &other, &error), "path");
  CHECK_NAMES(peer_check_memory(1, NULL, &error), "what");
  CHECK_NAMES(peer_simulate(NULL, NULL, NULL, &error), "out");
  CHECK_NAMES(peer_simulate_from(x, NULL, x, NULL, NULL, NULL, &sample, &error), "d");
  CHECK_FAILS(try_predict(model, NULL), PEER_INVALID_VALUE, "X");
  CHECK(peer_model_bytes(NULL, &size) == NULL && size == 0);
  CHECK(peer_fit(x, NULL, NULL, NULL, &other, NULL) == PEER_INVALID_VALUE);
  peer_model_free(NULL);
  peer_array_release(NULL);
  peer_sample_release(NULL);
  peer_model_free(model);
}

TEST(a_wrong_peer_data_is_an_error) {
  problem data = new_problem(40, 6, 4);
  peer_data *y = by_rows(data.y), x;
#define CHECK_REFUSED(change, text) \
  (x = *by_rows(data.x), change, CHECK_FAILS(try_fit(&x, y, PAPER, NULL), PEER_INVALID_VALUE, "X", text))
  CHECK_REFUSED(x.struct_size = 0, "PEER_DATA_INIT");
  CHECK_REFUSED(x.schema = NULL, "exactly one");
  CHECK_REFUSED(x.array = NULL, "exactly one");
  CHECK_REFUSED(x.stream = &new_stream(NULL, NULL, 0)->stream, "exactly one");
  CHECK_REFUSED(x.layout = 2, "layout");
  CHECK_REFUSED(x.n_names = 6, "no names");
  const char* names[] = {"a", "b", "c", "d", "e", "gr\xF6\xDF"};
  CHECK_REFUSED((x.names = names, x.n_names = 5), "6 columns but 5 names");
  CHECK_REFUSED((x.names = names, x.n_names = 6), "not valid UTF-8");
  CHECK_FAILS(try_fit(NULL, y, PAPER, &(peer_host){0}), PEER_INVALID_VALUE, "PEER_HOST_INIT");
}

TEST_BOTH_METHODS(bad_data_says_which_and_where) {
  problem data = new_problem(40, 9, 4);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  CHECK_FAILS(try_fit(x, by_rows(part_of(data.y, 0, 39, 0, 4)), method, NULL), PEER_INVALID_VALUE, "40", "39");
  CHECK_FAILS(try_fit(by_rows(new_grid(0, 9)), by_rows(new_grid(0, 4)), method, NULL), PEER_INVALID_VALUE, "rows");
  CHECK_FAILS(try_fit(by_rows(new_grid(40, 0)), y, method, NULL), PEER_INVALID_VALUE, "X", "columns");
  CHECK_FAILS(try_fit(x, data_of(table(new_grid(40, 0), "g", "y")), method, NULL), PEER_INVALID_VALUE, "Y", "columns");

  peer_host from_one = PEER_HOST_INIT;
  from_one.index_base = 1;
  AT(data.x, 25, 7) = -INFINITY;
  CHECK_FAILS(try_fit(by_columns(data.x), y, method, NULL), PEER_INVALID_VALUE, "X", "row 25", "column 7");
  CHECK_FAILS(try_fit(by_rows(data.x), y, method, &from_one), PEER_INVALID_VALUE, "X", "row 26", "column 8");
  AT(data.y, 11, 2) = INFINITY;
  CHECK_FAILS(try_fit(x, data_of(table(data.y, "g", "y")), method, NULL), PEER_INVALID_VALUE, "Y", "row 11", "\"y2\"");
}

TEST(bad_options_list_the_valid_ones) {
  problem data = new_problem(40, 6, 4);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  CHECK_FAILS(try_fit(x, y, "\"alpha\": 1", NULL), PEER_INVALID_VALUE, "alpha", "max_rank");
  CHECK_FAILS(try_fit(x, y, "\"penalty\": \"l0\"", NULL), PEER_INVALID_VALUE, "l0", "lasso");
  CHECK_FAILS(try_fit(x, y, "rank = 2", NULL), PEER_INVALID_VALUE, "JSON");
  CHECK_OK(try_fit(x, y, PAPER, NULL));
  CHECK(error.message[0] == '\0');
}

TEST(a_message_is_valid_utf8_however_it_is_cut) {
  peer_data* y = by_rows(noise(5, 2, 1));
  const char* prefixes[] = {"", "a", "ab", "abc", "\xFF", "\xC3", "\xED\xA0\x80", "\xC0\xAF", "\xF4\x90\x80\x80"};
  for (int i = 0; i < COUNT(prefixes); i++) {
    batch_stream* stream = new_stream(NULL, NULL, 0);
    stream->fail_at = -1;
    stream->failure = prefixes[i];
    for (int k = 0; k < 300; k++) stream->failure = format_text("%s𝔸", stream->failure);
    CHECK_FAILS(try_fit(&stream->data, y, PAPER, NULL), PEER_SOURCE_ERROR, "𝔸𝔸");
    size_t length = strlen(error.message);
    CHECK(length >= sizeof error.message - 4 && strcmp(error.message + length - 4, "𝔸") == 0);
    CHECK(is_utf8(error.message) && (strchr(error.message, '?') != NULL) == (i >= 4));
  }
}

TEST(a_panic_comes_back_as_an_error) {
  problem data = new_problem(60, 10, 5);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  for (int i = 0; i < 5; i++) {
    CHECK_FAILS(try_fit(x, y, PAPER ", \"random_state\": 666", NULL), PEER_INTERNAL, "internal error", "nil pointer");
  }
  CHECK_OK(try_fit(x, y, PAPER, NULL));
}
