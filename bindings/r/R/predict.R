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

predict.peer <- function(object, newdata = NULL, type = c("response", "factors"), ...) {
  refuse_dots(c("newdata", "type"), ...)
  factors <- match.arg(type) == "factors"
  model <- model_of(object)
  if (is.null(newdata) && !factors && !is.null(object[["mu"]])) {
    return(fitted(object))
  }
  if (is.null(newdata) && !model$unsupervised) {
    abort("value", "newdata is needed: a model does not keep X")
  }
  x <- predictor_input(model, newdata, "newdata")
  values <- .Call(C_apply, model$handle, x, NULL, factors)
  columns <- if (factors) factor_names(model$rank) else model$response_names
  dimnames(values) <- dimnames_of(x$labels, columns)
  values
}

predictor_input <- function(model, data, argument) {
  if (!is.null(data)) aligned_input(data, model$predictor_names, model$n_predictors, argument)
}

impute <- function(object, ...) UseMethod("impute")

impute.peer <- function(object, X = NULL, Y, ...) {
  refuse_dots(c("X", "Y"), ...)
  if (missing(Y)) abort("value", "Y is needed: call impute(fit, X, Y), or impute(fit, Y = Y)")
  model <- model_of(object)
  x <- predictor_input(model, X, "X")
  y <- aligned_input(Y, model$response_names, model$n_responses, "Y", may_have_holes = TRUE)
  check_rows(x, y)
  values <- .Call(C_apply, model$handle, x, y, FALSE)
  dimnames(values) <- dimnames_of(y$labels %||% x$labels, y$names %||% model$response_names)
  if (is.null(y$order)) values else values[, order(y$order), drop = FALSE]
}

coef.cv.peer <- function(object, ...) coef(object$fit, ...)

fitted.cv.peer <- function(object, ...) fitted(object$fit, ...)

residuals.cv.peer <- function(object, ...) residuals(object$fit, ...)

predict.cv.peer <- function(object, ...) predict(object$fit, ...)

impute.cv.peer <- function(object, ...) impute(object$fit, ...)
