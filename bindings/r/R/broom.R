# broom's generics, which are registered once the package generics is loaded.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

response_labels <- function(model) {
  column_labels(model$response_names, seq_len(model$n_responses), "Y[, %d]")
}

# A weight that was selected from the data has no valid standard error; findings() has intervals.
tidy_peer <- function(x, return_zeros = FALSE, ..., exponentiate = FALSE) {
  warn_dots("tidy", ...)
  check_flag(return_zeros, "return_zeros")
  check_flag(exponentiate, "exponentiate")
  estimates <- coef(x)
  at <- which(return_zeros | estimates != 0, arr.ind = TRUE, useNames = FALSE)
  as_tidy(data.frame(
    response = response_labels(model_of(x))[at[, 2L]],
    term = term_names(x, unique = TRUE)[at[, 1L]],
    estimate = if (exponentiate) exp(estimates[at]) else estimates[at]
  ))
}

# The deviance and its degrees of freedom are totals over the responses.
glance_peer <- function(x, ...) {
  warn_dots("glance", ...)
  model <- model_of(x)
  or_na <- function(code) tryCatch(code, peer_value_error = function(error) NA_real_)
  total <- or_na(sum(deviance(x)))
  freedom <- or_na(sum(df.residual(x)))
  as_tidy(data.frame(
    rank = model$rank, responses = model$n_responses, predictors = model$n_predictors,
    selected = length(model_get(model, "support")), expected.score = or_na(mean(expected_score(x))),
    deviance = total, converged = x$converged, nobs = nobs(x), df.residual = freedom,
    sigma = sqrt(total / freedom)
  ))
}

augment_peer <- function(x, data = NULL, newdata = NULL, ..., type.predict = c("response", "link"),
                         type.residuals = c("response", "pearson", "deviance"), offset = NULL,
                         covariates = NULL) {
  warn_dots("augment", ...)
  if (inherits(x, "cv.peer")) x <- x$fit
  responses <- response_labels(model_of(x))
  columns <- function(values, prefix) {
    names <- if (length(responses) == 1L) prefix else paste0(prefix, "_", responses)
    stats::setNames(as.data.frame(unname(values)), names)
  }
  type <- match.arg(type.predict)
  predicted <- predict(x, newdata, type, offset = offset, covariates = covariates)
  if (!is.null(newdata)) {
    newdata <- as.data.frame(formula_frame(newdata, "newdata"))
    added <- columns(predicted, ".fitted")
    observed <- new_responses(x, newdata)
    if (!is.null(observed) && type == "response") {
      added <- cbind(added, columns(observed - predicted, ".resid"))
    }
    return(as_tidy(with_row_name_column(newdata, added)))
  }
  left <- residuals(x, type = match.arg(type.residuals))
  added <- cbind(columns(predicted, ".fitted"), columns(left, ".resid"))
  if (inherits(x$na.action, "exclude")) added <- added[-x$na.action, ]
  as_tidy(with_row_name_column(rows_of_fit(x, data, responses), added))
}

# A tibble has no row names, so any but 1, 2, 3, ... become its first column.
with_row_name_column <- function(data, added) {
  names <- row.names(data)
  table <- cbind(data, added)
  if (identical(names, as.character(seq_along(names)))) table else cbind(.rownames = names, table)
}

# The responses of a formula in new rows, on the scale of the predictions; or NULL if they lack any.
new_responses <- function(fit, data) {
  formula <- fit$design$formula
  if (is.null(formula) || !all(all.vars(formula[[2L]]) %in% names(data))) {
    return(NULL)
  }
  Y <- without_codes(formula_responses(formula, data), model_options(model_of(fit)))
  if (isTRUE(fit$design$holds_failures)) {
    return(as.matrix(Y[, 1L] / rowSums(Y)))
  }
  if (is.null(fit$trials)) as.matrix(as_modelled(Y, fit$levels))
}

# Those rows of the fit's data that it used; by default, its responses and a formula's variables.
rows_of_fit <- function(fit, data, responses) {
  if (is.null(data)) {
    observed <- stats::setNames(as.data.frame(as.matrix(fit$Y)), responses)
    if (is.null(fit$design)) {
      return(observed)
    }
    frame <- model.frame(fit)
    return(if (is.matrix(frame[[1L]])) cbind(observed, frame[-1L]) else frame)
  }
  data <- formula_frame(data, "data")
  if (identical(nrow(data), fit$design$n)) data <- data[fit$design$rows, , drop = FALSE]
  if (nrow(data) != nrow(fit$mu)) {
    abort("value", "data has ", nrow(data), " rows, but the fit ", nrow(fit$mu), "; use newdata")
  }
  data
}
