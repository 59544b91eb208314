data <- mixed_data()
X <- data$X
Y <- data$Y
families <- list(gaussian(), binomial(), poisson())
family_names <- rep(c("gaussian", "binomial", "poisson"), each = 4)

test_that("at full rank and with no penalty, the fit is glm's, with weights and offsets", {
  weights <- replace(rep_len(c(1, 2, 5), 300), 7, 0)
  offset <- matrix(runif(length(Y), -0.5, 0.5), 300)
  fit <- peer(Y, X, nrank = 8, penalty = "none", familygroup = data$groups, weights = weights,
              offset = offset)
  for (j in 1:12) {
    reference <- glm(Y[, j] ~ X, families[[data$groups[j]]], weights = weights,
                     offset = offset[, j], control = list(epsilon = 1e-13))
    expect_lt(max(abs(coef(fit)[, j] - coef(reference))), 1e-6)
    expect_equal(deviance(fit)[[j]], deviance(reference), tolerance = 1e-6)
  }
  expect_identical(nobs(fit), 299L)
  expect_equal(predict(fit, X, "link", offset = offset), cbind(1, X) %*% coef(fit) + offset)
  expect_identical(predict(fit, type = "link"), predict(fit, X, "link", offset = offset))
  expect_identical(predict(fit, X, offset = offset), fitted(fit))
})

test_that("a formula's weights and offset are glm's, for each family alone", {
  d <- data.frame(Y, X, exposure = runif(300, 1, 3), trials = rep(1:3, 100))
  for (j in c(1, 5, 9)) {
    formula <- reformulate(c("x1", "x2 * x3", "offset(log(exposure))"), colnames(Y)[j])
    family <- families[[data$groups[j]]]
    seen <- d[!is.na(Y[, j]), ]
    fit <- peer(formula, seen, weights = trials, family = family, penalty = "none", nrank = 1)
    reference <- glm(formula, family, seen, weights = trials, control = list(epsilon = 1e-13))
    expect_lt(max(abs(coef(fit) - coef(reference))), 1e-6)
    for (type in c("link", "response")) {
      expect_equal(predict(fit, d[1:9, ], type)[, 1], predict(reference, d[1:9, ], type),
                   tolerance = 1e-6, ignore_attr = TRUE)
    }
  }
})

test_that("families may be given in each of R's ways", {
  expected <- peer(Y, X, family = family_names)
  expect_identical(unname(expected$family), family_names)
  expect_named(expected$dispersion, colnames(Y))
  for (fit in list(
    peer(Y, X, familygroup = data$groups), peer(Y, X, family = families[data$groups]),
    peer(Y, X, family = list(gaussian(), "binomial", quasipoisson), familygroup = data$groups),
    peer(Y, X, family = rev(setNames(family_names, colnames(Y))))
  )) {
    expect_identical(fit$model, expected$model)
  }
  for (family in list("binomial", binomial, binomial(), list(binomial()))) {
    expect_identical(unique(peer(Y[, 5:8], X, family = family)$family), "binomial")
  }
  expect_identical(unique(peer.path(Y[, 9:12], X, family = poisson())$family), "poisson")
})

test_that("two-level factors and logicals are binary responses", {
  d <- data.frame(y1 = Y[, 1], y5 = factor(Y[, 5], 0:1, c("well", "ill")), y6 = Y[, 6] == 1)
  expected <- peer(Y[, c(1, 5, 6)], X, family = family_names[c(1, 5, 6)])
  fit <- peer(d, X)
  expect_identical(coef(fit), coef(expected))
  expect_identical(peer(cbind(y1, y5, y6) ~ ., data.frame(d, X))$model, fit$model)
  expect_identical(unname(suppressWarnings(peer(d$y5, X))$family), "binomial")
  expect_identical(peer(Y[, 5:8] == 1, X, family = binomial())$model,
                   peer(Y[, 5:8], X, family = binomial())$model)
  d$y5 <- relevel(d$y5, "ill")
  expect_identical(impute(fit, X, d), impute(expected, X, Y))
  expect_refused(impute(fit, X, transform(d, y5 = "gone")), "y5", "new level")
})

test_that("the engine codes labels, and the fit's own Y follows it", {
  X <- X[!is.na(Y[, 1]), ]
  Y <- Y[!is.na(Y[, 1]), ]
  d <- data.frame(y1 = Y[, 1], y5 = c("ill", "well")[Y[, 5] + 1])
  fit <- peer(d, X, family = c("gaussian", "binomial"))
  expect_equal(residuals(fit), residuals(peer(Y[, c(1, 5)], X, family = fit$family)))
  d$y5 <- factor(d$y5, c("unseen", "ill", "well"))
  expect_identical(peer(d, X)$Y$y5, as.integer(Y[, 5]))
  linear <- peer(d, X, family = "gaussian")
  expect_equal(coef(linear), coef(peer(Y[, c(1, 5)], X, family = "gaussian")))
  expect_equal(impute(linear, X, d)[, 2], impute(linear, X, Y)[, 2])
})

test_that("a hole is filled with a mean that heeds the offset", {
  exposure <- log(rep(c(1, 4), 150))
  fit <- peer(Y[, 9:12], X, family = "poisson", offset = exposure)
  empty <- Y[, 9:12] * NA
  rates <- predict(fit, X, offset = 0)
  expect_equal(impute(fit, X, empty, offset = exposure), exp(exposure) * rates)
  spread <- function(...) predict(fit, X, se.fit = TRUE, ...)$se.fit
  expect_true(all(spread(offset = exposure + 1) > spread(offset = 0)))
})

test_that("what does not suit a family, a weight or an offset is named", {
  expect_refused(peer(Y, X, family = binomial()), "y1", "binomial")
  expect_refused(peer(Y, X, family = gaussian("log")), "gaussian(log)")
  expect_refused(peer(Y, X, family = Gamma()), "Gamma")
  expect_refused(peer(Y, X, family = "gamma"), "gamma", "student")
  expect_refused(peer(Y, X, family = 3), "family")
  expect_refused(peer(Y, X, family = families), "familygroup")
  expect_refused(peer(Y, X, familygroup = 1:2), "familygroup has 2 values")
  expect_refused(peer(Y, X, familygroup = rep(4, 12)), "familygroup", "1 to 3")
  expect_refused(peer(Y, X, weights = replace(rep(1, 300), 9, -1)), "weights has -1 in row 9")
  expect_refused(peer(Y, X, weights = replace(rep(1, 300), 9, NA)), "weights", "row 9")
  expect_refused(peer(Y, X, weights = 1:3), "weights", "3")
  expect_refused(peer(Y, X, offset = replace(rep(1, 300), 9, NA)), "offset", "row 9")
  expect_refused(predict(peer(Y, X), offset = 1), "newdata")
})
