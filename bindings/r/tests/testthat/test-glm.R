# R's habits, beside lm() and glm().
set.seed(4)
d <- data.frame(x = rnorm(200), site = gl(3, 1, 200, letters[1:3]), time = runif(200, 1, 5))
d$size <- d$x + rnorm(200)
d$count <- rpois(200, d$time * exp(d$x / 2))
d$tried <- rep_len(c(0, 3:20), 200)
d$won <- rbinom(200, d$tried, plogis(d$x))
d$status <- factor(ifelse(d$size > 0, "well", "ill"))
X <- as.matrix(d["x"])

likelihood <- function(...) peer(..., penalty = "none", nrank = 1)
exactly <- list(epsilon = 1e-13)

expect_same <- function(ours, theirs) {
  expect_equal(as.vector(ours), as.vector(theirs), tolerance = 1e-6)
}

expect_like <- function(fit, reference) {
  for (method in list(coef, fitted, deviance, df.residual, sigma, nobs)) {
    expect_same(method(fit), method(reference))
  }
  for (type in c("pearson", "deviance")) {
    seen <- !is.na(residuals(fit))
    expect_same(residuals(fit, type = type)[seen], residuals(reference, type)[seen])
  }
}

test_that("sigma, df.residual and the residuals are those of lm and glm", {
  expect_like(likelihood(size ~ x + site, d, weights = time),
              lm(size ~ x + site, d, weights = time))
  rate <- count ~ x + offset(log(time))
  reference <- glm(rate, poisson, d, control = exactly)
  fit <- likelihood(rate, d, family = poisson)
  expect_like(fit, reference)
  expect_same(residuals(fit, type = "working"), reference$residuals)
  expect_same(fit$linear.predictors, reference$linear.predictors)
  expect_same(fit$offset, reference$offset)
})

test_that("sigma counts only the predictors that are used, also in a model file", {
  X <- matrix(rnorm(100 * 80), 100)
  fit <- peer(X[, 1] + rnorm(100), X)
  expect_equal(sigma(fit), 1, tolerance = 0.2)
  expect_equal(sigma(peer.load(peer.save(fit, tempfile()))), sigma(fit), tolerance = 1e-6)
})

test_that("successes come with their failures, their trials, or as shares", {
  reference <- glm(cbind(won, tried - won) ~ x, binomial, d, control = exactly)
  quiet <- function(...) suppressWarnings(likelihood(..., family = binomial), "peer_data_warning")
  paired <- quiet(cbind(won, tried - won) ~ x, d)
  for (fit in list(paired, quiet(won ~ x, d, trials = tried), quiet(d$won, X, trials = d$tried))) {
    expect_like(fit, reference)
    expect_same(weights(fit), weights(reference))
  }
  expect_same(coef(quiet(won / tried ~ x, d, weights = tried)), coef(reference))
  holed <- transform(d[2:3, ], won = c(NA, won[2]))
  expect_same(impute(paired, holed, trials = c(10, 4)), c(10 * fitted(paired)[2], d$won[3]))
  expect_refused(impute(fit, X, d$won), "trials")
  expect_refused(peer(d$won, X, family = binomial), "trials")
  expect_warning(peer(cbind(x > 0, x <= 0) + 0 ~ size, d, family = binomial), "add up to 1")
})

test_that("a table of frequencies gives the fit of its repeated rows", {
  table <- as.data.frame(Titanic)
  fit <- suppressWarnings(peer(Survived ~ Class + Sex + Age, table, weights = Freq))
  reference <- glm(Survived ~ Class + Sex + Age, binomial, table, weights = Freq)
  expect_equal(coef(fit)["SexFemale", ], coef(reference)["SexFemale"], tolerance = 0.1,
               ignore_attr = TRUE)
})

test_that("the level that is modelled is named, and kept in a model file", {
  fit <- peer(status ~ x, d)
  expect_output(print(summary(fit)), "well")
  expect_identical(peer(as.character(status) ~ x, d, family = binomial)$coef[, 1], fit$coef[, 1])
  loaded <- peer.load(peer.save(fit, tempfile()))
  turned <- data.frame(status = relevel(d$status, "well"))
  expect_same(impute(loaded, X, turned), as.double(d$status == "well"))
})

