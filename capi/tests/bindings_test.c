/* The functions that spare each binding its own copy of some logic. */
#include <math.h>
#include <string.h>

#include "calls.h"

TEST(the_constant_column_is_found_in_any_form) {
  grid x = noise(40, 6, 1);
  for (int i = 0; i < 40; i++) {
    AT(x, i, 0) = 0;
    AT(x, i, 1) = i == 39 ? 1 + 1e-12 : 1;
    AT(x, i, 2) = i == 20 ? NAN : 1;
    AT(x, i, 4) = -0.1;
    AT(x, i, 5) = 1;
  }
  const peer_data* forms[] = {by_rows(x), by_columns(x), data_of(table(x, "g", "x")), data_of(sparse_rows(x, "+l", "i"))};
  ((peer_data*)forms[3])->sparse_length = 6;
  int64_t column;
  double value;
  for (int f = 0; f < COUNT(forms); f++) {
    CHECK_OK(peer_constant_column(forms[f], NULL, &column, &value, &error));
    CHECK(column == 4 && value == -0.1);
  }
  CHECK_OK(peer_constant_column(by_rows(part_of(x, 0, 40, 0, 4)), NULL, &column, &value, &error));
  CHECK(column == -1);
  CHECK_FAILS(peer_constant_column(NULL, NULL, &column, &value, &error), PEER_INVALID_VALUE, "X is NULL");
  CHECK_FAILS(peer_constant_column(forms[0], NULL, NULL, &value, &error), PEER_INVALID_VALUE, "column is NULL");
}

TEST(a_translation_warns_through_the_host) {
  listener* ear = new_listener();
  peer_array answer;
  CHECK_OK(peer_translate("secure", "{\"arguments\": {\"nrank\": 3}, \"options\": {\"rank\": 5}}", &ear->host, &answer, &error));
  CHECK(strstr(text_of(&answer, 0), "keep_path"));
  CHECK(strstr(ear->heard, "ignored: nrank is ignored") == ear->heard);
  peer_array_release(&answer);
}

TEST(a_bad_translation_is_an_error) {
  listener* ear = new_listener();
  peer_array answer;
  const char* conflict = "{\"arguments\": {\"nrank\": 3, \"ic\": \"AIC\"}, \"options\": {\"rank\": 5, \"tuning\": \"cv\"}}";
  CHECK_FAILS(peer_translate("secure", conflict, &ear->host, &answer, &error), PEER_INVALID_VALUE, "ic and tuning");
  CHECK(*ear->heard == '\0' && answer.array.release == NULL);
  CHECK_FAILS(peer_translate("other", "{}", NULL, &answer, &error), PEER_INVALID_VALUE, "controls", "secure");
  CHECK_FAILS(peer_translate(NULL, "{}", NULL, &answer, &error), PEER_INVALID_VALUE, "topic is NULL");
  CHECK_FAILS(peer_translate("secure", NULL, NULL, &answer, &error), PEER_INVALID_VALUE, "request is NULL");
}
