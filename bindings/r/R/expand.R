# The fields that multiply the factors out can dwarf the data. A large one is left out of the fit,
# and formed whenever it is asked for by name, if memory allows.

stored_entries <- 4e6

unexpanded <- structure("formed on demand by `$`", class = "peer_unexpanded")

expanded_entries <- function(fit, name) {
  model <- model_of(fit)
  p <- as.double(model$n_predictors)
  q <- as.double(model$n_responses)
  rank <- as.double(model$rank)
  switch(name, coef = (p + 1) * q, C.est = p * q, Upath = p * length(fit$Dpath),
         Vpath = q * length(fit$Dpath), U = p * rank, V = q * rank, D = rank^2, lam = p * rank)
}

expand_if_small <- function(fit, names) {
  for (name in names) {
    if (expanded_entries(fit, name) <= stored_entries) fit[[name]] <- expand(fit, name)
  }
  fit
}

expand <- function(fit, name) {
  tryCatch({
    # The engine's copy and R's exist side by side for a moment.
    check_memory(2 * expanded_entries(fit, name), paste("forming", name))
    switch(name,
      coef = coefficient_matrix(fit, intercept = TRUE),
      C.est = coefficient_matrix(fit, intercept = FALSE),
      Upath = weight_paths(fit),
      Vpath = loading_paths(fit),
      factor_field(model_of(fit), name)
    )
  }, peer_memory_error = function(error) {
    abort(
      "memory", conditionMessage(error), ". Use the factors instead: the coefficients are ",
      "fit$U %*% fit$D %*% t(fit$V), so fit$U %*% fit$D %*% fit$V[j, ] gives those of response j. ",
      "predict() does not need them."
    )
  })
}

coefficient_matrix <- function(fit, intercept) {
  model <- model_of(fit)
  values <- model_get(model, "coef", as.integer(intercept))
  constant <- fit[["constant"]]
  if (!is.null(constant)) {
    row <- constant$column + intercept
    values[row, ] <- values[row, ] + constant$coef
  }
  if (!intercept) {
    return(labelled(values, predictor_labels(fit), model$response_names))
  }
  values[1L, ] <- fit$intercept
  if (has_no_predictor(fit$design)) values <- values[1L, , drop = FALSE]
  if (model$n_covariates > 0L) values <- rbind(values, fit$covariate_coef)
  named <- !is.null(c(predictor_labels(fit), model$covariate_names))
  labelled(values, if (named) term_names(fit, unique = FALSE), model$response_names)
}

# The names of the rows of coef.
term_names <- function(fit, unique) {
  model <- model_of(fit)
  label <- function(names, count, unnamed) {
    if (unique || is.null(names)) column_labels(names, seq_len(count), unnamed) else names
  }
  predictors <- label(predictor_labels(fit), model$n_predictors, "X[, %d]")
  covariates <- label(model$covariate_names, model$n_covariates, "covariates[, %d]")
  c("(Intercept)", if (!has_no_predictor(fit$design)) predictors, covariates)
}

# With no X, the predictors are the rows of Y, whose labels only U keeps.
predictor_labels <- function(fit) {
  model <- model_of(fit)
  if (model$unsupervised) rownames(fit$U) else model$predictor_names
}
