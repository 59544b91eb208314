/* Columns that are not numeric. */
#include <math.h>

#include "calls.h"

static peer_status fit_with_column(const char* name, node column, const peer_host* host) {
  int64_t n = column.array->length;
  node x = with_column(table(noise(n, 3, 1), "g", "x"), 1, name, column);
  return try_fit(data_of(x), by_rows(noise(n, 2, 2)), PAPER, host);
}

TEST(each_form_of_text_shows_its_first_offender) {
  const char* values[] = {"skipped", "1.5", NULL, "2", "1.234.567,891", "3,5"};
  const char* formats[] = {"u", "U", "vu"};
  peer_host from_one = PEER_HOST_INIT;
  from_one.index_base = 1;
  for (int i = 0; i < COUNT(formats); i++) {
    node column = sliced(texts(formats[i], values, 6), 1, 5);
    CHECK_FAILS(fit_with_column("dose", column, NULL), PEER_INVALID_TYPE,
                "X column \"dose\" (position 1) is not numeric: it holds text, such as \"1.234.567,891\" in row 3.");
    node coded = dictionary(nullable("C", (double[]){0, NAN, 1, 4, 3}, 5), column);
    CHECK_FAILS(fit_with_column("dose", coded, &from_one), PEER_INVALID_TYPE, "(position 2)", "row 4.", "\"3,5\"");
  }
}

TEST(an_offender_is_found_in_a_later_batch) {
  node batches[2];
  for (int i = 0; i < 2; i++) {
    batches[i] = with_column(table(noise(3, 2, 1), "g", "y"), 0, "iron",
                             texts("u", (const char*[]){"1", "2", i == 0 ? "3" : "n/a"}, 3));
  }
  batch_stream* y = new_stream(batches[0].schema, batches, 2);
  CHECK_FAILS(try_fit(NULL, &y->data, PAPER, NULL), PEER_INVALID_TYPE, "Y column \"iron\"", "row 5", "\"n/a\"");
}

TEST(numbers_stored_as_text_show_the_first) {
  node column = texts("u", (const char*[]){NULL, "1.5", " 2e3", "1e999"}, 4);
  CHECK_FAILS(fit_with_column("dose", column, NULL), PEER_INVALID_TYPE, "it holds text, such as \"1.5\" in row 1.");
}

TEST(a_text_matrix_points_at_the_column_that_spoilt_it) {
  node items = texts("u", (const char*[]){"1", "2", "3", "4", "5", "n/a"}, 6);
  peer_data* y = data_of(fixed_lists(items, 2, 3));
  CHECK_FAILS(try_fit(NULL, y, PAPER, NULL), PEER_INVALID_TYPE, "Y column 2 is not numeric", "\"n/a\" in row 1");
  y->layout = PEER_BY_COLUMNS;
  CHECK_FAILS(try_fit(NULL, y, PAPER, NULL), PEER_INVALID_TYPE, "Y column 1 is not numeric", "\"n/a\" in row 2");
  CHECK_FAILS(try_fit(NULL, data_of(items), PAPER, NULL), PEER_INVALID_TYPE, "Y column 0", "row 5");
}

TEST(dates_and_other_types_are_named) {
  node days = numbers("i", (double[]){19723, 19724}, 2), stamps = numbers("l", (double[]){1704067200e3, 0}, 2);
  days.schema->format = "tdD";
  CHECK_FAILS(fit_with_column("day", days, NULL), PEER_INVALID_TYPE, "\"day\"", "2024-01-01");
  stamps.schema->format = "tsm:Europe/Paris";
  CHECK_FAILS(fit_with_column("at", stamps, NULL), PEER_INVALID_TYPE, "timestamps", "2024-01-01");
  stamps.schema->format = "tDs";
  CHECK_FAILS(fit_with_column("wait", stamps, NULL), PEER_INVALID_TYPE, "durations");
  CHECK_FAILS(fit_with_column("pair", fixed_lists(days, 1, 2), NULL), PEER_INVALID_TYPE, "\"pair\"", "+w:2");
}

TEST(a_text_column_of_only_nulls_is_missing) {
  problem data = new_problem(30, 6, 3);
  peer_data* x = by_rows(data.x);
  peer_model* model = fit(x, by_rows(data.y), PAPER);
  for (int i = 0; i < 30; i++) AT(data.y, i, 1) = NAN;
  const char *formats[] = {"u", "vu"}, *blanks[31] = {"outside the slice"};
  for (int i = 0; i < COUNT(formats); i++) {
    peer_data* y = data_of(with_column(table(data.y, "g", "y"), 1, "blank", sliced(texts(formats[i], blanks, 31), 1, 30)));
    CHECK_CLOSE(impute(model, x, y), impute(model, x, by_rows(data.y)), 0);
    CHECK_FAILS(try_fit(x, y, PAPER, NULL), PEER_INVALID_VALUE, "\"blank\"", "never observed");
  }
  peer_model_free(model);
}

TEST(names_and_values_stay_text) {
  const char* long_value = format_text("%%s\xFF%03000d", 7);
  CHECK_FAILS(fit_with_column("%n\"größe\"\n", texts("u", &long_value, 1), NULL), PEER_INVALID_TYPE,
              "\"%n\\\"größe\\\"\\n\" (position 1)", "\"%s\\xff000", "0\"...", "drop it");
}

TEST(malformed_text_is_an_error) {
  node column = texts("u", (const char*[]){"ab", "cd"}, 2);
  column.array->buffers[1] = guarded((int32_t[]){0, 900, 4}, 12);
  CHECK_FAILS(fit_with_column("site", column, NULL), PEER_INVALID_VALUE, "not valid Arrow data");
  column.array->buffers[1] = guarded((int32_t[]){0, 2, -4}, 12);
  CHECK_FAILS(fit_with_column("site", column, NULL), PEER_INVALID_VALUE, "not valid Arrow data");
  column = texts("vu", (const char*[]){"longer than a view"}, 1);
  column.array->buffers[2] = NULL;
  CHECK_FAILS(fit_with_column("site", column, NULL), PEER_INVALID_VALUE, "not valid Arrow data");
}
