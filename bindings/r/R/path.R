# The counterpart of secure::secure.path.

peer.path <- function(Y, X = NULL, nrank = 3, nlambda = 100, U0 = NULL, V0 = NULL, D0 = NULL,
                      orthXU = FALSE, orthV = FALSE, keepPath = TRUE, control = list(),
                      ic = c("GIC", "BICP", "AIC")[1], ..., weights = NULL, offset = NULL,
                      groups = NULL, covariates = NULL, trials = NULL) {
  if (inherits(Y, "formula")) abort("type", "peer.path() takes matrices; give a formula to peer()")
  options <- named_options(...)
  call <- match.call()
  written <- c(
    mget(intersect(c("nrank", "nlambda", "keepPath", "ic"), names(call)), environment()),
    list(orthXU = is_set(orthXU, "orthXU"), orthV = is_set(orthV, "orthV")),
    lapply(Filter(length, list(U0 = U0, V0 = V0, D0 = D0)), function(start) TRUE)
  )
  if (!is_genotypes(X)) X <- as_plain(X, "X")
  training <- c(list(Y = Y, X = X), mget(row_arguments, environment()))
  fit <- fit_model(with_binomial_forms(training, options), call, function(inputs) {
    n <- inputs$y$rows
    options <<- secure_options(options, written, control, n, inputs$x$columns %||% n)
  })

  class(fit) <- c("peer.path", class(fit))
  fit <- with_intercept_in_x(fit, X)
  fit$C.est <- unexpanded
  fit$ortX <- is.null(X)
  fit <- expand_if_small(fit, "C.est")
  if (isTRUE(options[["keep_path"]])) {
    fit <- add_paths(fit, (options[["n_lambda"]] %||% 100L) + 1L, options[["max_rank"]])
  }
  fit
}

# secure fits no intercept, so its users add a column of ones to X and expect X %*% C.est to give
# the fit. The engine gives such a column no weight; here it takes over the intercept.
with_intercept_in_x <- function(fit, X) {
  # A marker that does not vary is no such column.
  wanted <- !is.null(X) && !is_genotypes(X) && any(fit$intercept != 0)
  constant <- if (wanted) .Call(C_constant_column, as_input(X, "X"))
  if (!is.null(constant)) {
    fit$constant <- list(column = constant$column, coef = fit$intercept / constant$value)
    fit$intercept[] <- 0
  }
  fit
}

# As in secure, a path that stops early is padded with NA to nlambda + 1 steps, and lampath has a
# column for every factor that was tried.
add_paths <- function(fit, steps, tried) {
  model <- model_of(fit)
  factors <- factor_names(model$rank)
  lambdas <- lapply(seq_along(factors), function(k) path_get(model, "lambda", k))
  steps <- max(steps, lengths(lambdas))
  tried <- max(model$rank, min(tried %||% 0L, model$n_predictors, model$n_responses))
  criteria <- criterion_rows(model_get(model, "path_measure"))

  lampath <- labelled(matrix(NA_real_, steps, tried), NULL, factor_names(tried))
  d_path <- labelled(matrix(NA_real_, steps, model$rank), NULL, factors)
  IC <- array(NA_real_, c(4L, steps, model$rank), list(criteria$names, NULL, factors))
  for (k in seq_along(factors)) {
    taken <- seq_along(lambdas[[k]])
    lampath[taken, k] <- lambdas[[k]]
    d_path[taken, k] <- fit$D[k, k]
    IC[criteria$rows[k], taken, k] <- path_get(model, "criterion", k)
  }
  fit[c("lampath", "IC", "Upath", "Vpath", "Dpath")] <-
    list(lampath, IC, unexpanded, unexpanded, d_path)
  expand_if_small(fit, c("Upath", "Vpath"))
}

# secure reports four criteria and PEER the one that it used. One that secure lacks, such as the
# cross-validated error, takes the row of secure's default and renames it.
criterion_rows <- function(measures) {
  names <- c("BIC", "BICP", "GIC", "AIC")
  rows <- match(measures, names, nomatch = 3L)
  if (any(rows == 3L)) names[3L] <- paste(unique(measures[rows == 3L]), collapse = "/")
  list(names = names, rows = rows)
}

# `fill(k)` gives factor k's values at each step that it took, a step after another.
path_array <- function(fit, like, fill) {
  paths <- array(NA_real_, c(nrow(like), dim(fit$Dpath)))
  for (k in seq_len(ncol(like))) paths[, !is.na(fit$Dpath[, k]), k] <- fill(k)
  labelled(paths, rownames(like), NULL, colnames(like))
}

weight_paths <- function(fit) {
  model <- model_of(fit)
  path_array(fit, fit$U, function(k) {
    stored <- path_get(model, "weights", k)
    weights <- matrix(0, model$n_predictors, ncol(stored))
    weights[path_get(model, "support", k) + 1L, ] <- stored
    weights
  })
}

loading_paths <- function(fit) path_array(fit, fit$V, function(k) fit$V[, k])
