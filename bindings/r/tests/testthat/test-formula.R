clinic <- function(n = 450) {
  set.seed(3)
  d <- data.frame(
    id = paste0("p", seq_len(n)), dose = rnorm(n), age = runif(n, 20, 80),
    site = factor(rep_len(c("east", "north", "west"), n)), sex = rep_len(c("f", "m"), n)
  )
  d$y1 <- 2 * d$dose + (d$site == "west") + rnorm(n)
  d$y2 <- -d$dose + d$age / 40 + rnorm(n)
  d
}
d <- clinic()

least_squares <- function(...) peer(..., penalty = "none", nrank = 2)

test_that("a formula expands as in lm, in the fit and for new rows", {
  sides <- c(
    ". - id", "dose * site + poly(age, 2)", "0 + site + log(age)", "(. - id - sex)^2",
    "ordered(site) + I(dose > 0) + scale(age)"
  )
  for (side in sides) {
    formula <- as.formula(paste("cbind(y1, y2) ~", side))
    fit <- least_squares(formula, data = d)
    reference <- lm(formula, d)
    expect_equal(coef(fit)[rownames(coef(reference)), ], coef(reference), tolerance = 1e-7)
    expect_equal(fitted(fit), fitted(reference), tolerance = 1e-7)
    expect_equal(deviance(fit), deviance(reference))
    new <- droplevels(d[c(9, 3), ])
    expect_equal(predict(fit, new), predict(reference, d)[c(9, 3), ], tolerance = 1e-7)
  }
})

test_that("a formula gives the fit of its matrices, and keeps rows with holes", {
  d$y1[1:10] <- NA
  d$y2[10] <- NA
  fit <- suppressWarnings(peer(cbind(y1, y2) ~ . - id, d, ctrl.id = "site"))
  X <- model.matrix(~ dose + age + site + sex, d)[, -1]
  expect_identical(coef(fit), coef(suppressWarnings(peer(d[c("y1", "y2")], X, ctrl.id = 3:4))))
  expect_identical(nobs(fit), 449L)
  expect_equal(impute(fit, d)[10, ], fitted(fit)[10, ])
  expect_identical(predict(unserialize(serialize(fit, NULL)), d[1:2, -1]), predict(fit, d[1:2, ]))
})

test_that("subset, offset and groups are read from the data, or from the caller", {
  reference <- lm(y1 ~ dose + site + offset(age / 9), d, subset = site != "east", offset = y2)
  fit <- peer(y1 ~ dose + site + offset(age / 9), d, subset = site != "east", offset = y2,
              penalty = "none", nrank = 1)
  expect_equal(coef(fit)[, 1], coef(reference))
  expect_equal(predict(fit, d[2:3, ])[, 1], predict(reference, d[2:3, ]))
  wrapped <- function(rows) least_squares(cbind(y1, y2) ~ dose + age, d, subset = rows)
  expect_identical(nobs(wrapped(-(1:5))), 445L)
  cv <- expect_silent(cv.peer(cbind(y1, y2) ~ dose + age, d, groups = site, subset = age > 30))
  expect_identical(nrow(cv$dev), 3L)
  expect_identical(predict(cv, d), predict(cv$fit, d))
})

test_that("what does not suit a formula is named", {
  fit <- peer(cbind(y1, y2) ~ . - id, d)
  expect_identical(dim(predict(fit, transform(d[1, ], id = "new"))), c(1L, 2L))
  expect_refused(predict(fit, transform(d, site = "south")), "site", "new level \"south\"")
  expect_refused(predict(fit, d[-2]), "newdata lacks \"dose\"")
  expect_refused(predict(fit, transform(d, dose = "high")), "dose")
  expect_refused(predict(fit, transform(d[1, ], dose = NA)), "dose", "row 1")
  expect_refused(peer(~dose, d), "left")
  expect_refused(peer(y1 ~ doze, d), "doze")
  expect_refused(peer(y1 ~ site, d, subset = site == "east"), "site", "two levels")
  expect_refused(peer(y1 ~ dose, d, subset = 999), "subset")
  expect_refused(peer(y1 ~ dose, d, groups = 1:3), "groups has 3 rows")
  expect_refused(peer(d$y1, d$dose, subset = 1:9), "need a formula")
  d$site[4] <- NA
  expect_refused(peer(y1 ~ dose + site, d), "site", "row 4")
  expect_false(anyNA(fitted(peer(y1 ~ dose + site, d, missing_x = "mean"))))
})

