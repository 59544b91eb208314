/* peer_fit_with, and holes in X. */
#include <math.h>
#include <string.h>

#include "calls.h"

enum { ROWS = 60 };
#define BY_CV "{" PAPER ", \"rank\": \"cv\", \"max_rank\": 2}"

static peer_status fit_with(const peer_extras* extras, grid* folds) {
  problem data = new_problem(ROWS, 10, 5);
  peer_model* model;
  peer_status status = peer_fit_with(by_rows(data.x), by_rows(data.y), extras, BY_CV, NULL, &model, &error);
  CHECK((status == PEER_OK) == (model != NULL));
  if (model != NULL && folds != NULL) *folds = get(model, "cv_fold_id");
  peer_model_free(model);
  return status;
}

static peer_status fit_grouped(const peer_data* groups, grid* folds) {
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.groups = groups;
  return fit_with(&extras, folds);
}

static double* triples(void) {
  double* labels = keep(ROWS * sizeof *labels);
  for (int i = 0; i < ROWS; i++) labels[i] = i / 3;
  return labels;
}

TEST(labels_of_any_type_keep_their_rows_in_one_fold) {
  const char* names[ROWS];
  int64_t long_ids[ROWS]; /* which all round to one double */
  for (int i = 0; i < ROWS; i++) {
    names[i] = format_text("patient %d", i / 3);
    long_ids[i] = (INT64_C(1) << 62) + i / 3;
  }
  node ids = numbers("l", triples(), ROWS);
  ids.array->buffers = (const void*[]){NULL, long_ids};
  const char* levels[ROWS / 3];
  for (int i = 0; i < ROWS / 3; i++) levels[i] = names[3 * i];
  node forms[] = {ids, numbers("g", triples(), ROWS), texts("u", names, ROWS), texts("vu", names, ROWS),
                  dictionary(numbers("c", triples(), ROWS), texts("U", levels, ROWS / 3)),
                  table((grid){ROWS, 1, triples()}, "i", "site")};
  grid expected, folds;
  CHECK_OK(fit_grouped(data_of(numbers("i", triples(), ROWS)), &expected));
  for (int i = 0; i < ROWS; i++) CHECK(expected.values[i] == expected.values[i - i % 3]);
  for (int f = 0; f < COUNT(forms); f++) {
    CHECK_OK(fit_grouped(data_of(forms[f]), &folds));
    CHECK_CLOSE(folds, expected, 0);
  }
}

TEST(bad_groups_are_refused) {
  CHECK_FAILS(fit_grouped(data_of(with_null_at(numbers("i", triples(), ROWS), 7)), NULL), PEER_INVALID_VALUE,
              "groups has a missing label in row 7");
  CHECK_FAILS(fit_grouped(data_of(numbers("i", triples(), 9)), NULL), PEER_INVALID_VALUE, "groups has 9 labels");
  CHECK_FAILS(fit_grouped(data_of(numbers("i", triples(), 0)), NULL), PEER_INVALID_VALUE, "groups has 0 labels");
  CHECK_FAILS(fit_grouped(by_rows(noise(ROWS, 2, 1)), NULL), PEER_INVALID_VALUE, "groups must be one column");
}

TEST(empty_extras_are_as_none) {
  grid expected, folds;
  CHECK_OK(fit_with(NULL, &expected));
  CHECK_OK(fit_with(&(peer_extras)PEER_EXTRAS_INIT, &folds));
  CHECK_CLOSE(folds, expected, 0);
}

TEST(a_weighted_rate_is_the_total_over_the_exposure) {
  double counts[] = {1, 4, 0, 7}, weights[] = {1, 2, 3, 0.5}, logs[] = {0, 1, -1, 2};
  double events = 0, exposure = 0, score;
  for (int i = 0; i < 4; i++) {
    events += weights[i] * counts[i];
    exposure += weights[i] * exp(logs[i]);
  }
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.sample_weight = data_of(numbers("g", weights, 4));
  extras.offset = data_of(numbers("g", logs, 4));
  const peer_data *x = by_rows((grid){4, 1, (double[]){1, 1, 1, 1}}), *y = data_of(numbers("i", counts, 4));
  const char* options = "{\"family\": \"poisson\", \"penalty\": \"none\"}";
  peer_model* model;
  CHECK_OK(peer_fit_with(x, y, &extras, options, NULL, &model, &error));
  CHECK(strcmp(get_text(model, "family", 0), "poisson") == 0);
  peer_array means, links;
  CHECK_OK(peer_predict_with(model, x, &extras, NULL, &means, &error));
  CHECK_OK(peer_predict_link(model, x, &extras, NULL, &links, &error));
  for (int i = 0; i < 4; i++) {
    const double expected = log(events / exposure) + logs[i];
    CHECK(fabs(((const double*)means.array.children[0]->buffers[1])[i] - exp(expected)) < 1e-9);
    CHECK(fabs(((const double*)links.array.children[0]->buffers[1])[i] - expected) < 1e-9);
  }
  CHECK_OK(peer_score_with(model, x, y, &extras, NULL, &score, &error));
  CHECK(fabs(score) < 1e-9);
  peer_array_release(&means);
  peer_array_release(&links);
  peer_model_free(model);
}

