data <- sample_data()
X <- data$X
Y <- data$Y
gaussian_only <- list(gaussian())

test_that("a call of mrrr runs, and gives its fields", {
  fit <- expect_silent(peer(
    Y, X, family = list(gaussian(), binomial()), familygroup = rep(1, 12), maxrank = 10,
    penstr = list(penaltySVD = "rankCon", lambdaSVD = 2), init = list(), offset = NULL,
    control = list(epsilon = 1e-5, maxit = 2000, trace = FALSE)
  ))
  expect_s3_class(fit, "peer")
  plain <- peer(Y, X, family = "gaussian", nrank = 2, tol = 1e-5, max_iter = 2000)
  expect_identical(fit$model, plain$model)
  expect_identical(dim(fit$coef), c(31L, 12L))
  expect_equal(cbind(1, X) %*% coef(fit), fit$mu)
  expect_true(fit$converged)
})

test_that("calls of srrr and sofar run", {
  expect_identical(
    peer(Y, X, 2, method = "glasso", ic.type = "BIC", modstr = list(nlam = 20))$model,
    peer(Y, X, rank = 2, penalty = "group", tuning = "bic", n_lambda = 20)$model
  )
  expect_warning(
    fit <- peer(Y, X, nrank = 2, su = 1:2, screening = TRUE,
                control = list(methodA = "adlasso", methodB = "adlasso")),
    "su, screening, control$methodB have no meaning", fixed = TRUE
  )
  expect_match(options_in_force(fit), '"penalty":"adaptive"')
  expect_warning(peer(Y, X, penstr = list(penaltySVD = "l1", lambdaSVD = 0.1)), "penaltySVD")
  expect_refused(peer(Y, X, control = list(epsilom = 1)), "epsilom", "epsilon")
})

test_that("an offset is taken from Y, and is.pca leaves X out", {
  offset <- matrix(seq_along(Y), 120)
  fit <- peer(Y + offset, X, offset = offset)
  plain <- peer(Y, X)
  expect_equal(coef(fit), coef(plain), tolerance = 1e-6)
  expect_equal(residuals(fit), residuals(plain), tolerance = 1e-6)
  expect_refused(peer(Y, X, offset = 1:3), "offset", "120 x 12")
  expect_identical(suppressWarnings(dim(coef(peer(Y, X, 1, is.pca = TRUE)))), c(121L, 12L))
  expect_equal(residuals(peer(Y + offset, NULL, 1, offset = offset)), residuals(peer(Y, NULL, 1)))
})

for (method in methods) {
  test_that(paste("cv.peer has the fields of cv.mrrr and finds the rank:", method), {
    cv <- cv.peer(Y, X, family = gaussian_only, nfold = 4, method = method,
                  penstr = list(penaltySVD = "rankCon", lambdaSVD = 1:3))
    expect_s3_class(cv, "cv.peer")
    expect_identical(dim(cv$dev), c(4L, 3L))
    expect_equal(cv$dev.mean, colMeans(cv$dev))
    expect_identical(c(table(cv$foldid)), c(`1` = 30L, `2` = 30L, `3` = 30L, `4` = 30L))
    expect_identical(cv$fit$nrank, 2L)
    expect_gt(cv$null.dev, cv$dev.mean[1])
    expect_identical(coef(cv), coef(cv$fit))
    expect_identical(predict(cv, X), fitted(cv))
    expect_identical(residuals(cv), residuals(cv$fit))
    expect_identical(impute(cv, X, Y), impute(cv$fit, X, Y))
    expect_identical(summary(cv), summary(cv$fit))
    expect_output(print(cv), "over 4 folds")
  })
}

test_that("a fold's error is that of a fit which never saw the fold", {
  folds <- rep(c("a", "b", "c"), 40)
  cv <- cv.peer(Y, X, maxrank = 2, foldid = folds, method = "paper")
  expect_identical(cv$foldid, rep(1:3, 40))
  held <- folds == "b"
  alone <- peer(Y[!held, ], X[!held, ], nrank = 2, method = "paper")
  error <- mean((Y[held, ] - predict(alone, X[held, ]))^2, na.rm = TRUE)
  expect_equal(unname(cv$dev[2, 2]), error, tolerance = 1e-3)
})

test_that("what cv.peer cannot follow is said", {
  expect_warning(cv <- cv.peer(Y, X, 2, foldid = rep_len(1:3, length(Y))), "whole rows")
  expect_identical(nrow(cv$dev), 3L)
  expect_warning(cv.peer(Y, X, penstr = list(lambdaSVD = c(1, 3))), "every rank up to 3")
  expect_refused(cv.peer(Y, X, foldid = 1:7), "fold_id")
  expect_refused(cv.peer(Y, X, rank = 2), "maxrank")
  expect_refused(cv.peer(Y, X, nrank = 2, tuning = "bic"), "peer()")
  expect_refused(cv.peer(Y, X, norder = rep(1, 120)), "norder")
})