test_that("a formula may have 20,000 columns", {
  set.seed(1)
  wide <- as.data.frame(matrix(rnorm(40 * 20000), 40))
  wide$V7 <- factor(rep(c("a", "b"), 20))
  wide$y <- 5 * wide$V19000 + rnorm(40)
  fit <- peer(y ~ . - V1 + V2:V7, wide)
  expect_setequal(rownames(fit$U), c(paste0("V", c(2:6, 8:20000)), "V7b", "V2:V7b"))
  expect_identical(signals(fit)$predictor[1], "V19000")
  expect_equal(predict(fit, wide[3, ]), fitted(fit)[3, , drop = FALSE])
  # Only the block that holds V7 needs a model frame.
  frames <- 0L
  count <- function() frames <<- frames + 1L
  suppressMessages(trace("block_frame", as.call(list(count)), where = peer, print = FALSE))
  predict(fit, wide[3, ])
  suppressMessages(untrace("block_frame", where = peer))
  expect_identical(frames, 1L)
  expect_refused(predict(fit, transform(wide[3, ], V9000 = "a")), "V9000")
  spelt_out <- peer(reformulate(paste0("V", 18001:20000), "y"), wide)
  expect_identical(spelt_out$model, peer(wide["y"], wide[18001:20000])$model)
})

test_that("update changes arguments and formulas", {
  fit <- peer(cbind(y1, y2) ~ . - id, d, nrank = 1)
  expect_identical(update(fit, nrank = NULL)$model, peer(cbind(y1, y2) ~ . - id, d)$model)
  expect_identical(rownames(update(fit, . ~ . - site - sex)$U), c("dose", "age"))
  expect_identical(nobs(update(fit, subset = sex == "f", formula. = ~dose)), 225L)
  expect_identical(nrow(update(cv.peer(d[6:7], d[2:3]), nfold = 3)$dev), 3L)
  named <- peer(formula = cbind(y1, y2) ~ ., data = d[-1], nrank = 1)
  expect_identical(update(named, ~ . - sex)$model, update(fit, ~ . - sex)$model)
  expect_refused(update(peer(d[6:7], d[2:3]), . ~ dose), "no formula")
})

test_that("broom's generics tidy a fit", {
  skip_if_not_installed("generics")
  fit <- peer(cbind(y1, y2) ~ . - id, d, subset = age > 30, penalty = "lasso")
  tidied <- generics::tidy(fit)
  expect_identical(tidied$estimate, coef(fit)[cbind(tidied$term, tidied$response)])
  expect_identical(nrow(tidied), sum(coef(fit) != 0))
  expect_identical(generics::tidy(fit, return_zeros = TRUE)$estimate, as.vector(coef(fit)))
  expect_equal(generics::glance(fit)$deviance, sum(residuals(fit)^2))
  expect_identical(generics::glance(fit)$nobs, sum(d$age > 30))
  for (added in list(generics::augment(fit), generics::augment(fit, d))) {
    expect_equal(added$.fitted_y2 + added$.resid_y2, added$y2)
  }
  expect_equal(generics::augment(fit, newdata = d)$.fitted_y1, unname(predict(fit, d)[, 1]))
  cv <- cv.peer(d$y1, d[2:3])
  expect_named(generics::augment(cv), c("Y[, 1]", ".fitted", ".resid"))
  expect_identical(generics::tidy(cv), generics::tidy(cv$fit))
  expect_identical(generics::glance(cv), generics::glance(cv$fit))
  expect_warning(generics::tidy(fit, conf.int = TRUE), "conf.int", class = "peer_ignored_warning")
})
