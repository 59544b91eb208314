data <- sample_data()
X <- data$X
Y <- data$Y

test_that("every option reaches the engine as it was given", {
  fit <- suppressMessages(peer(
    Y, X, method = "paper", rank = 2, max_rank = 3, penalty = "enet", l1_ratio = 1 / 3,
    tuning = "cv", n_lambda = 7L, lambda_min_ratio = 0.1 + 0.2, max_nonzero = 9,
    penalty_factor = c(0, rep(1, 28), Inf), controls = c(8, 10), fit_intercept = FALSE,
    standardize = TRUE, standardize_y = TRUE, tol = 1e-5, max_iter = 1e5, n_folds = 3,
    random_state = 2^53, keep_path = TRUE, n_threads = 1, max_gather_bytes = 3e9, verbose = TRUE
  ))
  expected <- c(
    '"method":"paper"', '"rank":2', '"max_rank":3', '"penalty":"enet"', '"tuning":"cv"',
    '"l1_ratio":0.3333333333333333', '"n_lambda":7', '"lambda_min_ratio":0.30000000000000004',
    '"max_nonzero":9', '"penalty_factor":[0,1,', ',"inf"]', '"controls":[7,9]',
    '"fit_intercept":false', '"standardize":true', '"standardize_y":true', '"tol":0.00001',
    '"max_iter":100000', '"n_folds":3', '"random_state":9007199254740992', '"keep_path":true',
    '"max_gather_bytes":3000000000'
  )
  for (member in expected) expect_match(options_in_force(fit), member, fixed = TRUE)
})

for (method in methods) {
  test_that(paste("every penalty and criterion finds the true predictors:", method), {
    choices <- c(
      lapply(c("lasso", "enet", "adaptive", "scad", "sica", "group"), \(x) list(penalty = x)),
      lapply(c("GIC", "BIC", "BICP", "AIC", "GCV", "CV"), \(x) list(ic.type = x)),
      list(list(penalty = "mcp", gamma = 2), list(lam = 0.02))
    )
    for (choice in choices) {
      fit <- do.call(peer, c(list(Y, X, nrank = 2, method = method), choice))
      expect_setequal(order(-rowSums(coef(fit)[-1, ]^2))[1:6], 1:6)
      expect_close(coef(fit)[-1, ], data$C, 0.2)
    }
  })

  test_that(paste("controls are outside the low-rank part:", method), {
    shifted <- Y + outer(X[, 9], 1:12)
    fit <- peer(shifted, X, ctrl.id = 9, method = method)
    expect_true(all(fit$U["x9", ] == 0))
    expect_close(unname(coef(fit)["x9", ]), 1:12, 0.05)
    for (same in list("x9", colnames(X) == "x9")) {
      expect_identical(coef(peer(shifted, X, controls = same, method = method)), coef(fit))
    }
  })
}

test_that("a fit is the same for any seed of R's and any number of threads", {
  set.seed(1)
  state <- .Random.seed
  first <- cv.peer(Y, X, maxrank = 3, n_threads = 1)
  expect_identical(.Random.seed, state)
  set.seed(2)
  expect_identical(coef(cv.peer(Y, X, maxrank = 3, n_threads = 4)), coef(first))
  expect_false(identical(cv.peer(Y, X, maxrank = 3, random_state = 5)$foldid, first$foldid))
})

test_that("named penalty factors follow their names", {
  weights <- rev(setNames(c(Inf, rep(1, 29)), colnames(X)))
  expect_true(all(peer(Y, X, penalty_factor = weights)$U["x1", ] == 0))
  expect_refused(peer(Y, X, penalty_factor = weights[-1]), "penalty_factor", "x30")
})

test_that("R's print settings do not leak into the options", {
  saved <- options(OutDec = ",", scipen = -10, digits = 1)
  on.exit(options(saved))
  expect_identical(peer(Y, X, nrank = 2L, lam = 0.125, method = "paper")$lam, c(0.125, 0.125))
})

test_that("bad options are refused by name", {
  expect_refused(peer(Y, X, lambda = 1), "lambda", "lam,", class = "peer_value_error")
  expect_refused(peer(Y, X, penalty = "bridge"), "bridge", "scad")
  expect_refused(peer(Y, X, nrank = 1.5), "rank")
  expect_refused(peer(Y, X, nrank = 1:2), "rank")
  expect_refused(peer(Y, X, tol = NA), "tol", "NA")
  expect_refused(peer(Y, X, tol = list(1)), "tol", "list")
  expect_refused(peer(Y, X, tol = 1, tol = 2), "tol is given twice")
  expect_refused(peer(Y, X, nrank = 1, rank = 2), "nrank or rank")
  expect_refused(peer(Y, X, 1, 2, NULL, "GIC", 5), "needs a name")
  for (position in c(0, -1, 31, 1.5, NA)) expect_refused(peer(Y, X, ctrl.id = position), "1 to 30")
  expect_refused(peer(Y, X, ctrl.id = "age"), "age")
  expect_refused(peer(Y, ctrl.id = 1), "no X")
})

test_that("the engine's warnings become conditions, and stay with the fit", {
  expect_warning(
    fit <- peer(Y, X, nrank = 2, method = "paper", max_iter = 1, tol = 1e-12),
    class = "peer_convergence_warning"
  )
  expect_false(fit$converged)
  expect_length(fit$warnings, 1)
  expect_output(print(fit), "did not converge")
  expect_warning(peer(Y / 1000, X, method = "paper"), class = "peer_rank_warning")
})

test_that("a fit is silent unless asked", {
  expect_silent(peer(Y, X))
  expect_match(capture_messages(peer(Y, X, verbose = TRUE)), "^peer: ")
})
