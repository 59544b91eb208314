# A field that lm(), glm(), rrpack or secure has is stored, computed when asked for, or an error
# that names its replacement. NULL would make a sum of squares 0 in silence.

stored <- function(fit, name) .subset2(fit, name)

computed_fields <- list(
  inclusion = function(fit) inclusion(fit),
  expected_score = function(fit) expected_score(fit),
  specific_effects = function(fit) specific_effects(fit),
  p_values = function(fit) p_values(fit),
  log10_p_values = function(fit) p_values(fit, log10 = TRUE),
  coefficients = function(fit) coef(fit),
  C.est = function(fit) expand(fit, "C.est"),
  fitted.values = function(fit) training_field(fit, "mu"),
  linear.predictors = function(fit) stored(fit, "eta") %||% training_field(fit, "mu"),
  residuals = function(fit) residuals_of(fit, "response"),
  y = function(fit) training_responses(fit),
  prior.weights = function(fit) drop(entry_weights(fit)),
  deviance = function(fit) deviance(fit),
  df.residual = function(fit) df.residual(fit),
  dispersion = function(fit) sigma(fit)^2,
  family = function(fit) model_get(model_of(fit), "family"),
  rank = function(fit) model_of(fit)$rank,
  ortX = function(fit) model_of(fit)$unsupervised,
  ctrl.id = function(fit) model_get(model_of(fit), "controls") + 1L,
  formula = function(fit) formula(fit),
  terms = function(fit) terms(fit),
  xlevels = function(fit) from_blocks(fit, "levels"),
  contrasts = function(fit) from_blocks(fit, "contrasts"),
  offset = function(fit) {
    in_formula <- length(stored(fit, "design")$offsets) > 0L
    if (in_formula || has_unrecorded_offset(fit) || model_get(model_of(fit), "has_offset")) {
      abort("value", "this fit has not kept its offset; fit it again, or use the one it was given")
    }
  },
  # Every fit stores these, but a model file does not.
  call = function(fit) training_field(fit, "call"),
  mu = function(fit) training_field(fit, "mu"),
  Y = function(fit) training_field(fit, "Y")
)

from_blocks <- function(fit, name) joined(lapply(design_of(fit)$blocks, `[[`, name))

# What to use in place of each field that a fit lacks.
replacements <- list(
  "the X that you gave, or model.matrix() for a formula" = c("X", "x"),
  "model.frame()" = "data",
  "model.matrix()" = c("qr", "R", "effects", "assign"),
  "deviance() and df.residual() of update(fit, nrank = 0)" = c("null.deviance", "df.null"),
  "expected_score(), or cv.peer(), to compare fits" = c("aic", "ic", "ic.best", "rank.best"),
  "deviance()" = "sse",
  "df.residual()" = c("df.exact", "df.naive"),
  "$U, $D and $V" = c("A", "Ad", "coefSVD"),
  "the fit of peer() with penalty = \"none\" and the full nrank" = c("coef.ls", "fitted.ls"),
  "residuals(), in which outliers are large" = c("s", "outlier", "s.path", "s.norm.path"),
  "$lam" = c("lambda", "lamA", "lamB", "lamD", "lam.id", "minid", "id.solution"),
  "$nrank" = c("lambdaSVD", "lambdaSVD.opt", "penaltySVD"),
  "$call" = "control",
  "$converged and $iter" = c(
    "obj", "diff", "boundary", "iter_actural", "Phitrace", "kappaC0Trace", "N.iter"
  ),
  "which(rowSums(fit$U != 0) > 0), and the same of V" = c("p.index", "q.index"),
  "peer.path() and its Upath, lampath and IC" = c(
    "Upath", "Vpath", "Dpath", "lampath", "IC", "Rpath", "Spath", "icpath", "A.path", "U.path",
    "V.path", "D.path", "ic.path", "ic.smooth.path", "coef.path", "lambda.path"
  )
)

cv_replacements <- list(
  "$dev, $dev.mean and $null.dev; or with nrank, peer.path(tuning = \"cv\") and its IC" = c(
    "cr.path", "cr.error", "cv.path", "cverror", "crpath", "crerror"
  ),
  "maxrank in place of nrank, or peer.path(tuning = \"cv\") and its IC" = c(
    "dev", "dev.mean", "null.dev", "foldid"
  ),
  "$foldid" = "norder",
  "$fit" = "fit.ini",
  "$converged" = "conv"
)

# As in secure, a fit with keepPath = FALSE has no paths, which a script may test for.
path_fields <- c("Upath", "Vpath", "Dpath", "lampath", "IC")

refuse_field <- function(name, replacements) {
  for (replacement in names(Filter(function(fields) name %in% fields, replacements))) {
    abort("value", "this fit has no field ", name, "; use ", replacement)
  }
}

# The full name of a field, which `$` lets a caller cut short, as in fit$coef or fit$resid.
full_name <- function(name, fit, exact) {
  others <- c(names(computed_fields), unlist(replacements, use.names = FALSE))
  if (name == "fitted") {
    return("fitted.values")
  }
  if (exact || name %in% others) {
    return(name)
  }
  own <- names(fit)[pmatch(name, names(fit))]
  if (!is.na(own)) own else c(others[startsWith(others, name)], name)[1L]
}

`$.peer` <- function(x, name) x[[name, exact = FALSE]]

`[[.peer` <- function(x, i, exact = TRUE) {
  if (!is.character(i) || length(i) != 1L || is.na(i)) {
    return(.subset2(x, i, exact = exact))
  }
  name <- full_name(i, x, isTRUE(exact))
  value <- stored(x, name)
  if (inherits(value, "peer_unexpanded")) {
    expand(x, name)
  } else if (!is.null(value) || (inherits(x, "peer.path") && name %in% path_fields)) {
    value
  } else if (name %in% names(computed_fields)) {
    computed_fields[[name]](x)
  } else {
    refuse_field(name, replacements)
  }
}

# rrpack's other cross-validations hold the fields of their fit themselves.
`[[.cv.peer` <- function(x, i, exact = TRUE) {
  if (!is.character(i) || length(i) != 1L || i %in% names(x)) {
    return(.subset2(x, i))
  }
  refuse_field(i, cv_replacements)
  .subset2(x, i, exact = exact) %||% stored(x, "fit")[[i, exact = exact]]
}
