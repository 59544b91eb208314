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
  mu <- fitted(object)
  labelled(training_responses(object) - mu, rownames(mu), colnames(mu))
}

training_responses <- function(fit) {
  input_matrix(as_input(training_field(fit, "Y"), "Y", may_have_holes = TRUE))
}

training_field <- function(fit, name) {
  fit[[name]] %||% abort(
    "value", "a model file holds no training data; use predict(fit, X), or keep the whole fit ",
    "with saveRDS()"
  )
}

predict.peer <- function(object, newdata = NULL, type = c("response", "factors", "link"), ...,
                         se.fit = FALSE, offset = NULL) {
  refuse_dots(c("newdata", "type", "se.fit", "offset"), ...)
  check_flag(se.fit, "se.fit")
  type <- match.arg(type)
  model <- model_of(object)
  check_prediction(model, type, se.fit, newdata, offset)
  if (is.null(newdata) && !se.fit && type != "factors" && !is.null(object[["mu"]])) {
    return((if (type == "link") object[["eta"]]) %||% fitted(object))
  }
  predict_anew(model, new_rows(object, newdata, offset, "newdata"), type, se.fit)
}

check_prediction <- function(model, type, se.fit, newdata, offset) {
  if (!is.null(offset) && (is.null(newdata) || type == "factors")) {
    abort("value", "offset is for predictions of newdata")
  }
  if (se.fit) {
    if (type != "response") abort("value", "se.fit is for predictions, not for the ", type)
    check_inference(model)
  }
}

predict_anew <- function(model, rows, type, se.fit) {
  x <- rows$x
  if (is.null(x) && !model$unsupervised) {
    abort("value", "newdata is needed: a model does not keep X")
  }
  columns <- if (type == "factors") factor_names(model$rank) else model$response_names
  answer <- function(name) {
    values <- .Call(C_apply, model$handle, x, NULL, rows$offset, name)
    dimnames(values) <- dimnames_of(x$labels, columns)
    values
  }
  values <- answer(switch(type, response = "predict", factors = "transform", link = "predict_link"))
  if (se.fit) list(fit = values, se.fit = answer("predict_sd")) else values
}

check_flag <- function(value, argument) {
  if (!isTRUE(value) && !isFALSE(value)) abort("value", argument, " must be TRUE or FALSE")
}

# The predictors and the offset of new rows.
new_rows <- function(fit, data, offset, argument) {
  model <- model_of(fit)
  design <- fit[["design"]]
  if (is.null(data)) {
    if (!is.null(offset)) abort("value", "offset needs ", argument)
    return(list())
  }
  if (!is.null(design)) {
    data <- formula_frame(data, argument)
    offset <- design_offset(design, data, offset)
    data <- design_matrix(design, data, argument)
  }
  x <- aligned_input(data, model$predictor_names, model$n_predictors, argument)
  list(x = x, offset = offset_input(offset, x, argument, model$n_responses))
}

impute <- function(object, ...) UseMethod("impute")

impute.peer <- function(object, X = NULL, Y, ..., se.fit = FALSE, offset = NULL) {
  refuse_dots(c("X", "Y", "se.fit", "offset"), ...)
  check_flag(se.fit, "se.fit")
  if (missing(Y) && !is.null(object[["design"]]) && !is.null(X)) {
    Y <- formula_responses(formula(object), formula_frame(X, "X"))
  }
  if (missing(Y)) abort("value", "Y is needed: call impute(fit, X, Y), or impute(fit, Y = Y)")
  model <- model_of(object)
  rows <- new_rows(object, X, offset, "X")
  x <- rows$x
  Y <- coded_responses(as_plain(Y, "Y"), object[["levels"]])$Y
  y <- aligned_input(Y, model$response_names, model$n_responses, "Y", may_have_holes = TRUE)
  check_rows(x, y)
  answer <- function(name) {
    values <- .Call(C_apply, model$handle, x, y, rows$offset, name)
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
