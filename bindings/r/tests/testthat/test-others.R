# Beside the results of rrpack 0.1-14 and secure 0.6, which integration/record-others.R records.
others <- readRDS(test_path("others.rds"))
X <- others$sets$tall$X
Y <- others$sets$tall$Y

classical <- function(set, ..., fitter = peer) {
  fitter(set$Y, set$X, ..., penalty = "none", fit_intercept = FALSE)
}

test_that("classical fits are those of rrr.fit and rrs.fit, also where X has dependent columns", {
  for (name in names(others$classical)) {
    set <- others$sets[[name]]
    theirs <- others$classical[[name]]
    fit <- classical(set, 2)
    expect_close(coef(fit)[-1, ], theirs$rrr.fit, 1e-9)
    expect_close(coef(fit)[-1, ], theirs$secure, 1e-9)
    ridge <- peer(set$Y, set$X, 2, penalty = "ridge", lambda = 3, fit_intercept = FALSE)
    expect_close(coef(ridge)[-1, ], theirs$rrs.fit, 1e-9)
  }
})

test_that("ridge's lambda is beside the sum of squares of the repeated rows", {
  weights <- rep(1:3, 20)
  rows <- rep(1:60, weights)
  ridge <- function(...) coef(peer(..., 2, penalty = "ridge", lambda = 20))
  expect_close(ridge(Y, X, weights = weights), ridge(Y[rows, ], X[rows, ], groups = rows))
})

test_that("a criterion finds the rank of rrr, with its exact degrees of freedom", {
  for (name in c("tall", "weak")) {
    set <- others$sets[[name]]
    for (ic in names(others$criteria[[name]])) {
      theirs <- others$criteria[[name]][[ic]]
      # rrr starts at rank 1.
      rank <- suppressWarnings(classical(set, ic.type = ic), "peer_rank_warning")$rank
      expect_equal(max(rank, 1), theirs$rank)
    }
    expect_equal(length(set$Y) - sum(df.residual(classical(set, 2))), theirs$df.exact[2])
  }
  expect_warning(classical(set, ic.type = "BIC", df.type = "naive"), "df.type")
})

test_that("unlike rrr, a criterion may choose rank 0, and never a saturated fit", {
  rank <- function(name) suppressWarnings(classical(others$sets[[name]], ic.type = "BIC"))$rank
  expect_equal(c(others$criteria$noise$BIC$rank, rank("noise")), c(1, 0))
  expect_equal(c(others$criteria$wide$BIC$rank, rank("wide")), c(6, 2))
})

test_that("norder deals the rows as in cv.rrr, which sums the squares that dev averages", {
  theirs <- others$cv.rrr
  cv <- classical(others$sets$tall, maxrank = 4, nfold = 7, norder = theirs$norder,
                  fitter = cv.peer)
  expect_identical(tabulate(cv$foldid), c(rep(9L, 6), 6L))
  expect_close(unname(t(cv$dev * 6 * tabulate(cv$foldid))), theirs$cr.path[-1, ])
  expect_equal(cv$rank, theirs$rank)
  expect_setequal(cv.peer(Y, X, maxrank = 1, nfold = 17, norder = 1:60)$foldid, 1:17)
})

test_that("dev is of the standardised responses, and says so", {
  errors <- function(Y, ...) cv.peer(Y, X, maxrank = 2, ...)
  expect_equal(errors(10 * Y)$dev, errors(Y)$dev, tolerance = 1e-6)
  expect_output(print(errors(Y)), "of the standardised responses")
  plain <- errors(Y, standardize_y = FALSE)
  expect_equal(errors(10 * Y, standardize_y = FALSE)$dev, 100 * plain$dev, tolerance = 1e-6)
  expect_output(print(plain), "Mean squared error by rank")
})

test_that("candidate ranks are those of cv.mrrr, or a warning says otherwise", {
  tried <- function(ranks, maxrank) {
    cv.peer(Y, X, maxrank = maxrank, penstr = list(lambdaSVD = ranks))$lambdaSVD
  }
  expect_warning(ranks <- tried(2, 4), "one penstr$lambdaSVD", fixed = TRUE)
  expect_equal(ranks, others$candidates$one)
  expect_equal(others$candidates$gaps, c(2, 4))
  expect_warning(tried(c(2, 4), 4), "every rank up to 4")
  expect_warning(tried(1:4, 3), "every rank up to 3")
})

test_that("a third argument that rrpack would read otherwise draws a warning", {
  expect_identical(vapply(others$arguments[c("cv.rrr", "cv.srrr")], `[`, "", 3L),
                   c(cv.rrr = "nfold", cv.srrr = "nrank"))
  expect_warning(cv.peer(Y, X, 2, method = "glasso"), "have nrank")
  expect_warning(cv.peer(Y, X, 2, penalty = "none"), "has nfold")
  forwarded <- function(...) cv.peer(...)
  expect_silent(forwarded(Y, X, maxrank = 2, penalty = "none"))
})

