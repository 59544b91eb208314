# The counterparts of rrpack's fits and cross-validations.

peer <- function(Y, X = NULL, nrank = NULL, maxrank = NULL, ctrl.id = NULL, ic.type = NULL, ...,
                 formula = NULL, data = NULL, subset = NULL, weights = NULL, offset = NULL,
                 groups = NULL, covariates = NULL, trials = NULL, na.action = NULL) {
  given <- list(Y = if (!missing(Y)) Y, X = X, formula = formula, data = data)
  training <- training_data(given, row_arguments, environment(), parent.frame())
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
  training <- with_binomial_forms(unless_pca(training, asked), options)
  fit <- fit_model(training, match.call(), function(inputs) {
    with_ridge(options, asked$lambda, inputs)
  })
  expand_if_small(fit, "coef")
}

cv.peer <- function(Y, X = NULL, maxrank = NULL, ctrl.id = NULL, nfold = 5, foldid = NULL, ...,
                    nrank = NULL, norder = NULL, formula = NULL, data = NULL, subset = NULL,
                    weights = NULL, offset = NULL, groups = NULL, covariates = NULL, trials = NULL,
                    na.action = NULL) {
  given <- list(Y = if (!missing(Y)) Y, X = X, formula = formula, data = data)
  training <- training_data(given, c(row_arguments, "foldid"), environment(), parent.frame())
  asked <- read_rrpack(...)
  options <- set_option(asked$options, "controls", ctrl.id, "ctrl.id")
  options <- set_option(options, "tuning", rrpack_criterion(options[["ic.type"]]), "ic.type")
  options$ic.type <- NULL
  if (!is.null(options[["rank"]])) {
    abort("value", "cv.peer() takes no rank: give maxrank to choose it, or nrank to fix it")
  }
  written <- match.call(function(...) NULL, sys.call(), envir = parent.frame())
  if (!is.null(maxrank)) check_third_argument(names(written), options)
  options <- if (is.null(nrank)) {
    tuning_rank(options, maxrank, asked$ranks)
  } else {
    tuning_penalty(set_option(options, "max_rank", maxrank, "maxrank"), nrank)
  }
  foldid <- training$foldid
  if (!missing(nfold)) options <- with_fold_count(options, nfold, foldid %||% options[["fold_id"]])

  call <- match.call()
  training <- with_binomial_forms(unless_pca(training, asked), options)
  fit <- fit_model(training, call, function(inputs) {
    ordered <- if (!is.null(norder)) ordered_folds(norder, nfold, inputs$y$rows)
    options <- set_option(options, "fold_id", ordered, "norder")
    with_folds(with_ridge(options, asked$lambda, inputs), foldid, inputs$y)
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

# rrpack's cross-validations differ in their third argument, so a call that looks like one of the
# others' may not mean maxrank by it.
check_third_argument <- function(names, options) {
  by_name <- any(nzchar(names) & startsWith("maxrank", as.character(names)))
  other <- if (identical(options[["penalty"]], "none")) {
    "cv.rrr() has nfold"
  } else if (identical(options[["penalty"]], "group") ||
               any(names %in% c("norder", "modstr", "A0", "V0", "su", "sv", "screening"))) {
    "cv.srrr() and cv.sofar() have nrank"
  }
  if (!by_name && !is.null(other)) {
    caution("data", "the third argument is read as maxrank, where ", other, "; give it by name")
  }
}

# As in cv.mrrr, a single lambdaSVD lists no candidates.
tuning_rank <- function(options, maxrank, ranks) {
  options$rank <- "cv"
  if (length(ranks) == 1L) {
    caution("ignored", "one penstr$lambdaSVD is ignored; list the ranks to try, or give maxrank")
  } else if (!is.null(ranks)) {
    maxrank <- min(max(ranks), maxrank)
    if (!setequal(seq_len(maxrank), ranks[ranks > 0])) {
      caution("ignored", "every rank up to ", maxrank, " is tried, not those of penstr$lambdaSVD")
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

# Each fold is a run of the rows as norder lists them. As in rrpack, the last one takes what the
# others leave; where that is nothing, rrpack fails, and here the runs are as even as can be.
ordered_folds <- function(norder, nfold, n) {
  if (!is.numeric(norder) || length(norder) != n || !setequal(norder, seq_len(n))) {
    abort("value", "norder must list the rows from 1 to ", n, ", each once")
  }
  check_count(nfold, "nfold")
  size <- round(n / nfold)
  if (size == 0 || size * (nfold - 1) >= n) size <- n / nfold
  pmin(ceiling(order(norder) / size), nfold)
}

# rrs.fit's lambda is beside a sum of squares, and lam beside its weighted mean over the rows.
with_ridge <- function(options, lambda, inputs) {
  if (is.null(lambda)) {
    return(options)
  }
  if (!is_number(lambda) || lambda < 0) abort("value", "lambda must be one number of at least 0")
  used <- rowSums(!holes_of(inputs$y)) > 0L
  weights <- unlist(inputs$weights$values)
  # The engine refuses weights that are not valid.
  valid <- length(weights) == length(used) && all(is.finite(weights) & weights >= 0)
  set_option(options, "lam", lambda / sum(if (valid) weights[used] else used), "lambda")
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
  if (length(foldid) > y$rows && length(foldid) %in% c(length(holes_of(y)), sum(!holes_of(y)))) {
    caution("ignored", "PEER holds out whole rows, so a foldid for each entry of Y is ignored")
    return(set_option(options, "n_folds", fold_count(foldid), "foldid"))
  }
  set_option(options, "fold_id", foldid, "foldid")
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
