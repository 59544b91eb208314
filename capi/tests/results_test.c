/* What the functions return, against the formulas that define it. */
#include <math.h>
#include <string.h>

#include "calls.h"

static grid product(grid a, grid b) {
  CHECK(a.cols == b.rows);
  grid c = new_grid(a.rows, b.cols);
  for (int64_t i = 0; i < a.rows; i++) {
    for (int64_t j = 0; j < b.cols; j++) {
      for (int64_t k = 0; k < a.cols; k++) AT(c, i, j) += AT(a, i, k) * AT(b, k, j);
    }
  }
  return c;
}

static grid coefficients(grid u, grid d, grid v) {
  grid scaled = transposed(u);
  for (int64_t i = 0; i < scaled.rows * scaled.cols; i++) scaled.values[i] *= d.values[i % scaled.cols];
  return product(scaled, v);
}

static double scalar(const peer_model* model, const char* name) {
  grid value = get(model, name);
  CHECK(value.rows == 1 && value.cols == 1);
  return value.values[0];
}

static bool flag(const peer_model* model, const char* name) {
  peer_array result;
  CHECK_OK(peer_model_get(model, name, &result, &error));
  CHECK(strcmp(result.schema.format, "b") == 0 && result.array.length == 1);
  bool value = *(const uint8_t*)result.array.buffers[1] & 1;
  peer_array_release(&result);
  return value;
}

TEST_BOTH_METHODS(fit_finds_the_truth) {
  problem data = new_problem(150, 40, 40);
  /* The paper's step one is slow to converge at a rank far above the true one. */
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), format_text("%s, \"max_rank\": 3", method));
  CHECK(scalar(model, "n_samples") == 150 && scalar(model, "n_predictors") == 40);
  CHECK(scalar(model, "n_responses") == 40 && scalar(model, "rank") == 2);
  CHECK(scalar(model, "iterations") >= 1 && scalar(model, "passes") >= 1);
  CHECK(flag(model, "converged") && !flag(model, "unsupervised"));
  CHECK(strstr(method, get_text(model, "method", 0)) && strlen(get_text(model, "selection", 0)) > 0);
  CHECK(get_text(model, "predictor_names", 0) == NULL && get_text(model, "warnings", 0) == NULL);
  grid support = get(model, "support"), u = get(model, "U"), support_u = get(model, "support_U");
  CHECK(support.rows >= 5 && support.values[4] == 4 && get(model, "support_scale").rows == support.rows);
  for (int64_t i = 0; i < support.rows; i++) {
    CHECK(AT(support_u, 1, i) == AT(u, 1, (int64_t)support.values[i]));
  }
  CHECK_CLOSE(get(model, "coef"), coefficients(u, get(model, "d"), get(model, "V")), 1e-12);
  peer_model_free(model);
}

TEST_BOTH_METHODS(predict_transform_and_score_follow_their_formulas) {
  problem data = new_problem(90, 20, 8);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  peer_model* model = fit(x, y, method);
  grid expected = product(data.x, get(model, "coef")), intercept = get(model, "intercept");
  for (int64_t i = 0; i < 90 * 8; i++) expected.values[i] += intercept.values[i % 8];
  CHECK_CLOSE(predict(model, x), expected, 1e-12);

  peer_array result;
  CHECK_OK(peer_transform(model, x, NULL, &result, &error));
  grid factors = grid_of(&result), uncentred = product(data.x, transposed(get(model, "U")));
  peer_array_release(&result);
  for (int64_t i = 89; i >= 0; i--) {
    for (int64_t k = 0; k < factors.cols; k++) {
      AT(factors, i, k) -= AT(factors, 0, k);
      AT(uncentred, i, k) -= AT(uncentred, 0, k);
    }
  }
  CHECK_CLOSE(factors, uncentred, 1e-12);

  double score, mean_r2 = 0;
  for (int64_t j = 0; j < 8; j++) {
    double count = 0, sum = 0, squares = 0, residual = 0;
    for (int64_t i = 0; i < 90; i++) {
      double value = AT(data.y, i, j);
      if (isnan(value)) continue;
      count++, sum += value, squares += value * value, residual += pow(value - AT(expected, i, j), 2);
    }
    mean_r2 += (1 - residual / (squares - sum * sum / count)) / 8;
  }
  CHECK_OK(peer_score(model, x, y, NULL, &score, &error));
  CHECK(fabs(score - mean_r2) < 1e-10 && score > 0.7);
  peer_model_free(model);
}

