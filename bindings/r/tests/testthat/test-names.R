data <- sample_data(p = 8, q = 4)
odd <- c(
  "twin", "twin", "", "\u57fa\u56e0", iconv("gr\u00f6\u00dfe", "UTF-8", "latin1"),
  "<b>\"a\"\\ 5%s\n", "x7", "x8"
)

test_that("duplicate, empty and non-ASCII names survive fitting, saving, summaries and plots", {
  X <- `colnames<-`(data$X, odd)
  Y <- `colnames<-`(data$Y, odd[2:5])
  for (method in methods) {
    fit <- peer.load(peer.save(peer(Y, X, 2, method = method), tempfile()))
    expect_identical(dimnames(coef(fit)), list(c("(Intercept)", odd), odd[2:5]))
    expect_close(unname(predict(fit, X)), predicted(data$Y, data$X, 2, method = method))
    weights <- summary(fit)$weights
    expect_identical(
      weights$predictor[match(1:6, weights$column)], c("twin [1]", "twin [2]", "X[, 3]", odd[4:6])
    )
    expect_output(print(summary(fit)), "5%s\\n", fixed = TRUE)
    pdf(NULL)
    expect_silent(plot(fit))
    dev.off()
    expect_refused(predict(fit, X[, 8:1]), "twin")
  }
})

test_that("a name matches in any encoding, also as an option", {
  X <- `colnames<-`(data$X, c(paste0("x", 1:6), odd[5:6]))
  fit <- peer(data$Y, X, ctrl.id = odd[5:6])
  expect_identical(coef(fit), coef(peer(data$Y, X, ctrl.id = 7:8)))
  expect_identical(predict(fit, `colnames<-`(X, enc2utf8(colnames(X)))[, 8:1]), fitted(fit))
})

test_that("missing names and bytes in no known encoding are spelled out", {
  X <- `colnames<-`(data$X, c(NA, "caf\xe9", paste0("x", 3:8)))
  fit <- peer(data$Y, X)
  expect_identical(rownames(fit$U)[1:2], c("", "caf<e9>"))
  expect_identical(predict(fit, X[, 8:1]), fitted(fit))
})

test_that("UTF-8 names keep their meaning in the C locale", {
  names <- in_new_process(before = "LC_ALL=C", {
    data <- sample_data()
    colnames(data$X)[1] <- rawToChar(as.raw(c(0xc3, 0xa9)))
    rownames(peer(data$Y, data$X)$U)
  })
  expect_identical(names[1], "\u00e9")
})

test_that("dimnames come back on every result, and are not made up", {
  rownames(data$X) <- paste0("id", 1:120)
  fit <- peer.path(data$Y, data$X)
  cells <- list(rownames(data$X), colnames(data$Y))
  for (result in list(fitted(fit), residuals(fit), predict(fit, data$X))) {
    expect_identical(dimnames(result), cells)
  }
  expect_identical(dimnames(impute(fit, data$X, data$Y)), cells)
  expect_identical(dimnames(fit$C.est), list(colnames(data$X), colnames(data$Y)))
  expect_identical(rownames(fit$Upath), colnames(data$X))
  expect_identical(rownames(fit$Vpath), colnames(data$Y))
  expect_identical(names(fit$intercept), colnames(data$Y))
  rownames(data$Y) <- cells[[1]]
  unsupervised <- suppressWarnings(peer.path(data$Y, rank = 1, lam = 0.01))
  expect_identical(dimnames(unsupervised$C.est), cells)
  expect_match(summary(unsupervised)$weights$predictor, "^id")
  bare <- peer(unname(data$Y), unname(data$X))
  expect_null(dimnames(coef(bare)))
  expect_null(dimnames(fitted(bare)))
})
