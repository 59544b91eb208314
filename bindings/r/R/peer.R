# The counterparts of rrpack's mrrr, srrr, sofar and cv.mrrr.

peer <- function(Y, X = NULL, nrank = NULL, maxrank = NULL, ctrl.id = NULL, ic.type = NULL, ...,
                 groups = NULL) {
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
  options <- set_option(options, "tuning", criterion_name(ic.type), "ic.type")
  if (asked$plot_cv) caution("ignored", "control$plot.cv is ignored; it is for cv.peer()")
  X <- unless_pca(X, asked)
  fit <- fit_model(Y, X, function(x, y) options, match.call(), groups, asked$offset)
  expand_if_small(fit, "coef")
}

cv.peer <- function(Y, X = NULL, maxrank = NULL, ctrl.id = NULL, nfold = 5, foldid = NULL, ...,
                    groups = NULL) {
  asked <- read_rrpack(...)
  options <- asked$options
  if (!is.null(options[["rank"]]) || !is.null(options[["nrank"]])) {
    abort("value", "cv.peer() chooses the rank: give maxrank, or call peer() to fix the rank")
  }
  options$rank <- "cv"
  if (!is.null(asked$ranks)) {
    maxrank <- min(max(asked$ranks), maxrank)
    if (!all(seq_len(maxrank) %in% asked$ranks)) {
      caution("ignored", "every rank up to ", maxrank, " is tried, not only penstr$lambdaSVD")
    }
  }
  options <- set_option(options, "max_rank", maxrank, "maxrank")
  options <- set_option(options, "controls", ctrl.id, "ctrl.id")
  options <- set_option(options, "tuning", criterion_name(options[["ic.type"]]), "ic.type")
  options$ic.type <- NULL
  if (!missing(nfold)) options <- with_fold_count(options, nfold, foldid %||% options[["fold_id"]])

  call <- match.call()
  X <- unless_pca(X, asked)
  fit <- fit_model(Y, X, function(x, y) with_folds(options, foldid, y), call, groups, asked$offset)
  result <- new_cv_peer(expand_if_small(fit, "coef"), call)
  if (asked$plot_cv) plot(result)
  result
}

unless_pca <- function(X, asked) {
  if (asked$is_pca && !is.null(X)) caution("ignored", "X is ignored, because is.pca is TRUE")
  if (!asked$is_pca) X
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