TEST_BOTH_METHODS(impute_fills_only_the_holes) {
  problem data = new_problem(90, 20, 8);
  for (int supervised = 0; supervised < 2; supervised++) {
    peer_data* x = supervised ? by_rows(data.x) : NULL;
    peer_model* model = fit(x, by_rows(data.y), method);
    CHECK(flag(model, "unsupervised") == !supervised);
    grid filled = impute(model, x, by_rows(data.y));
    CHECK(filled.rows == 90 && filled.cols == 8);
    for (int64_t i = 0; i < 90 * 8; i++) {
      CHECK(isnan(data.y.values[i]) ? isfinite(filled.values[i]) : filled.values[i] == data.y.values[i]);
    }
    peer_model_free(model);
  }
}

static char* summary(const peer_model* model, const char* options, const peer_host* host) {
  peer_array result;
  CHECK_OK(peer_model_summary(model, options, host, &result, &error));
  CHECK(result.array.length == 1);
  char* text = text_of(&result, 0);
  peer_array_release(&result);
  return text;
}

TEST(a_signal_holds_both_of_two_identical_predictors) {
  grid x = noise(120, 10, 1), y = noise(120, 4, 2);
  for (int64_t i = 0; i < 120; i++) {
    AT(x, i, 8) = AT(x, i, 2);
    AT(y, i, 1) += 3 * AT(x, i, 2);
  }
  peer_model* model = fit(by_rows(x), by_rows(y), "");
  grid members = get(model, "signal_predictors"), inclusion = get(model, "inclusion");
  CHECK(scalar(model, "signal_size") == 2 && members.values[0] * members.values[1] == 2 * 8);
  CHECK(fabs(get(model, "signal_probabilities").values[1] - 0.5) < 1e-3);
  CHECK(inclusion.rows == 10 && fabs(inclusion.values[8] - 0.5) < 0.05 && inclusion.values[0] < 0.1);
  CHECK(scalar(model, "signal_factor") == 0 && scalar(model, "signal_log_odds") > 10);
  CHECK(fabs(AT(get(model, "signal_effect"), 0, 1) - 3) < 4 * AT(get(model, "signal_effect_sd"), 0, 1));
  CHECK(fabs(get(model, "expected_score").values[1] - 0.9) < 0.05);
  CHECK(scalar(model, "signal_response_count") == 1 && scalar(model, "signal_responses") == 1);
  CHECK(fabs(scalar(model, "signal_purity") - 1) < 1e-12);
  grid p_values = get(model, "p_values"), logs = get(model, "log10_p_values");
  CHECK(p_values.rows == 10 && logs.values[8] < -10 && p_values.values[0] > 0.001);
  CHECK(fabs(log10(p_values.values[8]) - logs.values[8]) < 1e-9);

  peer_host host = PEER_HOST_INIT;
  host.index_base = 1;
  CHECK(strstr(summary(model, NULL, NULL), "x8 (0.50)") && strstr(summary(model, NULL, &host), "x9 (0.50)"));
  CHECK(strstr(summary(model, "{\"format\": \"json\"}", NULL), "\"size\":[2]"));
  peer_array result;
  CHECK_FAILS(peer_model_summary(model, "{\"top\": -1}", NULL, &result, &error), PEER_INVALID_VALUE, "top");
  CHECK_FAILS(peer_model_summary(NULL, NULL, NULL, &result, &error), PEER_INVALID_VALUE, "model");
  peer_model_free(model);
}

/* The sum of the first `count` sizes, which is where the next list starts. */
static int64_t start_of(grid sizes, int64_t count) {
  int64_t start = 0;
  for (int64_t i = 0; i < count; i++) start += sizes.values[i];
  return start;
}