TEST(members_beyond_struct_size_are_not_read) {
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.sample_weight = data_of(with_null_at(numbers("g", triples(), ROWS), 7));
  CHECK_FAILS(fit_with(&extras, NULL), PEER_INVALID_VALUE, "sample_weight has a missing value", "row 7");
  extras.struct_size = offsetof(peer_extras, sample_weight);
  CHECK_OK(fit_with(&extras, NULL));
}

TEST(nulls_in_x_read_as_the_mean) {
  problem data = new_problem(ROWS, 10, 5);
  double sum = 0;
  for (int i = 1; i < ROWS; i++) sum += AT(data.x, i, 2);
  AT(data.x, 0, 2) = sum / (ROWS - 1);
  grid expected = fitted(by_rows(data.x), by_rows(data.y), ALL_PREDICTORS);
  AT(data.x, 0, 2) = NAN;
  peer_data* x = data_of(table(data.x, "g", "x"));
  CHECK_FAILS(try_fit(x, by_rows(data.y), PAPER, NULL), PEER_INVALID_VALUE, "row 0", "missing_x");
  CHECK_CLOSE(fitted(x, by_rows(data.y), ALL_PREDICTORS ", \"missing_x\": \"mean\""), expected, 1e-8);
}

TEST(covariates_are_controls_in_a_table_of_their_own) {
  problem data = new_problem(ROWS, 10, 5);
  const peer_data *x = by_rows(part_of(data.x, 0, ROWS, 0, 8)), *y = by_rows(data.y);
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.covariates = data_of(table(part_of(data.x, 0, ROWS, 8, 2), "g", "age"));
  peer_model *model, *beside = fit(by_rows(data.x), y, PAPER ", \"controls\": [8, 9]");
  CHECK_OK(peer_fit_with(x, y, &extras, "{" PAPER "}", NULL, &model, &error));
  CHECK_CLOSE(get(model, "covariate_coef"), get(beside, "control_coef"), 1e-8);
  CHECK(strcmp(get_text(model, "covariate_names", 1), "age1") == 0);
  peer_array result;
  CHECK_OK(peer_predict_with(model, x, &extras, NULL, &result, &error));
  CHECK_CLOSE(taken(&result), predict(beside, by_rows(data.x)), 1e-8);
  CHECK_FAILS(try_predict(model, x), PEER_INVALID_VALUE, "covariates");
  peer_model_free(model);
  peer_model_free(beside);
}

TEST(a_probability_is_the_successes_over_the_trials) {
  const peer_data *x = by_rows((grid){4, 1, (double[]){1, 1, 1, 1}}), *y = by_rows((grid){4, 1, (double[]){1, 4, 0, 7}});
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.trials = by_rows((grid){4, 1, (double[]){5, 10, 5, 20}});
  peer_model* model;
  CHECK_OK(peer_fit_with(x, y, &extras, "{\"family\": \"binomial\", \"penalty\": \"none\"}", NULL, &model, &error));
  CHECK(fabs(predict(model, x).values[0] - 12.0 / 40) < 1e-8 && get(model, "residual_df").values[0] == 3);
  peer_model_free(model);
}

TEST(a_prediction_without_the_fits_offset_is_refused) {
  problem data = new_problem(ROWS, 10, 5);
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.offset = by_rows(noise(ROWS, 1, 3));
  peer_model* model;
  CHECK_OK(peer_fit_with(by_rows(data.x), by_rows(data.y), &extras, "{" PAPER "}", NULL, &model, &error));
  listener* ear = new_listener();
  peer_array result;
  CHECK_OK(peer_predict_with(model, by_rows(data.x), &extras, &ear->host, &result, &error));
  peer_array_release(&result);
  CHECK(*ear->heard == '\0');
  CHECK_FAILS(try_predict(model, by_rows(data.x)), PEER_INVALID_VALUE, "offset");
  peer_model_free(model);
}

TEST(text_and_dictionaries_among_the_covariates_are_categories) {
  problem data = new_problem(ROWS, 10, 5);
  const char *sites[] = {"west", "east", "north"}, *labels[ROWS];
  double codes[ROWS];
  for (int i = 0; i < ROWS; i++) labels[i] = sites[(int)(codes[i] = i % 3)];
  node text = texts("u", labels, ROWS), coded = dictionary(numbers("c", codes, ROWS), texts("u", sites, 3));
  coded.schema->flags |= ARROW_FLAG_DICTIONARY_ORDERED;
  const node forms[] = {text, coded};
  const char* const first[] = {"site[north vs east]", "site[east vs west]"};
  for (int k = 0; k < 2; k++) {
    peer_extras extras = PEER_EXTRAS_INIT;
    extras.covariates = data_of(with_column(table(noise(ROWS, 2, 1), "g", "z"), 1, "site", forms[k]));
    peer_model* model;
    CHECK_OK(peer_fit_with(by_rows(data.x), by_rows(data.y), &extras, "{" PAPER "}", NULL, &model, &error));
    CHECK(strcmp(get_text(model, "covariate_names", 1), first[k]) == 0);
    CHECK(strcmp(get_text(model, "covariate_columns", 2), "site") == 0);
    peer_array result;
    labels[4] = "south";
    extras.covariates = data_of(with_column(table(noise(ROWS, 2, 1), "g", "z"), 1, "site", texts("u", labels, ROWS)));
    CHECK_FAILS(peer_predict_with(model, by_rows(data.x), &extras, NULL, &result, &error), PEER_INVALID_VALUE, "site", "south");
    peer_model_free(model);
  }
}
