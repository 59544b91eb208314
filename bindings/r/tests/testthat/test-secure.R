data <- sample_data()
X <- data$X
Y <- data$Y

# As secure.control() returns it: every setting, and no record of which were written.
whole_list <- function(...) c(peer.control(...))

for (method in methods) {
  test_that(paste("peer.path has the fields of secure.path, in its shapes:", method), {
    fit <- peer.path(Y, X, nrank = 4, nlambda = 60, method = method)
    shapes <- list(
      C.est = c(30, 12), U = c(30, 2), V = c(12, 2), D = c(2, 2), lampath = c(61, 4),
      IC = c(4, 61, 2), Upath = c(30, 61, 2), Vpath = c(12, 61, 2), Dpath = c(61, 2)
    )
    expect_equal(lapply(fit[names(shapes)], dim), shapes)
    expect_length(fit$lam, 2)
    expect_false(fit$ortX)
    expect_equal(fit$C.est, fit$U %*% fit$D %*% t(fit$V))
    expect_identical(coef(fit)[-1, ], fit$C.est)
    expect_close(fit$C.est, data$C, 0.2)
    for (k in 1:2) {
      taken <- !is.na(fit$lampath[, k])
      expect_identical(!is.na(fit$Upath[1, , k]), taken)
      expect_identical(!is.na(fit$IC[3, , k]), taken)
      expect_true(all(fit$Dpath[taken, k] == fit$D[k, k]))
      expect_true(all(fit$Vpath[, taken, k] == fit$V[, k]))
    }
    expect_null(peer.path(Y, X, keepPath = FALSE, method = method)$Upath)
  })

  test_that(paste("X = NULL is the unsupervised fit:", method), {
    set.seed(1)
    signal <- outer(c(rep(c(9, -9), 5), rep(0, 50)), rnorm(20))
    noisy <- replace(signal + rnorm(1200, sd = 0.5), c(3, 70, 500), NA)
    fit <- peer.path(noisy, method = method)
    expect_true(fit$ortX)
    expect_close(fit$C.est, signal, 0.25)
    expect_equal(fitted(fit), fit$C.est + rep(fit$intercept, each = 60))
    expect_identical(predict(peer.load(peer.save(fit, tempfile()))), fitted(fit))
    expect_close(impute(fit, Y = noisy), signal, 0.25)
  })
}

test_that("the criterion fills its own row of IC, and its least step is the fit", {
  for (ic in c("GIC", "BICP", "AIC")) {
    fit <- peer.path(Y, X, ic = ic, method = "paper")
    expect_identical(names(which(!is.na(fit$IC[, 1, 1]))), ic)
    best <- which.min(fit$IC[ic, , 1])
    expect_identical(unname(fit$lampath[best, 1]), fit$lam[1])
    expect_equal(fit$Upath[, best, 1], fit$U[, 1], tolerance = 1e-4)
  }
  expect_match(rownames(peer.path(Y, X, ic = "CV", method = "paper")$IC)[3], "CV")
})

test_that("nrank is a ceiling, and rank 0 has empty fields", {
  expect_identical(peer.path(Y, X, nrank = 1)$nrank, 1L)
  fit <- suppressWarnings(peer.path(Y / 1000, X, method = "paper"))
  expect_identical(dim(fit$U), c(30L, 0L))
  expect_identical(dim(fit$Upath), c(30L, 101L, 0L))
  expect_true(all(fit$C.est == 0))
  expect_identical(dim(peer.path(Y, X, rank = 0)$lampath), c(101L, 0L))
})

test_that("a default control list changes nothing and warns of nothing", {
  expected <- peer.path(Y, X)$model
  for (control in list(peer.control(), whole_list(), whole_list(spU = 0.25, spV = 0.25), NULL)) {
    expect_identical(expect_silent(peer.path(Y, X, control = control))$model, expected)
  }
})

test_that("control settings stand for options", {
  same <- function(control, ...) {
    expect_identical(expect_silent(peer.path(Y, X, control = control))$model,
                     peer.path(Y, X, ...)$model)
  }
  same(whole_list(MMerr = 1e-6, MMiter = 900, lamMinFac = 0.05),
       tol = 1e-6, max_iter = 900, lambda_min_ratio = 0.05)
  same(whole_list(spU = 0.2), max_nonzero = 6)
  same(peer.control(spU = 0.25, spV = 0.25), max_nonzero = 7)
  same(list(spU = 1))
  same(list(gamma0 = 2), penalty = "adaptive", gamma = 2)
  same(list(gamma0 = 0), penalty = "lasso")
  same(list(gamma0 = 0, elnetAlpha = 0.5), penalty = "enet", l1_ratio = 0.5)
  same(list(elnetAlpha = 1), penalty = "lasso")
  expect_match(options_in_force(peer.path(Y, X, control = list(MMerr = 0.1), tol = 0.01)), "0.01,")
  few <- peer.path(Y[1:20, ], X[1:20, ], 2, control = list(spU = 0.9), method = "paper")
  expect_match(options_in_force(few), '"max_nonzero":10')
})