TEST(the_default_fit_finds_effects_on_one_response_alone) {
  grid x = noise(150, 40, 1), y = noise(150, 16, 2);
  for (int at = 0; at < 150 * 16; at++) y.values[at] += 2 * AT(x, at / 16, 20 + at % 16);
  peer_model* model = fit(by_rows(x), by_rows(y), "");
  grid sizes = get(model, "specific_size"), predictors = get(model, "specific_predictors");
  grid effects = get(model, "specific_effects"), logs = get(model, "log10_p_values");
  for (int j = 0; j < 16; j++) {
    int64_t at = start_of(sizes, j);
    while (at < start_of(sizes, j + 1) && predictors.values[at] != 20 + j) at++;
    CHECK(at < start_of(sizes, j + 1) && fabs(effects.values[at] - 2) < 0.4);
    CHECK(logs.values[20 + j] < -8 && logs.values[j] > -4);
  }

  grid members = get(model, "signal_predictors"), counts = get(model, "signal_response_count");
  grid responses = get(model, "signal_responses");
  CHECK(members.rows == 16 && counts.rows == 16 && responses.rows == 16);
  for (int s = 0; s < 16; s++) CHECK(responses.values[s] == members.values[s] - 20);
  peer_model_free(model);
}

TEST(weights_are_ranked_in_standard_deviations) {
  problem data = new_problem(90, 20, 8);
  for (int i = 0; i < 90; i++) AT(data.x, i, 1) *= 0.01;
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), PAPER ", \"rank\": 2, \"standardize\": true");
  grid sizes = get(model, "ranked_size"), predictors = get(model, "ranked_predictors"), u = get(model, "U");
  grid weights = get(model, "ranked_weights"), scaled = get(model, "ranked_scaled");
  int64_t at = 0;
  for (int k = 0; k < 2; k++) {
    int64_t nonzero = 0;
    for (int j = 0; j < 20; j++) nonzero += AT(u, k, j) != 0;
    CHECK(nonzero >= 2 && sizes.values[k] == nonzero);
    for (int64_t place = 0; place < nonzero; place++, at++) {
      const int j = predictors.values[at];
      CHECK(weights.values[at] == AT(u, k, j) && fabs(scaled.values[at] / weights.values[at] / (j == 1 ? 0.01 : 1) - 1) < 0.3);
      CHECK(place == 0 || fabs(scaled.values[at]) <= fabs(scaled.values[at - 1]));
    }
  }
  CHECK(at == predictors.rows);
  peer_model_free(model);
}

TEST(an_unknown_result_is_named) {
  problem data = new_problem(30, 6, 3);
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), PAPER);
  peer_array result;
  CHECK_FAILS(peer_model_get(model, "nothing", &result, &error), PEER_INVALID_VALUE, "nothing", "peer.h");
  peer_model_free(model);
}

TEST(standard_deviations_agree_with_the_expected_scores) {
  problem data = new_problem(90, 20, 8);
  peer_data *x = by_rows(data.x), *y = by_rows(data.y);
  peer_model* model = fit(x, y, "");
  peer_array result;
  CHECK_OK(peer_predict_sd(model, x, NULL, &result, &error));
  grid of_new = grid_of(&result), scores = get(model, "expected_score"), scale = get(model, "response_scale");
  peer_array_release(&result);
  CHECK_OK(peer_impute_sd(model, x, y, NULL, &result, &error));
  grid of_holes = grid_of(&result);
  peer_array_release(&result);
  double left[8] = {0};
  for (int64_t i = 0; i < 90 * 8; i++) {
    double sd = of_new.values[i], hole = of_holes.values[i];
    left[i % 8] += pow(sd / scale.values[i % 8], 2) / 90;
    CHECK(isnan(data.y.values[i]) ? hole > 0 && hole <= sd * (1 + 1e-12) : hole == 0);
  }
  /* They agree on average over the rows, but for the allowance of Student's t. */
  for (int j = 0; j < 8; j++) CHECK(fabs(left[j] / (1 - scores.values[j]) - 1) < 0.04);
  peer_model_free(model);
}

