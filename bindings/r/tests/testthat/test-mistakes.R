data <- sample_data(missing = 0)
X <- data$X
Y <- data$Y

# Each fitting function gives one warning with these words, in which positions count from 1.
expect_noticed <- function(Y, X, words) {
  fitters <- list(peer, peer.path, function(...) cv.peer(..., maxrank = 3))
  for (fitter in fitters) {
    # A mistake may also hide every factor.
    fit <- function() suppressWarnings(fitter(Y, X), classes = "peer_rank_warning")
    said <- conditionMessage(expect_warning(fit(), class = "peer_data_warning"))
    for (part in words) expect_match(said, part, fixed = TRUE)
  }
}

test_that("a code for a missing value is pointed out", {
  expect_noticed(replace(Y, 123:125, -999), X, c("y2", "-999", "row 3", "make it NA"))
  expect_noticed(Y, replace(X, 125, -999), c("x2", "row 5", "make it NA", "missing_x"))
})

test_that("a row of totals and a response among the predictors are pointed out", {
  expect_noticed(rbind(Y + 9, colSums(Y + 9)), rbind(X, colSums(X)), c("row 121", "totals"))
  expect_noticed(Y, cbind(X, copy = Y[, 4]), c("copy", "y4", "drop it"))
})

test_that("copies of rows do no harm, and replicates are silent once they have groups", {
  twice <- rep(1:120, each = 2)
  expect_noticed(Y[twice, ], X[twice, ], c("copies", "row 2 is of row 1"))
  expect_close(predicted(Y[twice, ], X[twice, ]), predicted(Y, X)[twice, ])
  replicates <- Y[twice, ] + rnorm(240 * 12, sd = 0.2)
  expect_noticed(replicates, X[twice, ], c("replicates", "groups"))
  expect_silent(peer(replicates, X[twice, ], groups = twice))
})

test_that("a grid of lam is not cut in silence", {
  expect_warning(peer(Y, X, lam = 10^-(1:10 / 5)), "lam has 10 values", class = "peer_data_warning")
})
