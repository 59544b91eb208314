# Records what rrpack and secure, which must be installed, return on small simulated data. The tests
# compare with this record, so they need neither package.
# Usage: Rscript record-others.R tests/testthat/others.rds
silently <- function(code) {
  utils::capture.output(value <- suppressWarnings(code))
  value
}

# Rank 2, on predictors in unequal units.
draw <- function(n, p, q, signal = 1) {
  X <- matrix(rnorm(n * p), n)
  Y <- signal * X %*% matrix(rnorm(p * 2), p) %*% matrix(rnorm(2 * q), 2) + rnorm(n * q)
  list(X = round(X %*% diag(runif(p, 0.5, 2)), 2), Y = round(Y, 2))
}

set.seed(1)
sets <- list(
  tall = draw(60, 8, 6), wide = draw(20, 30, 6), weak = draw(40, 20, 12, 0.15),
  noise = draw(60, 8, 6, 0)
)
X <- sets$tall$X
Y <- sets$tall$Y
sets$collinear <- list(X = cbind(X, 3 * X[, 1] + X[, 2]), Y = Y)
sets$mixed <- list(X = X, Y = cbind(Y[, 1:3] / 4, matrix(rpois(180, exp(1 + Y[, 4:6] / 12)), 60)))

classical <- lapply(sets[c("tall", "wide", "collinear")], function(set) {
  list(
    rrr.fit = rrpack::rrr.fit(set$Y, set$X, 2)$coef, secure = secure::rrr.fit(set$Y, set$X, 2)$coef,
    rrs.fit = rrpack::rrs.fit(set$Y, set$X, 2, lambda = 3)$coef
  )
})
criteria <- lapply(sets[c("tall", "weak", "wide", "noise")], function(set) {
  lapply(c(GIC = "GIC", AIC = "AIC", BIC = "BIC", BICP = "BICP", GCV = "GCV"), function(ic) {
    unclass(rrpack::rrr(set$Y, set$X, ic.type = ic))[c("rank", "df.exact")]
  })
})

at_rank <- function(ranks) list(penaltySVD = "rankCon", lambdaSVD = ranks)
gaussian_fit <- function(fitter, ...) {
  silently(fitter(Y, X, family = list(gaussian()), familygroup = rep(1, 6), ...))
}
cv_mrrr <- function(ranks, maxrank) {
  gaussian_fit(rrpack::cv.mrrr, penstr = at_rank(ranks), maxrank = maxrank, nfold = 3,
               control = list(plot.cv = FALSE))
}
exact <- list(epsilon = 1e-12, maxit = 1e4, equal.phi = TRUE)
dense <- secure::secure.control(spU = 1, spV = 1)
fits <- silently(list(
  rrr = rrpack::rrr(Y, X), rrr.fit = rrpack::rrr.fit(Y, X, 2, coefSVD = TRUE),
  rrs.fit = rrpack::rrs.fit(Y, X, 2), srrr = rrpack::srrr(Y, X, 2), rssvd = rrpack::rssvd(Y, X, 2),
  sofar = rrpack::sofar(Y, X, 2, ic.type = "GIC", control = list(nlam = 8)),
  r4 = rrpack::r4(Y, X, 2, method = "rowl0", ic.type = "PIC"),
  mrrr = gaussian_fit(rrpack::mrrr, ctrl.id = 3, penstr = at_rank(2), control = exact),
  cv.rrr = rrpack::cv.rrr(Y, X, nfold = 7, maxrank = 4, norder = sample(60)),
  cv.srrr = rrpack::cv.srrr(Y, X, 2), cv.mrrr = cv_mrrr(1:3, 3),
  cv.sofar = rrpack::cv.sofar(Y, X, 2, control = list(nlam = 4)),
  secure.path = secure::secure.path(Y, X, 3, control = dense)
))

mixed <- function(Y, family, groups) {
  fit <- rrpack::mrrr(Y, X, family = family, familygroup = groups, penstr = at_rank(2))
  fit$mu
}
functions <- unlist(lapply(c("rrpack", "secure"), function(package) {
  mget(sort(getNamespaceExports(package)), asNamespace(package))
}))
with_ones <- silently(secure::secure.path(Y + 5, cbind(1, X), 3, control = dense))

record <- list(
  sets = sets, classical = classical, criteria = criteria,
  arguments = lapply(functions, function(f) names(formals(f))),
  shapes = lapply(fits, function(fit) lapply(fit, dim)),
  factors = lapply(fits[c("rrr", "srrr", "sofar", "rssvd", "secure.path")], `[`, c("U", "D", "V")),
  mrrr = fits$mrrr$coef, cv.rrr = fits$cv.rrr[c("norder", "cr.path", "rank")],
  candidates = list(one = cv_mrrr(2, 4)$lambdaSVD, gaps = cv_mrrr(c(2, 4), 3)$lambdaSVD),
  gaps = silently(mixed(sets$mixed$Y, list(gaussian(), poisson()), rep(c(1, 3), each = 3))),
  sim3 = with(
    rrpack::rrr.sim3(q.mix = c(3, 0, 3), intercept = rep(0.5, 6)),
    list(family = vapply(family, `[[`, "", "family"), familygroup = familygroup)
  ),
  with_ones = with_ones[c("C.est", "U", "D", "V")], control = secure::secure.control()
)
saveRDS(record, commandArgs(trailingOnly = TRUE), compress = "xz")