TEST(a_model_without_inference_says_why) {
  problem data = new_problem(90, 20, 8);
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), PAPER);
  peer_array result;
  CHECK_FAILS(peer_model_get(model, "inclusion", &result, &error), PEER_INVALID_VALUE, "\"paper\"");
  CHECK_FAILS(peer_predict_sd(model, by_rows(data.x), NULL, &result, &error), PEER_INVALID_VALUE, "\"paper\"");
  CHECK(strstr(summary(model, NULL, NULL), "Factor 1"));
  peer_model_free(model);
}

TEST(paths_and_cross_validation_have_their_shapes) {
  problem data = new_problem(90, 20, 8);
  peer_model* model = fit(by_rows(data.x), by_rows(data.y),
                          PAPER ", \"rank\": \"cv\", \"max_rank\": 4, \"n_folds\": 3, \"keep_path\": true");
  grid ranks = get(model, "cv_ranks"), errors = get(model, "cv_error");
  CHECK(errors.rows == 3 && errors.cols == ranks.rows && get(model, "cv_fold_id").rows == 90);
  grid thirds = {3, 1, (double[]){1 / 3.0, 1 / 3.0, 1 / 3.0}};
  CHECK_CLOSE(get(model, "cv_mean_error"), product(transposed(errors), thirds), 1e-12);

  grid lambda = get(model, "path_lambda/1"), weights = get(model, "path_weights/1");
  grid support = get(model, "path_support/1"), u = get(model, "U");
  int64_t chosen = (int64_t)get(model, "path_chosen").values[1];
  CHECK(lambda.values[chosen] == get(model, "lambda").values[1]);
  CHECK(get(model, "path_criterion/1").rows == lambda.rows && get(model, "path_nonzero/1").rows == lambda.rows);
  CHECK(weights.rows == lambda.rows && weights.cols == support.rows && support.rows > 0);
  for (int64_t i = 0; i < support.rows; i++) {
    CHECK(fabs(AT(weights, chosen, i) - AT(u, 1, (int64_t)support.values[i])) < 1e-9);
  }
  CHECK(strcmp(get_text(model, "path_measure", 1), "GIC") == 0 && get(model, "blend").rows == 0);
  CHECK(get(model, "singular_values").rows >= 2 && strstr(get_text(model, "options", 0), "\"n_folds\":3"));

  peer_array result;
  CHECK_FAILS(peer_model_get(model, "path_lambda/9", &result, &error), PEER_INVALID_VALUE, "the rank is");
  CHECK_FAILS(peer_model_get(model, "path_lambda/-1", &result, &error), PEER_INVALID_VALUE, "the rank is");
  CHECK_FAILS(peer_model_get(model, "beta", &result, &error), PEER_INVALID_VALUE, "\"beta\"", "peer.h");
  peer_model_free(model);
}

TEST(warnings_come_with_their_kinds) {
  problem data = new_problem(90, 20, 8);
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), PAPER ", \"rank\": 2, \"max_iter\": 1, \"tol\": 1e-12");
  CHECK(!flag(model, "converged") && strlen(get_text(model, "warnings", 0)) > 0);
  CHECK(strcmp(get_text(model, "warning_kinds", 0), "convergence") == 0);
  peer_model_free(model);
}

TEST(a_model_of_rank_zero_has_empty_factors) {
  peer_data* x = by_rows(noise(80, 10, 1));
  peer_model* model = fit(x, by_rows(noise(80, 6, 2)), PAPER ", \"rank\": 0");
  peer_array result;
  CHECK_OK(peer_transform(model, x, NULL, &result, &error));
  CHECK(grid_of(&result).rows == 80 && grid_of(&result).cols == 0);
  peer_array_release(&result);
  CHECK(get(model, "U").rows == 0 && get(model, "U").cols == 10 && get(model, "cv_error").rows == 0);
  CHECK_CLOSE(get(model, "coef"), new_grid(10, 6), 0);
  peer_model_free(model);
}