test_that("na.action drops the rows that lm drops", {
  d$x[1] <- d$size[2] <- d$time[3] <- NA
  for (action in list(na.omit, na.exclude, "na.omit")) {
    fit <- likelihood(size ~ x + site, d, weights = time, subset = -9, na.action = action)
    reference <- lm(size ~ x + site, d, weights = time, subset = -9, na.action = action)
    expect_like(fit, reference)
    expect_same(predict(fit), predict(reference))
    expect_same(weights(fit), weights(reference))
    expect_identical(na.action(fit), na.action(reference))
  }
  expect_refused(peer(size ~ site, d, na.action = na.fail), "missing values")
  expect_identical(nrow(fitted(peer(cbind(size, won) ~ count, d, na.action = na.pass))), 200L)
  expect_refused(peer(size ~ x, d, na.action = identity), "na.omit")
  expect_refused(peer(d$size, d$count, na.action = na.omit), "formula")
})

test_that("model.frame, model.matrix and terms are those of lm", {
  formula <- cbind(size, count) ~ poly(x, 2) + site + offset(log(time))
  fit <- peer(formula, d, subset = site != "b", weights = tried + 1)
  reference <- lm(formula, d, subset = site != "b", weights = tried + 1)
  frame <- model.frame(fit)
  expect_named(frame, names(model.frame(reference)))
  expect_equal(frame, model.frame(reference), ignore_attr = TRUE)
  expect_equal(model.response(frame), model.response(model.frame(reference)))
  expect_equal(model.offset(frame), model.offset(model.frame(reference)))
  expect_equal(model.matrix(fit), model.matrix(reference), ignore_attr = c("assign", "contrasts"))
  expect_identical(labels(terms(fit)), labels(terms(reference)))
  expect_identical(fit$xlevels, reference$xlevels)
  expect_refused(model.frame(peer(d$size, X)), "no formula")
})

