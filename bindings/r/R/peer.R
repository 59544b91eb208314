# The counterparts of rrpack's fits and cross-validations.

peer <- function(Y, X = NULL, nrank = NULL, maxrank = NULL, ctrl.id = NULL, ic.type = NULL, ...,
                 formula = NULL, data = NULL, subset = NULL, weights = NULL, offset = NULL,
                 groups = NULL) {
  given <- list(Y = if (!missing(Y)) Y, X = X, formula = formula, data = data)
  training <- training_data(given, c("weights", "offset", "groups"), environment(), parent.frame())
  asked <- read_rrpack(...)
  options <- set_option(asked$options, "rank", nrank, "nrank")
  if (is.null(asked$ranks)) {
    options <- set_option(options, "max_rank", maxrank, "maxrank")
  } else {
    if (length(asked$ranks) > 1L) {
      abort("value", "penstr$lambdaSVD must be one rank; cv.peer() chooses among several")
    }
    options <- set_option(options, "rank", min(asked$ranks, maxrank), "penstr$lambdaSVD")
  }
  options <- set_option(options, "controls", ctrl.id, "ctrl.id")
  options <- set_option(options, "tuning", rrpack_criterion(ic.type), "ic.type")
  if (asked$plot_cv) caution("ignored", "control$plot.cv is ignored; it is for cv.peer()")
  fit <- fit_model(unless_pca(training, asked), match.call(), function(x, y) {
    with_ridge(options, asked$lambda, y)
  })
  expand_if_small(fit, "coef")
}

cv.peer <- function(Y, X = NULL, maxrank = NULL, ctrl.id = NULL, nfold = 5, foldid = NULL, ...,
                    nrank = NULL, norder = NULL, formula = NULL, data = NULL, subset = NULL,
                    weights = NULL, offset = NULL, groups = NULL) {
  given <- list(Y = if (!missing(Y)) Y, X = X, formula = formula, data = data)
  extras <- c("weights", "offset", "groups", "foldid")
  training <- training_data(given, extras, environment(), parent.frame())
  asked <- read_rrpack(...)
  options <- set_option(asked$options, "controls", ctrl.id, "ctrl.id")
  options <- set_option(options, "tuning", rrpack_criterion(options[["ic.type"]]), "ic.type")
  options$ic.type <- NULL
  if (!is.null(options[["rank"]])) {
    abort("value", "cv.peer() takes no rank: give maxrank to choose it, or nrank to fix it")
  }
  options <- if (is.null(nrank)) {
    tuning_rank(options, maxrank, asked$ranks)
  } else {
    tuning_penalty(set_option(options, "max_rank", maxrank, "maxrank"), nrank)
  }
  foldid <- training$foldid
  if (!missing(nfold)) options <- with_fold_count(options, nfold, foldid %||% options[["fold_id"]])

  call <- match.call()
  fit <- fit_model(unless_pca(training, asked), call, function(x, y) {
    options <- set_option(options, "fold_id", ordered_folds(norder, nfold, y$rows), "norder")
    with_folds(with_ridge(options, asked$lambda, y), foldid, y)
  })
  fit <- expand_if_small(fit, "coef")
  result <- if (is.null(nrank)) {
    new_cv_peer(fit, call)
  } else {
    structure(list(call = call, fit = fit), class = "cv.peer")
  }
  if (asked$plot_cv) plot(result)
  result
}

tuning_rank <- function(options, maxrank, ranks) {
  options$rank <- "cv"
  if (!is.null(ranks)) {
    maxrank <- min(max(ranks), maxrank)
    if (!all(seq_len(maxrank) %in% ranks)) {
      caution("ignored", "every rank up to ", maxrank, " is tried, not only penstr$lambdaSVD")
    }
  }
  set_option(options, "max_rank", maxrank, "maxrank")
}

# cv.srrr and cv.sofar fix the rank, and cross-validate the penalty.
tuning_penalty <- function(options, nrank) {
  if (!identical(options[["tuning"]] %||% "cv", "cv") || identical(options[["penalty"]], "none")) {
    abort("value", "with nrank, cv.peer() cross-validates a penalty; call peer(), or give maxrank")
  }
  fill_options(options, list(rank = nrank, tuning = "cv", penalty = "group"))
}

# Each fold is a run of the rows as norder lists them.
ordered_folds <- function(norder, nfold, n) {
  if (is.null(norder)) {
    return(NULL)
  }
  if (!is.numeric(norder) || length(norder) != n || !setequal(norder, seq_len(n))) {
    abort("value", "norder must list the rows from 1 to ", n, ", each once")
  }
  check_count(nfold, "nfold")
  ceiling(order(norder) * nfold / n)
}

# rrs.fit's lambda is beside a sum of squares, and lam beside its mean over the rows.
with_ridge <- function(options, lambda, y) {
  if (is.null(lambda)) {
    return(options)
  }
  if (!is_number(lambda) || lambda < 0) abort("value", "lambda must be one number of at least 0")
  set_option(options, "lam", lambda / sum(rowSums(!is.na(input_matrix(y))) > 0L), "lambda")
}

unless_pca <- function(training, asked) {
  if (asked$is_pca && !is.null(training$X)) {
    caution("ignored", "X is ignored, because is.pca is TRUE")
    training[c("X", "design")] <- list(NULL)
  }
  training
}

with_fold_count <- function(options, nfold, foldid) {
  if (is.null(foldid)) {
    return(set_option(options, "n_folds", nfold, "nfold"))
  }
  if (!is.null(nfold) && !isTRUE(nfold == fold_count(foldid))) {
    caution("ignored", "nfold is ignored, because foldid has ", counted(fold_count(foldid), "fold"))
  }
  options
}

fold_count <- function(foldid) length(unique(foldid[!is.na(foldid)]))

with_folds <- function(options, foldid, y) {
  # cv.mrrr deals out the entries of Y; PEER needs whole rows to predict.
  if (length(foldid) > y$rows && y$columns > 1L && per_entry(foldid, y)) {
    caution("ignored", "PEER holds out whole rows, so a foldid for each entry of Y is ignored")
    return(set_option(options, "n_folds", fold_count(foldid), "foldid"))
  }
  set_option(options, "fold_id", foldid, "foldid")
}

per_entry <- function(foldid, y) {
  missing <- is.na(input_matrix(y))
  length(foldid) %in% c(length(missing), sum(!missing))
}

# As in cv.mrrr, column k of dev belongs to rank k, so rank 0 is kept apart.
new_cv_peer <- function(fit, call) {
  model <- model_of(fit)
  ranks <- model_get(model, "cv_ranks")
  errors <- labelled(model_get(model, "cv_error", 0L), NULL, ranks)
  means <- stats::setNames(model_get(model, "cv_mean_error"), ranks)
  folds <- model_get(model, "cv_fold_id") + 1L
  folds[folds == 0L] <- NA
  structure(list(
    call = call, foldid = stats::setNames(folds, rownames(fit$mu)), fit = fit,
    dev = errors[, ranks > 0L, drop = FALSE], dev.mean = means[ranks > 0L],
    null.dev = unname(means[ranks == 0L]), lambdaSVD.opt = fit$nrank, lambdaSVD = ranks[ranks > 0L]
  ), class = "cv.peer")
}
