# The generics of stats that other code expects of a model.

nobs.peer <- function(object, ...) {
  # step() and others pass use.fallback.
  if (!identical(...names(), "use.fallback")) warn_dots("nobs", ...)
  if (is.null(object[["Y"]])) {
    return(model_of(object)$n_samples)
  }
  sum(rowSums(!is.na(training_responses(object))) > 0L & (object[["weights"]] %||% 1) > 0)
}

# One per response, as for a multivariate lm.
deviance.peer <- function(object, ...) {
  warn_dots("deviance", ...)
  mu <- fitted(object)
  families <- model_get(model_of(object), "family")
  deviances <- unit_deviances(training_responses(object), mu, families)
  stats::setNames(colSums((object[["weights"]] %||% 1) * deviances, na.rm = TRUE), colnames(mu))
}

formula.peer <- function(x, ...) {
  warn_dots("formula", ...)
  x[["design"]]$formula %||% abort("value", "this fit has no formula")
}

update.peer <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- training_field(object, "call")
  place <- if ("formula" %in% names(call)) "formula" else "Y"
  if (!missing(formula.)) call[[place]] <- updated_formula(formula(object), formula.)
  changes <- match.call(expand.dots = FALSE)$...
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("value", "every argument to change needs a name")
  }
  arguments <- as.list(call)
  arguments[names(changes)] <- changes
  call <- as.call(Filter(Negate(is.null), arguments))
  if (evaluate) eval(call, parent.frame()) else call
}

nobs.cv.peer <- function(object, ...) nobs(object$fit, ...)

deviance.cv.peer <- function(object, ...) deviance(object$fit, ...)

formula.cv.peer <- function(x, ...) formula(x$fit, ...)

update.cv.peer <- update.peer

# rrpack's other cross-validations hold the fields of their fit themselves.
`$.cv.peer` <- function(x, name) {
  .subset2(x, name, exact = FALSE) %||% .subset2(x, "fit")[[name]]
}
