# With a complete Y, the paper's method regresses sqrt(n) times each left singular vector on X.
skip_if_not_installed("glmnet")

data <- sample_data(n = 60, p = 80, missing = 0)
X <- data$X

ours <- function(...) peer(data$Y, X, nrank = 2, method = "paper", ...)

targets <- function(fit) {
  parts <- svd(scale(data$Y, scale = FALSE), 2, 2)
  expect_equal(diag(fit$D), parts$d[1:2] / sqrt(nrow(X)), ignore_attr = TRUE)
  sqrt(nrow(X)) * parts$u %*% diag(sign(colSums(parts$v * fit$V)))
}

theirs <- function(z, lam, ...) {
  fit <- glmnet::glmnet(X, z, lambda = lam / 2, standardize = FALSE, thresh = 1e-20, ...)
  if (is.matrix(z)) sapply(fit$beta, as.vector) else as.vector(fit$beta)
}

expect_weights <- function(actual, expected) {
  expect_gt(sum(expected != 0), 2)
  expect_identical(which(unname(actual) != 0), which(unname(expected) != 0))
  expect_lt(max(abs(actual - expected)), 1e-6)
}

test_that("the lasso agrees with glmnet, at one lambda per factor", {
  lam <- c(0.05, 0.2)
  fit <- ours(lam = lam)
  z <- targets(fit)
  expect_identical(fit$lam, lam)
  for (k in 1:2) expect_weights(fit$U[, k], theirs(z[, k], lam[k]))
})

test_that("the elastic net agrees with glmnet", {
  fit <- ours(lam = 0.2, penalty = "enet", l1_ratio = 0.4)
  z <- targets(fit)
  for (k in 1:2) expect_weights(fit$U[, k], theirs(z[, k], 0.2, alpha = 0.4))
})

test_that("the group penalty agrees with glmnet's mgaussian", {
  for (alpha in c(1, 0.6)) {
    fit <- ours(lam = 0.15, penalty = "group", l1_ratio = alpha)
    expect_weights(fit$U, theirs(targets(fit), 0.15, family = "mgaussian", alpha = alpha))
  }
})

test_that("penalty factors are used as given, where glmnet scales them to a mean of 1", {
  weights <- c(3, 0.5, 1, 2, 1, 1, 0, seq(0.5, 3, length.out = 73))
  fit <- ours(lam = 0.1, penalty_factor = weights)
  z <- targets(fit)
  for (k in 1:2) {
    expect_weights(fit$U[, k], theirs(z[, k], 0.1 * mean(weights), penalty.factor = weights))
  }
})

test_that("an infinite penalty factor excludes a predictor", {
  fit <- ours(lam = 0.1, penalty_factor = replace(rep(1, 80), 2, Inf))
  expect_weights(fit$U[, 1], theirs(targets(fit)[, 1], 0.1, exclude = 2))
})

test_that("a kept path agrees with glmnet's", {
  fit <- peer.path(data$Y, X, rank = 2, nlambda = 10, method = "paper", lambda_min_ratio = 0.1)
  path <- glmnet::glmnet(
    X, targets(fit)[, 1], lambda = fit$lampath[1:10, 1] / 2, standardize = FALSE, thresh = 1e-20
  )
  expect_lt(max(abs(fit$Upath[, 1:10, 1] - as.matrix(path$beta))), 1e-6)
})

test_that("for one response, lam is twice glmnet's lambda over the response's SD", {
  y <- 7 * data$Y[, 1]
  spread <- sqrt(mean((y - mean(y))^2))
  fit <- peer(y, X, nrank = 1, method = "paper", lam = 0.2)
  expect_weights(coef(fit)[-1, 1], theirs(y, 0.2 * spread))
})
