data <- sample_data()
Y <- data$Y
X <- round(3 * data$X)
X[sample(length(X), 200)] <- NA
filled <- ifelse(is.na(X), rep(colMeans(X, na.rm = TRUE), each = 120), X)

test_that("a hole in X is an error that names the remedy", {
  expect_refused(peer(Y, X), "missing_x", class = "peer_value_error")
})

test_that("holes in X stand for the training means, in every function", {
  for (fitter in list(peer, peer.path, function(...) cv.peer(..., maxrank = 3))) {
    fit <- fitter(Y, X, missing_x = "mean")
    expected <- fitter(Y, filled)
    expect_equal(coef(fit), coef(expected), tolerance = 1e-6)
    expect_equal(fitted(fit), fitted(expected), tolerance = 1e-6)
    expect_equal(predict(fit, X[1:9, 30:1]), predict(fit, filled[1:9, ]))
    expect_equal(impute(fit, X, Y), impute(fit, filled, Y))
  }
})

test_that("holes are found in every form of X, and by a saved model", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("haven")
  whole <- `storage.mode<-`(X, "integer")
  coded <- as.data.frame(whole)
  coded$x1 <- haven::labelled_spss(replace(X[, 1], is.na(X[, 1]), 99), na_values = 99)
  for (form in list(whole, coded, Matrix::Matrix(X, sparse = TRUE))) {
    expect_close(predicted(Y, form, missing_x = "mean"), predicted(Y, filled))
  }
  loaded <- peer.load(peer.save(peer(Y, X, missing_x = "mean"), tempfile()))
  expect_equal(predict(loaded, X), predict(loaded, filled))
  ones <- peer.path(Y + 5, cbind(X, 1), missing_x = "mean")
  expect_equal(cbind(filled, 1) %*% ones$C.est, fitted(ones))
})
