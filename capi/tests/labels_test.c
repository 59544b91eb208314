/* The labels of rows. */
#include "calls.h"

enum { ROWS = 40 };

/* Numbers the rows from `first` on, and wraps round after the last. */
static peer_data* labelled(peer_data* data, const char* prefix, int first) {
  const char** names = keep(ROWS * sizeof *names);
  for (int i = 0; i < ROWS; i++) names[i] = format_text("%s%d", prefix, (first + i) % ROWS);
  data->row_names = names;
  data->n_row_names = ROWS;
  return data;
}

TEST(rows_in_another_order_are_refused_with_the_hosts_advice) {
  problem data = new_problem(ROWS, 8, 4);
  peer_data *x = labelled(by_rows(data.x), "S", 0), *y = labelled(by_rows(data.y), "S", 1);
  CHECK_OK(try_fit(x, labelled(by_rows(data.y), "S", 0), PAPER, NULL));
  x->align_hint = "Sort {b} like {a}";
  CHECK_FAILS(try_fit(x, y, PAPER, NULL), PEER_INVALID_VALUE, "S0", "S1", "Sort Y like X");

  peer_extras extras = PEER_EXTRAS_INIT;
  extras.groups = labelled(by_rows(noise(ROWS, 1, 1)), "S", 1);
  peer_model* model;
  CHECK_FAILS(peer_fit_with(x, by_rows(data.y), &extras, NULL, NULL, &model, &error), PEER_INVALID_VALUE, "X and groups");
}

TEST(strict_labels_are_never_taken_for_row_numbers) {
  problem data = new_problem(ROWS, 8, 4);
  peer_data *x = labelled(by_rows(data.x), "S", 0), *y = labelled(by_rows(data.y), "1", 0);
  CHECK_OK(try_fit(x, y, PAPER, NULL));
  x->weak_row_names = y->weak_row_names = PEER_ROW_NAMES_STRICT;
  CHECK_FAILS(try_fit(x, y, PAPER, NULL), PEER_INVALID_VALUE, "row labels of X and Y");
}

TEST(bad_labels_are_refused) {
  problem data = new_problem(ROWS, 8, 4);
  peer_data* x;
#define CHECK_REFUSED(change, text)                \
  (x = labelled(by_rows(data.x), "S", 0), change, \
   CHECK_FAILS(try_fit(x, by_rows(data.y), PAPER, NULL), PEER_INVALID_VALUE, "X", text))
  CHECK_REFUSED(x->n_row_names = 39, "39");
  CHECK_REFUSED(x->n_row_names = -1, "negative n_row_names");
  CHECK_REFUSED(x->row_names = NULL, "no row_names");
  CHECK_REFUSED(x->weak_row_names = 1, "PEER_ROW_NAMES_");
}