test_that("a model may have no predictor", {
  fit <- expect_silent(peer(size ~ 1, d))
  expect_like(fit, lm(size ~ 1, d))
  expect_output(print(fit), "no predictor")
  expect_identical(dimnames(coef(fit)), list("(Intercept)", "size"))
  rate <- update(peer(count ~ x + offset(log(time)), d, family = poisson), . ~ . - x)
  reference <- glm(count ~ offset(log(time)), poisson, d)
  expect_equal(c(predict(rate, d[1:3, ])), predict(reference, d[1:3, ], "response"),
               tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("an offset is never left out or counted twice", {
  counts <- function(...) peer(..., family = poisson)
  exposure <- log(d$time)
  in_data <- counts(count ~ x, d, offset = log(time))
  expect_equal(expect_silent(predict(in_data, d)), fitted(in_data), ignore_attr = TRUE)
  expect_refused(predict(in_data, d, offset = exposure), "counts once")
  expect_refused(counts(count ~ x + offset(log(time)), d, offset = exposure), "count twice")

  outside <- counts(count ~ x, d, offset = log(d$time))
  expect_refused(predict(outside, d[200:1, ]), "the fit's own rows")
  expect_same(predict(outside, d[1:2, ], offset = exposure[1:2]), fitted(outside)[1:2])
  both <- counts(count ~ x + offset(x / 4), d, offset = exposure)
  expect_refused(predict(both, d), "left out")
  expect_same(expect_silent(predict(both, d, offset = exposure)), fitted(both))

  plain <- counts(d$count, X, offset = exposure)
  loaded <- peer.load(peer.save(plain, tempfile()))
  for (fit in list(plain, loaded, cv.peer(d$count, X, family = poisson, offset = exposure))) {
    expect_refused(predict(fit, X, se.fit = TRUE), "offset")
    expect_refused(impute(fit, X, d$count), "offset")
    expect_silent(predict(fit, X, offset = 0))
    expect_silent(predict(fit, X, "factors"))
  }
})

test_that("cross-validation and a fit with no X heed the offset", {
  data <- sample_data()
  offset <- matrix(rnorm(1440, sd = 9), 120)
  expect_equal(cv.peer(data$Y + offset, data$X, 3, offset = offset)$dev,
               cv.peer(data$Y, data$X, 3)$dev, tolerance = 1e-6)
  shifted <- peer(data$Y + offset, nrank = 2, offset = offset)
  expect_equal(impute(shifted, Y = data$Y + offset) - offset,
               impute(peer(data$Y, nrank = 2), Y = data$Y), tolerance = 1e-6)
})

test_that("an offset is matched by its labels, and a hole needs none", {
  Y <- cbind(a = d$size, b = d$count)
  offset <- cbind(a = d$time, b = -d$time)
  fit <- peer(Y, X, offset = offset)
  turned <- peer(Y, X, offset = offset[, 2:1])
  expect_identical(turned[c("coef", "mu")], fit[c("coef", "mu")])
  expect_identical(predict(fit, X, offset = offset[, 2:1]), fitted(fit))
  Y[1, 1] <- NA
  filled <- impute(fit, X, Y, offset = offset)
  expect_identical(impute(fit, X, Y[, 2:1], offset = unname(offset[, 2:1])), filled[, 2:1])
  holed <- peer(Y, X, offset = replace(offset, 1, NA))
  expect_identical(fitted(holed), replace(fitted(peer(Y, X, offset = offset)), 1, NA))
  rownames(Y) <- rownames(offset) <- paste0("id", 1:200)
  expect_refused(peer(Y, X, offset = offset[200:1, ]), "offset", "id200")
  expect_refused(peer(Y, X, offset = offset[200:1, 1]), "offset[rownames(Y)]")
  expect_refused(peer(Y, X, offset = `colnames<-`(offset, c("b", "A"))), "response \"a\"")
})

test_that("a rate is the inverse link, however large", {
  fit <- peer(count ~ x, d, family = poisson)
  far <- data.frame(x = 40)
  expect_equal(expect_silent(predict(fit, far)), exp(predict(fit, far, "link")))
})

test_that("broom's columns follow those of lm and glm", {
  skip_if_not_installed("generics")
  fit <- likelihood(status ~ x + site, d)
  reference <- glm(status ~ x + site, binomial, d, control = exactly)
  expect_same(generics::tidy(fit, exponentiate = TRUE)$estimate, exp(coef(reference)))
  glanced <- generics::glance(fit)
  expect_same(c(glanced$df.residual, glanced$sigma), c(df.residual(reference), sigma(reference)))
  added <- generics::augment(fit, type.predict = "link", type.residuals = "deviance")
  expect_named(added, c("status", "x", "site", ".fitted", ".resid"))
  expect_same(added$.fitted, predict(reference))
  expect_same(added$.resid, residuals(reference))
})

test_that("augment keeps row names, and gives residuals where new rows have the response", {
  skip_if_not_installed("generics")
  fit <- likelihood(mpg ~ wt, mtcars)
  expect_named(generics::augment(fit), c(".rownames", "mpg", "wt", ".fitted", ".resid"))
  added <- generics::augment(fit, newdata = mtcars[3:5, c("mpg", "wt")])
  expect_identical(added$.rownames, rownames(mtcars)[3:5])
  expect_same(added$.resid, residuals(lm(mpg ~ wt, mtcars))[3:5])
  expect_named(generics::augment(fit, newdata = data.frame(wt = 3)), c("wt", ".fitted"))
})

test_that("terms, model.matrix and formula are those of lm", {
  cars <- transform(mtcars[c("mpg", "wt", "hp", "cyl")], cyl = factor(cyl))
  curved <- mpg ~ poly(wt, 2) + scale(hp) + cyl
  fit <- likelihood(curved, cars)
  reference <- lm(curved, cars)
  expect_equal(attr(terms(fit), "predvars"), attr(terms(reference), "predvars"))
  expect_equal(model.matrix(fit), model.matrix(reference))
  for (dotted in c(mpg ~ ., mpg ~ . - hp)) {
    expect_identical(labels(terms(formula(likelihood(dotted, cars)))), labels(lm(dotted, cars)))
  }
})

test_that("whole weights are frequencies only where no row repeats", {
  set.seed(1)
  survey <- data.frame(matrix(rbinom(1500, 1, 0.5), 300), w = sample(20:200, 300, TRUE))
  expect_refused(peer(X5 ~ . - w, survey, weights = w, family = binomial), "weights", "their mean")
  fit <- suppressWarnings(peer(X5 ~ . - w, survey, weights = w / mean(w), family = binomial))
  expect_gt(min(p_values(fit)), 0.001)
})
