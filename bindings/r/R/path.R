# The counterpart of secure::secure.path.

peer.path <- function(Y, X = NULL, nrank = 3, nlambda = 100, U0 = NULL, V0 = NULL, D0 = NULL,
                      orthXU = FALSE, orthV = FALSE, keepPath = TRUE, control = list(),
                      ic = c("GIC", "BICP", "AIC")[1], ..., weights = NULL, offset = NULL,
                      groups = NULL) {
  options <- named_options(...)
  if (!missing(nrank)) options <- with_rank_ceiling(options, nrank)
  if (!missing(nlambda)) options <- set_secure_option(options, "n_lambda", nlambda, "nlambda", 100)
  if (!missing(keepPath)) {
    options <- set_secure_option(options, "keep_path", keepPath, "keepPath", TRUE)
  }
  if (!missing(ic)) options <- set_secure_option(options, "tuning", criterion_name(ic), "ic")
  options <- fill_options(options, list(
    max_rank = if (!is.numeric(options[["rank"]])) nrank, keep_path = keepPath
  ))
  if (is_set(orthXU, "orthXU")) options <- set_secure_option(options, "orthogonal", TRUE, "orthXU")
  if (is_set(orthV, "orthV")) options <- set_secure_option(options, "orthogonal", TRUE, "orthV")
  ignored <- changed_arguments(list(U0 = U0, V0 = V0, D0 = D0))
  if (inherits(Y, "formula")) abort("type", "peer.path() takes matrices; give a formula to peer()")

  X <- as_plain(X, "X")
  training <- list(Y = Y, X = X, weights = weights, offset = offset, groups = groups)
  fit <- fit_model(training, match.call(), function(x, y) {
    applied <- apply_control(options, control, y$rows, x$columns %||% y$rows)
    warn_ignored(c(ignored, applied$ignored))
    applied$options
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

with_rank_ceiling <- function(options, nrank) {
  rank <- options[["rank"]]
  if (is_number(rank) && rank > 3 && isTRUE(all.equal(nrank, 3))) {
    caution("ignored", "nrank is ignored, because rank is given too")
    return(options)
  }
  set_secure_option(options, "max_rank", nrank, "nrank", 3)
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
  dimnames(paths) <- dimnames_of(rownames(like), NULL, colnames(like))
  paths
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