test_that("with no penalty, the fit is that of mrrr", {
  expect_close(coef(peer(Y, X, 2, ctrl.id = 3, penalty = "none")), others$mrrr, 1e-4)
})

test_that("familygroup may have gaps, and warns where mrrr pairs it otherwise", {
  Y <- others$sets$mixed$Y
  fit <- expect_silent(peer(Y, X, 2, family = others$sim3$family, penalty = "none",
                            familygroup = others$sim3$familygroup))
  expect_identical(fit$family, rep(c("gaussian", "poisson"), each = 3))
  expect_close(fitted(fit), others$gaps, 0.1)
  families <- list(gaussian(), binomial(), poisson())
  expect_warning(
    fit <- peer(Y[, 6:1], X, 2, family = families, familygroup = rep(c(3, 1), each = 3)), "mrrr()",
    fixed = TRUE
  )
  expect_identical(fit$family, rep(c("poisson", "gaussian"), each = 3))
})

test_that("the guide's lines put U and D on the scale of sofar, srrr and rssvd", {
  fit <- classical(others$sets$tall, 2)
  parts <- svd(fit$U %*% fit$D %*% t(fit$V), fit$nrank, fit$nrank)
  for (theirs in others$factors[c("sofar", "srrr", "rssvd")]) {
    expect_equal(colSums(theirs$U^2), c(1, 1), tolerance = 1e-3)
    expect_close(parts$d[1:2], if (is.matrix(theirs$D)) diag(theirs$D) else theirs$D, 0.05)
    expect_close(abs(parts$u), abs(theirs$U), 0.1)
  }
  for (theirs in others$factors[c("rrr", "secure.path")]) {
    expect_close(unname(fit$D), theirs$D, 0.05)
    expect_close(abs(unname(fit$U)), abs(theirs$U), 0.1)
  }
})

test_that("with a column of ones, C.est is secure's, and U D V' lacks that column's row", {
  fit <- peer.path(Y + 5, cbind(1, X))
  expect_close(fit$C.est, others$with_ones$C.est, 0.1)
  expect_equal(fit$U %*% fit$D %*% t(fit$V), rbind(0, fit$C.est[-1, ]), ignore_attr = TRUE)
})

test_that("secure.path's arguments, settings and shapes are those of peer.path", {
  expect_identical(names(formals(peer.path))[1:12], others$arguments$secure.path)
  expect_identical(names(formals(peer.sim)), others$arguments$secure.sim)
  expect_equal(peer.control()[names(others$control)], others$control)
  fit <- expect_silent(peer.path(Y, X, control = others$control))
  expect_identical(lapply(fit[names(others$shapes$secure.path)], dim), others$shapes$secure.path)
})

test_that("every argument of rrpack's fits is known", {
  known <- c(
    names(formals(peer)), names(formals(cv.peer)), names(peerreg:::rrpack_unused),
    peerreg:::rrpack_used, "family", "familygroup", "method", "lambda", "weight"
  )
  fitters <- setdiff(names(others$shapes), "secure.path")
  expect_length(setdiff(unlist(others$arguments[fitters]), known), 0)
})

test_that("every field of rrpack, secure, lm and glm is there, or an error names another", {
  d <- data.frame(y = Y[, 1], x = X[, 1], f = gl(2, 30))
  saved <- readRDS(test_path("fits-format-2.rds"))$fits
  fields <- function(...) unique(unlist(lapply(others$shapes[c(...)], names)))
  of_fits <- fields("rrr", "rrr.fit", "rrs.fit", "srrr", "rssvd", "sofar", "r4", "mrrr")
  of_cv <- fields("cv.rrr", "cv.srrr", "cv.sofar", "cv.mrrr")
  of_lm <- setdiff(c(names(lm(y ~ ., d)), names(glm(y ~ ., data = d))), c("weights", "offset"))
  cases <- list(
    list(peer(y ~ ., d, penalty = "none", nrank = 1), c(of_fits, of_lm, fields("secure.path"))),
    list(saved$formula, of_lm),
    list(saved$offset, c(of_fits, "offset")), list(peer.path(Y, X), c(of_fits, of_lm)),
    list(peer.load(peer.save(saved$path, tempfile())), c(of_fits, of_lm)),
    list(cv.peer(Y, X), c(of_cv, of_lm)), list(cv.peer(Y, X, nrank = 2), of_cv),
    list(saved$cv, of_cv)
  )
  for (case in cases) {
    read <- function(name, extract) {
      tryCatch(do.call(extract, list(case[[1]], name)), peer_value_error = conditionMessage)
    }
    values <- lapply(setNames(nm = case[[2]]), read, "$")
    expect_identical(names(Filter(is.null, values)), character())
    # `[[` matches exactly, so a partial match would differ.
    expect_identical(lapply(setNames(nm = case[[2]]), read, "[["), values)
  }
  fit <- peer(Y, X)
  expect_identical(fit$fitted, fitted(fit))
  expect_identical(fit$resid, residuals(fit))
  expect_true(fit$conv)
  expect_refused(fit$lambda, "$lam")
  expect_null(fit$unheard.of)
})
