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

test_that("a code for a missing value is refused, unless it is declared", {
  coded <- replace(Y, 123:125, -999)
  expect_refused(peer(coded, X), "y2", "row 3", "missing_codes = -999", "missing_codes = numeric()")
  expect_refused(peer(Y, replace(X, 125, -999)), "x2", "row 5", "missing_x")
  expect_silent(impute(suppressWarnings(peer(coded, X, missing_codes = numeric())), X, coded))
  holed <- peer(replace(Y, 123:125, NA), X)
  for (given in list(coded, as.data.frame(coded))) {
    fit <- peer(given, X, missing_codes = -999)
    expect_equal(residuals(fit), residuals(holed))
    expect_equal(impute(peer.load(peer.save(fit, tempfile())), X, given), impute(holed, X, holed$Y))
  }
})

test_that("a row of totals is refused, and a response among the predictors is pointed out", {
  expect_refused(peer(rbind(Y + 9, colSums(Y + 9)), rbind(X, colSums(X))), "row 121", "totals")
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

test_that("covariates are coded as by lm, and their levels are saved", {
  site <- rep(c("b", "A", "c"), 40)
  full <- function(...) peer(Y[, 1], X[, 1:2], penalty = "none", nrank = 1, ...)
  for (given in list(site, factor(site, c("c", "unused", "b", "A")))) {
    loaded <- peer.load(peer.save(full(covariates = data.frame(site = given)), tempfile()))
    reference <- lm(Y[, 1] ~ ., data.frame(X[, 1:2], site = given))
    expect_equal(coef(loaded)[, 1], coef(reference))
    for (new in list(data.frame(site), model.matrix(reference)[, 4:5])) {
      expect_equal(c(predict(loaded, X[, 1:2], covariates = new)), unname(fitted(reference)))
    }
    unseen <- data.frame(site = "B")
    expect_refused(predict(loaded, X[1, 1:2], covariates = unseen), "site", "new level \"B\"")
  }
  age <- as.character(20 + 1:120 %% 40)
  expect_refused(full(covariates = data.frame(age)), "age", "text that holds numbers")
  expect_refused(full(covariates = data.frame(age = factor(age, c(20:59, "years")))), "years")
  expect_refused(full(covariates = factor(replace(site, 1, "a "))), "case or spaces")
  expect_refused(full(covariates = replace(1:120, 4, NA), missing_x = "mean"), "row 4")
})

test_that("a model file holds no sample's name", {
  rownames(X) <- paste0("Patient-", 1:120)
  rownames(Y) <- make.names(rownames(X))
  expect_length(grepRaw("Patient", peer(Y, X)$model), 0L)
})
