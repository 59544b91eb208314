data <- sample_data()
fit <- peer(data$Y, data$X)

test_that("a fit survives saveRDS into a new process", {
  cv <- cv.peer(data$Y, data$X, 3)
  there <- in_new_process(fit = fit, cv = cv, X = data$X, {
    list(predict(fit, X), residuals(fit), summary(fit), predict(cv, X))
  })
  expect_identical(there, list(fitted(fit), residuals(fit), summary(fit), fitted(cv)))
})

test_that("a model file holds all but the training data", {
  loaded <- peer.load(peer.save(fit, tempfile()))
  expect_identical(unclass(loaded), fit[setdiff(names(fit), c("call", "mu", "Y"))])
  expect_identical(predict(loaded, data$X), fitted(fit))
  expect_refused(residuals(loaded), "no training data")
})

test_that("each fit predicts from its own model, however many are in use", {
  fits <- lapply(1:12, function(k) peer(data$Y + k, data$X, method = "paper"))
  for (each in c(fits, rev(fits))) expect_identical(predict(each, data$X), fitted(each))
})

test_that("a model is decoded once for many predictions", {
  copy <- unserialize(serialize(fit, NULL))
  expect_identical(peerreg:::model_of(copy)$handle, peerreg:::model_of(copy)$handle)
})

test_that("damaged and absent files are refused", {
  file <- tempfile()
  flipped <- replace(fit$model, 200, !fit$model[200])
  for (bytes in list(raw(), head(fit$model, -1), flipped, serialize(fit, NULL))) {
    writeBin(bytes, file)
    expect_error(peer.load(file), class = "peer_model_error")
  }
  expect_error(predict(replace(fit, "model", list(flipped)), data$X), class = "peer_model_error")
  expect_refused(peer.load(file.path(file, "absent")), "absent", class = "peer_io_error")
  expect_refused(peer.save(fit, file.path(file, "absent")), "absent", class = "peer_io_error")
  expect_refused(peer.save(fit, NA), "file")
  expect_refused(peer.save(list(), file), "expected a fit")
})

# Never write this file again: it stands for the fits that users have saved.
test_that("fits saved in format 1 still work", {
  saved <- readRDS(test_path("fits-0.1.0.rds"))
  for (old in saved$fits) {
    expect_equal(predict(old$fit, saved$X), old$predicted, tolerance = 1e-12)
    expect_equal(impute(old$fit, saved$X, saved$Y), old$imputed, tolerance = 1e-10)
    expect_equal(cbind(1, saved$X) %*% coef(old$fit), old$predicted)
    expect_equal(residuals(old$fit), saved$Y - old$predicted)
    expect_output(print(summary(old$fit)), "Factor 2")
  }
})

# Nor this one.
test_that("fits saved in format 2 still work, with their formulas, levels and offsets", {
  saved <- readRDS(test_path("fits-format-2.rds"))
  old <- saved$fits
  X <- as.matrix(saved$d[1:2])
  expect_identical(lapply(old, fitted), saved$fitted)
  expect_identical(lapply(old, coef), saved$coef)
  expect_equal(lapply(old, function(fit) summary(fit)$weights), saved$weights)
  expect_equal(impute(old$formula, saved$d), saved$imputed)
  expect_equal(predict(old$rate, saved$d), saved$fitted$rate, ignore_attr = TRUE)
  expect_equal(predict(old$path, cbind(one = 1, X)), saved$fitted$path)
  expect_equal(predict(old$offset, X, offset = saved$d$time), saved$fitted$offset)
  expect_refused(predict(old$offset, X), "offset")
  expect_refused(predict(old$rate, saved$d, offset = log(saved$d$time)), "counts once")
  expect_identical(old$cv$fitted, saved$fitted$cv)
  expect_refused(sigma(old$cv), "fit it again")
})

# Nor this one.
test_that("a fit saved in format 3 still works, with its genotypes, covariates and findings", {
  saved <- readRDS(test_path("fits-format-3.rds"))
  old <- saved$fit
  expect_equal(predict(old, saved$X, covariates = saved$covariates), saved$predicted)
  expect_equal(impute(old, saved$X, saved$Y, covariates = saved$covariates), saved$imputed)
  loaded <- peer.load(peer.save(old, tempfile()))
  expect_equal(predict(loaded, saved$X, covariates = rev(saved$covariates)), saved$predicted)
  expect_equal(coef(old), saved$coef)
  expect_equal(findings(old)[names(saved$findings)], saved$findings)
  expect_equal(p_values(old), saved$p_values)
  expect_equal(specific_effects(old), saved$specific)
})

# Nor this one.
test_that("a fit saved in format 4 still works, with its map, levels and tables", {
  saved <- readRDS(test_path("fits-format-4.rds"))
  old <- saved$fit
  predicted <- predict(old, saved$X, covariates = saved$covariates, se.fit = TRUE)
  expect_equal(predicted, saved$predicted, tolerance = 1e-6)
  expect_equal(impute(old, saved$X, saved$Y, covariates = saved$covariates), saved$imputed)
  expect_equal(findings(old)[names(saved$findings)], saved$findings)
  expect_equal(responses(old)[names(saved$responses)], saved$responses)
})

test_that("a large field is left out of the fit, and formed on demand", {
  wide <- sample_data(n = 40, p = 20000, q = 210)
  fit <- peer.path(wide$Y, wide$X, rank = 2, lam = 0.5, method = "paper")
  expect_gt(sum(fit$U[1:9, ] != 0), 0)
  expect_lt(object.size(fit), 8e6)
  expect_equal(fit$C.est[1:9, ], fit$U[1:9, ] %*% fit$D %*% t(fit$V))
  expect_identical(dim(fit[["Upath"]]), c(20000L, 101L, 2L))
  expect_identical(dim(coef(fit)), c(20001L, 210L))
  expect_output(str(fit), "formed on demand")
})
