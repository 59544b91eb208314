# What a fit says about new data. A cv.peer object answers with its chosen fit.

predict.peer <- function(object, newdata = NULL, type = c("response", "factors", "link"), ...,
                         se.fit = FALSE, offset = NULL, covariates = NULL) {
  refuse_dots(c("newdata", "type", "se.fit", "offset", "covariates"), ...)
  check_flag(se.fit, "se.fit")
  type <- match.arg(type)
  check_prediction(model_of(object), type, se.fit, newdata, offset, covariates)
  if (is.null(newdata) && !se.fit && type != "factors" && !is.null(stored(object, "mu"))) {
    return(padded(object, if (type == "link") object$linear.predictors else object$mu))
  }
  predict_anew(object, newdata, type, se.fit, offset, covariates)
}

predict_anew <- function(object, newdata, type, se.fit, offset, covariates) {
  model <- model_of(object)
  if (is.null(newdata) && !model$unsupervised) {
    abort("value", "newdata is needed: a model does not keep X")
  }
  if (type == "factors") {
    rows <- list(x = if (!is.null(newdata)) new_predictors(object, newdata, "newdata"))
    values <- .Call(C_apply, model$handle, rows, "transform")
    return(labelled(values, rows$x$labels, factor_names(model$rank)))
  }
  rows <- with_row_names(new_rows(object, newdata, offset, covariates, "newdata"))
  answer <- function(name) {
    labelled(.Call(C_apply, model$handle, rows, name), rows$x$labels, model$response_names)
  }
  values <- answer(if (type == "link") "predict_link" else "predict")
  if (se.fit) list(fit = values, se.fit = quietly(answer("predict_sd"))) else values
}

check_prediction <- function(model, type, se.fit, newdata, offset, covariates) {
  if (!is.null(offset) && (is.null(newdata) || type == "factors")) {
    abort("value", "offset is for predictions of newdata")
  }
  if (!is.null(covariates) && is.null(newdata)) abort("value", "covariates need newdata")
  if (se.fit) {
    if (type != "response") abort("value", "se.fit is for predictions, not for the ", type)
    check_inference(model)
  }
}

check_flag <- function(value, argument) {
  if (!isTRUE(value) && !isFALSE(value)) abort("value", argument, " must be TRUE or FALSE")
}

new_predictors <- function(fit, data, argument) {
  model <- model_of(fit)
  design <- fit$design
  if (!is.null(design)) data <- design_matrix(design, formula_frame(data, argument), argument)
  aligned_input(data, model$predictor_names, model$n_predictors, argument)
}

# The predictors, the offset and the covariates of new rows.
new_rows <- function(fit, data, offset, covariates, argument) {
  if (is.null(data) && !is.null(offset %||% covariates)) {
    abort("value", "offset and covariates need ", argument)
  }
  x <- if (!is.null(data)) new_predictors(fit, data, argument)
  if (!is.null(x) && !is.null(fit$design)) {
    offset <- new_offset(fit$design, formula_frame(data, argument), offset, argument)
  }
  if (is.null(offset) && has_unrecorded_offset(fit)) refuse_offset_left_out()
  rows <- c(list(x = x), row_inputs(list(offset = offset), x, argument, model_of(fit)$n_responses))
  rows$covariates <- if (!is.null(covariates)) new_covariates(fit, covariates)
  rows
}

impute <- function(object, ...) UseMethod("impute")

impute.peer <- function(object, X = NULL, Y, ..., se.fit = FALSE, offset = NULL, covariates = NULL,
                        trials = NULL) {
  refuse_dots(c("X", "Y", "se.fit", "offset", "covariates", "trials"), ...)
  check_flag(se.fit, "se.fit")
  if (missing(Y) && !is.null(object$design) && !is.null(X)) {
    frame <- formula_frame(X, "X")
    Y <- formula_responses(object$design$formula, frame)
    if (!is_numbered(frame)) rownames(Y) <- row.names(frame)
    if (isTRUE(object$design$holds_failures)) {
      counts <- successes_and_trials(Y)
      Y <- counts$Y
      # A row with a hole does not say how many trials it had, and is filled as one.
      trials <- trials %||% pmax(counts$trials, is.na(Y[, 1L]))
    }
  }
  if (missing(Y)) abort("value", "Y is needed: call impute(fit, X, Y), or impute(fit, Y = Y)")
  fill_holes(object, X, Y, se.fit, offset, covariates, trials)
}

fill_holes <- function(object, X, Y, se.fit, offset, covariates, trials) {
  model <- model_of(object)
  if (is.null(trials) && !is.null(object$trials)) {
    abort("value", "the fit counts successes in trials, so impute() needs trials")
  }
  # A model of format 2 has no levels, but its fit kept them.
  if (!is.null(object$levels) && is.null(saved_levels(model))) Y <- as_modelled(Y, object$levels)
  y <- aligned_input(Y, model$response_names, model$n_responses, "Y", may_have_holes = TRUE)
  if (model$unsupervised && is.null(X)) {
    # The rows are those of the fit, so its own offset serves unless another is given.
    offset <- offset %||% stored(object, "offset")
    if (!is.null(offset)) {
      return(impute_shifted(object, y, offset, se.fit))
    }
  }
  trials <- row_inputs(list(trials = trials), y, "Y", model$n_responses)
  rows <- c(new_rows(object, X, offset, covariates, "X"), list(y = y), trials)
  check_rows(rows$x, y)
  rows <- with_row_names(in_order_of_y(rows))
  answer <- function(name) {
    values <- .Call(C_apply, model$handle, rows, name)
    as_in_y(labelled(values, row_labels(rows), y$names %||% model$response_names), y)
  }
  values <- answer("impute")
  if (se.fit) list(fit = values, se.fit = quietly(answer("impute_sd"))) else values
}

# Back from the model's order of the responses to that of the Y that was given.
as_in_y <- function(values, y) {
  if (is.null(y$order)) values else values[, order(y$order), drop = FALSE]
}

# An offset or trials with no column names are laid out as the Y that was given.
in_order_of_y <- function(rows) {
  for (name in c("offset", "trials")) {
    input <- rows[[name]]
    if (!is.null(rows$y$order) && isTRUE(input$columns > 1L) && is.null(input$names)) {
      rows[[name]]$values <- input_matrix(input)[, rank(rows$y$order), drop = FALSE]
    }
  }
  rows
}

# With no X an offset only shifts Y, as in run_shifted().
impute_shifted <- function(fit, y, offset, se.fit) {
  model <- model_of(fit)
  if (se.fit) check_inference(model)
  shift <- by_entry(row_inputs(list(offset = offset), y, "Y", model$n_responses)$offset, model)
  observed <- without_codes(input_matrix(y), model_options(model))
  rows <- list(y = as_input(observed - shift, "Y", may_have_holes = TRUE))
  filled <- .Call(C_apply, model$handle, rows, "impute") + shift
  values <- ifelse(is.na(observed), filled, observed)
  as_in_y(labelled(values, y$labels, y$names %||% model$response_names), y)
}
