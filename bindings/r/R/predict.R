# What a fit says about data. A cv.peer object answers with its chosen fit.

coef.peer <- function(object, ...) {
  warn_dots("coef", ...)
  object$coef
}

fitted.peer <- function(object, ...) {
  warn_dots("fitted", ...)
  training_field(object, "mu")
}

residuals.peer <- function(object, ...) {
  warn_dots("residuals", ...)
  observed <- input_matrix(as_input(training_field(object, "Y"), "Y", may_have_holes = TRUE))
  mu <- fitted(object)
  labelled(observed - mu, rownames(mu), colnames(mu))
}

training_field <- function(fit, name) {
  fit[[name]] %||% abort(
    "value", "a model file holds no training data; use predict(fit, X), or keep the whole fit ",
    "with saveRDS()"
  )
}

predict.peer <- function(object, newdata = NULL, type = c("response", "factors"), ...,
                         se.fit = FALSE) {
  refuse_dots(c("newdata", "type", "se.fit"), ...)
  check_flag(se.fit, "se.fit")
  factors <- match.arg(type) == "factors"
  model <- model_of(object)
  if (se.fit) {
    if (factors) abort("value", "se.fit is for predictions, not for the factors")
    check_inference(model)
  } else if (is.null(newdata) && !factors && !is.null(object[["mu"]])) {
    return(fitted(object))
  }
  predict_anew(model, newdata, factors, se.fit)
}

predict_anew <- function(model, newdata, factors, se.fit) {
  if (is.null(newdata) && !model$unsupervised) {
    abort("value", "newdata is needed: a model does not keep X")
  }
  x <- predictor_input(model, newdata, "newdata")
  columns <- if (factors) factor_names(model$rank) else model$response_names
  answer <- function(name) {
    values <- .Call(C_apply, model$handle, x, NULL, name)
    dimnames(values) <- dimnames_of(x$labels, columns)
    values
  }
  values <- answer(if (factors) "transform" else "predict")
  if (se.fit) list(fit = values, se.fit = answer("predict_sd")) else values
}

check_flag <- function(value, argument) {
  if (!isTRUE(value) && !isFALSE(value)) abort("value", argument, " must be TRUE or FALSE")
}

predictor_input <- function(model, data, argument) {
  if (!is.null(data)) aligned_input(data, model$predictor_names, model$n_predictors, argument)
}

impute <- function(object, ...) UseMethod("impute")

impute.peer <- function(object, X = NULL, Y, ..., se.fit = FALSE) {
  refuse_dots(c("X", "Y", "se.fit"), ...)
  check_flag(se.fit, "se.fit")
  if (missing(Y)) abort("value", "Y is needed: call impute(fit, X, Y), or impute(fit, Y = Y)")
  model <- model_of(object)
  x <- predictor_input(model, X, "X")
  y <- aligned_input(Y, model$response_names, model$n_responses, "Y", may_have_holes = TRUE)
  check_rows(x, y)
  answer <- function(name) {
    values <- .Call(C_apply, model$handle, x, y, name)
    dimnames(values) <- dimnames_of(y$labels %||% x$labels, y$names %||% model$response_names)
    if (is.null(y$order)) values else values[, order(y$order), drop = FALSE]
  }
  if (se.fit) list(fit = answer("impute"), se.fit = answer("impute_sd")) else answer("impute")
}

coef.cv.peer <- function(object, ...) coef(object$fit, ...)

fitted.cv.peer <- function(object, ...) fitted(object$fit, ...)

residuals.cv.peer <- function(object, ...) residuals(object$fit, ...)

predict.cv.peer <- function(object, ...) predict(object$fit, ...)

impute.cv.peer <- function(object, ...) impute(object$fit, ...)
