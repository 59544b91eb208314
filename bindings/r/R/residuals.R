# What a fit says about its own rows, as lm() and glm() do.

coef.peer <- function(object, ...) {
  warn_dots("coef", ...)
  object$coef
}

fitted.peer <- function(object, ...) {
  warn_dots("fitted", ...)
  padded(object, training_field(object, "mu"))
}

residuals.peer <- function(object, ..., type = c("response", "pearson", "deviance", "working")) {
  warn_dots("residuals", ...)
  padded(object, residuals_of(object, match.arg(type)))
}

# Under na.exclude, with NA in the rows that it dropped.
padded <- function(fit, values) stats::naresid(fit$na.action, values)

training_field <- function(fit, name) {
  stored(fit, name) %||% abort(
    "value", "a model file holds no training data; use predict(fit, X), or keep the whole fit ",
    "with saveRDS()"
  )
}

# Successes are shares of their trials here, as the fitted values are.
training_responses <- function(fit) {
  observed <- input_matrix(as_input(training_field(fit, "Y"), "Y", may_have_holes = TRUE))
  trials <- entry_trials(fit)
  replace(observed / trials, trials == 0, NA)
}

# n x q, with 1 wherever a response has no trials.
entry_trials <- function(fit) {
  mu <- training_field(fit, "mu")
  trials <- array(fit$trials %||% 1, dim(mu))
  trials[, fit$family != "binomial"] <- 1
  trials
}

entry_weights <- function(fit) (fit$weights %||% 1) * entry_trials(fit)

residuals_of <- function(fit, type) {
  mu <- training_field(fit, "mu")
  observed <- training_responses(fit)
  weights <- entry_weights(fit)
  values <- observed - mu
  for (j in if (type != "response") seq_len(ncol(mu))) {
    seen <- which(!is.na(values[, j]))
    # A "student" response, whose mean is not that of least squares, still reports plain residuals.
    family <- switch(fit$family[[j]], binomial = stats::binomial(), poisson = stats::poisson(),
                     stats::gaussian())
    raw <- values[seen, j]
    values[seen, j] <- switch(type,
      # Under these links the variance is also the slope of the mean in the link.
      working = raw / family$variance(mu[seen, j]),
      pearson = raw * sqrt(weights[seen, j] / family$variance(mu[seen, j])),
      deviance = sign(raw) *
        sqrt(pmax(family$dev.resids(observed[seen, j], mu[seen, j], weights[seen, j]), 0))
    )
  }
  labelled(values, rownames(mu), colnames(mu))
}

# Here and below, one per response, as for a multivariate lm.
deviance.peer <- function(object, ...) {
  warn_dots("deviance", ...)
  colSums(residuals_of(object, "deviance")^2, na.rm = TRUE)
}

df.residual.peer <- function(object, ...) {
  warn_dots("df.residual", ...)
  residual_result(object, "residual_df")
}

sigma.peer <- function(object, ...) {
  warn_dots("sigma", ...)
  if (is.null(stored(object, "mu"))) {
    return(residual_result(object, "residual_sd"))
  }
  sqrt(deviance(object) / df.residual(object))
}

residual_result <- function(fit, name) {
  named_result(fit, name) %||% abort(
    "value", "a fit with no X, or one saved in format 1 or 2, has no residual degrees of ",
    "freedom; use deviance() and nobs(), or fit it again"
  )
}

# As in glm(), trials are weights.
weights.peer <- function(object, ...) {
  warn_dots("weights", ...)
  values <- if (is.null(object$trials)) object$weights else object$prior.weights
  if (!is.null(values)) padded(object, values)
}

nobs.peer <- function(object, ...) {
  # step() and others pass use.fallback.
  if (!identical(...names(), "use.fallback")) warn_dots("nobs", ...)
  if (is.null(stored(object, "Y"))) {
    return(model_of(object)$n_samples)
  }
  sum(rowSums(!is.na(training_responses(object))) > 0L & (object$weights %||% 1) > 0)
}

# The method of each generic that a cv.peer object answers with its chosen fit.
of_chosen_fit <- function(object, ...) get(.Generic)(object$fit, ...)