TEST(a_compact_model_predicts_from_the_used_columns) {
  problem data = new_problem(90, 30, 8);
  peer_model *model = fit(by_rows(data.x), by_rows(data.y), PAPER ", \"controls\": [29]"), *compact;
  CHECK(scalar(model, "controls") == 29 && get(model, "control_coef").cols == 8);
  CHECK_OK(peer_model_compact(model, &compact, &error));
  grid support = get(model, "support"), used = resized(support, support.rows + 1, 1, 29);
  grid picker = new_grid(30, used.rows), expected = predict(model, by_rows(data.x));
  for (int64_t i = 0; i < used.rows; i++) AT(picker, (int64_t)used.values[i], i) = 1;
  peer_model_free(model);
  CHECK_CLOSE(predict(compact, by_rows(product(data.x, picker))), expected, 1e-12);
  peer_model_free(compact);
}

TEST(a_result_outlives_its_model_and_can_be_taken_apart) {
  problem data = new_problem(60, 10, 5);
  peer_model* model = fit(by_rows(data.x), by_rows(data.y), PAPER);
  grid expected = predict(model, by_rows(data.x));
  peer_array result;
  CHECK_OK(peer_predict(model, by_rows(data.x), NULL, &result, NULL));
  peer_model_free(model);

  peer_array items = {*result.schema.children[0], *result.array.children[0]};
  result.schema.children[0]->release = NULL;
  result.array.children[0]->release = NULL;
  peer_array_release(&result);
  peer_array_release(&result);
  CHECK_CLOSE(grid_of(&items), ((grid){300, 1, expected.values}), 0);
  peer_array_release(&items);
}

TEST(simulate_draws_the_design_asked_for) {
  const char* options = "{\"n\": 50, \"p\": 30, \"q\": 9, \"rank\": 2, \"missing\": 0.2, \"snr\": \"inf\"}";
  peer_sample sample;
  CHECK_OK(peer_simulate(options, NULL, &sample, &error));
  grid y = grid_of(&sample.y);
  grid mean = product(grid_of(&sample.x), coefficients(grid_of(&sample.u), grid_of(&sample.d), grid_of(&sample.v)));
  int64_t nulls = sample.y.array.children[0]->null_count;
  CHECK(y.rows == 50 && y.cols == 9 && nulls > 50 && nulls < 130);
  for (int64_t i = 0; i < 450; i++) {
    if (isnan(y.values[i])) y.values[i] = mean.values[i];
  }
  CHECK_CLOSE(y, mean, 1e-12);
  peer_sample_release(&sample);
  CHECK_FAILS(peer_simulate("{\"rows\": 5}", NULL, &sample, &error), PEER_INVALID_VALUE, "rows", "sparsity");
  peer_sample_release(&sample);
}

TEST(simulate_from_takes_the_truth_in_any_form) {
  grid u = noise(7, 2, 1), v = noise(4, 2, 2), d = {2, 1, (double[]){5, 2}}, sigma = new_grid(7, 7);
  for (int j = 0; j < 7; j++) AT(sigma, j, j) = 1 + j;
  const char* options = "{\"n\": 20, \"snr\": \"inf\"}";
  peer_data *u_data = by_columns(u), *d_data = data_of(numbers("i", d.values, 2)), *v_data = data_of(table(v, "g", "v"));
  peer_sample sample;
  CHECK_OK(peer_simulate_from(u_data, d_data, v_data, by_rows(sigma), options, NULL, &sample, &error));
  CHECK_CLOSE(grid_of(&sample.y), product(grid_of(&sample.x), coefficients(transposed(u), d, transposed(v))), 1e-12);
  peer_sample_release(&sample);
  CHECK_FAILS(peer_simulate_from(u_data, v_data, v_data, NULL, options, NULL, &sample, &error),
              PEER_INVALID_VALUE, "d must be one column");
  CHECK_FAILS(peer_simulate_from(u_data, d_data, v_data, u_data, options, NULL, &sample, &error),
              PEER_INVALID_VALUE, "x_sigma must be square");
}