test_that("what has no meaning for PEER draws one warning that names it", {
  expect_warning(
    peer.path(Y, X, U0 = diag(2), control = whole_list(spV = 0.5, mu = 2)),
    "U0, control$mu, control$spV have no meaning", fixed = TRUE,
    class = "peer_ignored_warning"
  )
  expect_warning(peer.path(Y, X, control = list(gamma0 = 1, elnetAlpha = 0.5)), "elnetAlpha")
  expect_refused(peer.path(Y, X, control = list(spu = 1)), "spu", "spU")
  expect_refused(peer.path(Y, X, control = list(spU = "a")), "spU")
})

test_that("peer.sim follows its arguments and set.seed", {
  U <- `rownames<-`(diag(6)[, 1:2], letters[1:6])
  V <- diag(5)[, 1:2]
  sigma <- diag(c(1, 1, 4, 4, 4, 4))
  sigma[5, 6] <- sigma[6, 5] <- -3
  draw <- function(seed, D = diag(c(5, 2))) {
    set.seed(seed)
    peer.sim(U, D, V, 4000, 0.5, sigma, rho = 0.6)
  }
  sample <- draw(1)
  expect_named(sample, c("Y", "X"))
  expect_identical(colnames(sample$X), letters[1:6])
  expect_identical(draw(1, c(5, 2)), sample)
  expect_false(identical(draw(2), sample))
  expect_close(cov(sample$X), sigma, 0.06)
  noise <- sample$Y - sample$X %*% U %*% diag(c(5, 2)) %*% t(V)
  expect_equal(sqrt(sum((2 * sample$X[, 2])^2) / sum(noise^2)), 0.5)
  expect_close(cor(noise), 0.6^abs(outer(1:5, 1:5, "-")), 0.05)
  expect_identical(dim(peer.sim(U[, 1], 3, V[, 1], 10, 1)$Y), c(10L, 5L))
  expect_refused(draw(1, matrix(1, 2, 2)), "diagonal")
  expect_refused(peer.sim(U, 1:2, V, 10, 1, diag(3)), "sigma")
})

# The tests of the package for Python hold peer_path to the same cases.
test_that("secure's arguments become options as in Python", {
  skip_if_not_installed("jsonlite")
  for (case in jsonlite::read_json(test_path("secure-arguments.json"))) {
    run <- function() do.call(peer.path, c(list(Y, X, method = "paper"), case$arguments))
    if (!is.null(case$error)) {
      expect_error(run(), case$error, class = "peer_value_error")
      next
    }
    ignored <- grep("ignored", capture_warnings(fit <- run()), value = TRUE)
    expect_length(ignored, length(case$warning))
    if (!is.null(case$warning)) expect_match(ignored, case$warning)
    options <- jsonlite::parse_json(options_in_force(fit))
    if (is.null(options$keep_path)) options$keep_path <- FALSE
    for (name in names(case$options)) expect_equal(options[[name]], case$options[[name]])
  }
})

test_that("a constant column takes the intercept, so that X %*% C.est is the fit", {
  skip_if_not_installed("Matrix")
  nearly <- replace(rep(1, 120), 2:3, c(0.5, 1.5))
  wider <- cbind(X[, 1:5], none = 0, nearly = nearly, twos = 2, X[, 6:30], ones = 1)
  sparse <- Matrix::Matrix(wider, sparse = TRUE)
  for (method in methods) {
    for (form in list(wider, as.data.frame(wider), sparse, as(sparse, "RsparseMatrix"))) {
      fit <- peer.path(Y + 5, form, method = method)
      expect_equal(wider %*% fit$C.est, fitted(fit))
      expect_equal(cbind(1, wider) %*% coef(fit), predict(fit, wider))
      expect_true(all(fit$intercept == 0) && all(fit$C.est["twos", ] > 2))
    }
    for (options in list(list(), list(controls = 1), list(fit_intercept = FALSE))) {
      arguments <- c(list(Y + 5, cbind(1, X), method = method), options)
      fit <- suppressWarnings(do.call(peer.path, arguments))
      expect_equal(cbind(1, X) %*% fit$C.est, fitted(fit))
    }
  }
})
