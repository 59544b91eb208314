# broom's generics, which are registered once the package generics is loaded.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

response_labels <- function(model) {
  column_labels(model$response_names, seq_len(model$n_responses), "Y[, %d]")
}

tidy_peer <- function(x, return_zeros = FALSE, ...) {
  warn_dots("tidy", ...)
  check_flag(return_zeros, "return_zeros")
  model <- model_of(x)
  estimates <- coef(x)
  terms <- column_labels(model$predictor_names, seq_len(model$n_predictors), "X[, %d]")
  at <- which(return_zeros | estimates != 0, arr.ind = TRUE, useNames = FALSE)
  as_tidy(data.frame(
    response = response_labels(model)[at[, 2L]], term = c("(Intercept)", terms)[at[, 1L]],
    estimate = estimates[at]
  ))
}

glance_peer <- function(x, ...) {
  warn_dots("glance", ...)
  model <- model_of(x)
  as_tidy(data.frame(
    rank = model$rank, responses = model$n_responses, predictors = model$n_predictors,
    selected = length(model_get(model, "support")),
    expected.score = tryCatch(mean(expected_score(x)), peer_value_error = function(e) NA_real_),
    deviance = if (is.null(x$mu)) NA_real_ else sum(deviance(x)),
    converged = x$converged, nobs = nobs(x)
  ))
}

augment_peer <- function(x, data = NULL, newdata = NULL, ...) {
  warn_dots("augment", ...)
  responses <- response_labels(model_of(x))
  columns <- function(values, prefix) {
    names <- if (length(responses) == 1L) prefix else paste0(prefix, "_", responses)
    stats::setNames(as.data.frame(unname(values)), names)
  }
  if (!is.null(newdata)) {
    predicted <- columns(predict(x, newdata), ".fitted")
    return(as_tidy(cbind(as.data.frame(formula_frame(newdata, "newdata")), predicted)))
  }
  added <- cbind(columns(fitted(x), ".fitted"), columns(residuals(x), ".resid"))
  as_tidy(cbind(rows_of_fit(x, data, responses), added))
}

# Those rows of the fit's data that it used; by default, of its responses.
rows_of_fit <- function(fit, data, responses) {
  if (is.null(data)) {
    return(stats::setNames(as.data.frame(as_plain(fit$Y, "Y")), responses))
  }
  data <- formula_frame(data, "data")
  if (identical(nrow(data), fit$design$n)) data <- data[fit$design$rows, , drop = FALSE]
  if (nrow(data) != nrow(fit$mu)) {
    abort("value", "data has ", nrow(data), " rows, but the fit ", nrow(fit$mu), "; use newdata")
  }
  data
}
