# The further arguments of rrpack's functions, which arrive in the dots.

# Those with no meaning for PEER, and their defaults.
rrpack_unused <- list(
  init = NULL, A0 = NULL, V0 = NULL, su = NULL, sv = NULL, screening = FALSE, nlam = 20,
  warm = FALSE, Gamma = NULL, df.type = "exact"
)
# coefSVD asks for U, D and V, which every fit has, and orthX only for a shortcut.
rrpack_used <- c("is.pca", "penstr", "modstr", "control", "penaltySVD", "coefSVD", "orthX")

# For each list of settings: those that stand for an option, and all the others that rrpack has.
rrpack_settings <- list(
  control = list(
    options = c(
      epsilon = "tol", maxit = "max_iter", trace = "verbose", nlam = "n_lambda",
      lam.min.factor = "lambda_min_ratio", methodA = "penalty", nlambda = "n_lambda"
    ),
    others = c(
      "plot.cv", "sv.tol", "conv.obj", "equal.phi", "plot.obj", "gammaC0", "inner.eps",
      "inner.maxit", "lam.max.factor", "lam.AB.factor", "penA", "penB", "penD", "lamA", "lamB",
      "lamD", "methodB", "innerEpsilon", "innerMaxit", "qr.tol", "tol", "adaptive", "gamma0",
      "minLambda", "niter.eea", "df.tol"
    )
  ),
  modstr = list(
    options = c(nlam = "n_lambda"),
    others = c(
      "lamA", "minLambda", "maxLambda", "WA", "WB", "Wd", "wgamma", "mu", "mugamma", "gamma",
      "nlambda", "lambda", "adaptive", "weights", "minlam", "maxlam", "delid"
    )
  )
)
rrpack_penalties <- c(lasso = "lasso", adlasso = "adaptive", glasso = "group", adglasso = "group")

# Splits the dots into the engine's options and what rrpack's arguments ask of the R side.
read_rrpack <- function(...) {
  dots <- named_options(...)
  options <- dots[setdiff(names(dots), c(names(rrpack_unused), rrpack_used))]
  if (!is.null(options[["weight"]])) {
    abort("value", "rrr.fit's weight has no counterpart; for rows, use weights")
  }
  # Elsewhere `lambda` stays an unknown option, since it would not mean what it does in glmnet.
  lambda <- if (identical(options[["penalty"]], "ridge")) options[["lambda"]]
  if (!is.null(lambda)) options$lambda <- NULL
  unused <- intersect(names(Filter(length, dots)), names(rrpack_unused))
  ignored <- Filter(function(name) !isTRUE(all.equal(dots[[name]], rrpack_unused[[name]])), unused)

  weaker <- list()
  for (argument in names(rrpack_settings)) {
    known <- rrpack_settings[[argument]]
    settings <- check_settings(dots[[argument]], c(names(known$options), known$others), argument)
    used <- intersect(names(settings), names(known$options))
    weaker[known$options[used]] <- settings[used]
    unused <- setdiff(names(settings), c(used, "plot.cv"))
    ignored <- c(ignored, sprintf("%s$%s", argument, unused))
  }
  if (!is.null(dots[["penaltySVD"]])) weaker$penalty <- "none"
  if (identical(dots[["penaltySVD"]], "ann")) ignored <- c(ignored, "penaltySVD = \"ann\"")
  # srrr's `method` names its penalty.
  if (isTRUE(options[["method"]] %in% c("glasso", "adglasso"))) {
    weaker$penalty <- options$method
    options$method <- NULL
  }
  # r4's names the shape of its outliers.
  if (isTRUE(options[["method"]] %in% c("rowl0", "rowl1", "entrywise"))) {
    weaker$family <- "student"
    options$method <- NULL
  }
  if (isTRUE(weaker[["penalty"]] %in% names(rrpack_penalties))) {
    if (weaker$penalty == "adglasso") ignored <- c(ignored, "the adaptive weighting of adglasso")
    weaker$penalty <- rrpack_penalties[[weaker$penalty]]
  }

  penstr <- check_settings(dots[["penstr"]], c("penaltySVD", "lambdaSVD"), "penstr")
  constrains_rank <- identical(penstr[["penaltySVD"]] %||% "rankCon", "rankCon")
  if (!constrains_rank) ignored <- c(ignored, "a penstr$penaltySVD other than \"rankCon\"")
  warn_ignored(ignored)

  list(
    options = fill_options(options, weaker), lambda = lambda,
    ranks = if (constrains_rank) check_ranks(penstr[["lambdaSVD"]]),
    is_pca = is_set(dots[["is.pca"]], "is.pca"),
    plot_cv = is_set(dots[["control"]][["plot.cv"]], "control$plot.cv")
  )
}

# PIC is r4's own criterion, and leaves the choice to the method.
rrpack_criterion <- function(ic) {
  if (!is.character(ic)) ic else if (!identical(ic, "PIC")) tolower(ic)
}

is_set <- function(flag, argument) {
  if (!is.null(flag) && !isTRUE(flag) && !isTRUE(flag == FALSE)) {
    caution("ignored", argument, " is ignored, because it is neither TRUE nor FALSE")
  }
  isTRUE(flag)
}

check_ranks <- function(ranks) {
  if (!is.null(ranks) && !(is.numeric(ranks) && length(ranks) > 0L && !anyNA(ranks))) {
    abort("value", "penstr$lambdaSVD must hold ranks")
  }
  ranks
}
