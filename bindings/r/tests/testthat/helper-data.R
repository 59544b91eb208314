methods <- c("refined", "paper")

# Two strong factors on the predictors 1 to 3 and 4 to 6.
sample_data <- function(n = 120, p = 30, q = 12, missing = 0.1, seed = 1) {
  set.seed(seed)
  X <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  U <- matrix(0, p, 2)
  U[1:3, 1] <- U[4:6, 2] <- c(1, -1, 1) / sqrt(3)
  C <- U %*% diag(c(4, 2) * sqrt(q)) %*% t(qr.Q(qr(matrix(rnorm(2 * q), q))))
  complete <- X %*% C + rnorm(n * q)
  colnames(complete) <- paste0("y", seq_len(q))
  Y <- complete
  Y[sample(n * q, missing * n * q)] <- NA
  list(X = X, Y = Y, C = C, complete = complete)
}

# Four responses of each of gaussian, binomial and poisson, on two factors.
mixed_data <- function(n = 300, p = 8, missing = 0.2) {
  set.seed(2)
  X <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  C <- rbind(matrix(sample(c(-0.6, 0.6), 24, TRUE), 2), matrix(0, p - 2, 12))
  eta <- X %*% C + 0.3
  Y <- cbind(
    eta[, 1:4] + rnorm(4 * n), matrix(rbinom(4 * n, 1, plogis(eta[, 5:8])), n),
    matrix(rpois(4 * n, exp(eta[, 9:12])), n)
  )
  colnames(Y) <- paste0("y", 1:12)
  # Two responses stay whole, so that no row of a family is empty.
  Y[runif(12 * n) < missing & !col(Y) %in% c(6, 10)] <- NA
  list(X = X, Y = Y, C = C, groups = rep(1:3, each = 4))
}

distance <- function(actual, expected) sqrt(sum((actual - expected)^2) / sum(expected^2))

expect_close <- function(actual, expected, tolerance = 1e-6) {
  expect_identical(dim(actual), dim(expected))
  expect_lte(distance(actual, expected), tolerance)
}

# Fitted values, for data that may rightly draw a warning.
predicted <- function(Y, X, ...) {
  unname(predict(suppressWarnings(peer(Y, X, ...), classes = "peer_warning"), X))
}

expect_refused <- function(code, ..., class = "peer_error") {
  message <- conditionMessage(expect_error(code, class = class))
  for (part in c(...)) expect_match(message, part, fixed = TRUE)
}

options_in_force <- function(fit) peerreg:::model_get(peerreg:::model_of(fit), "options")

soaking <- function() identical(Sys.getenv("PEERREG_SOAK"), "true")
