# Ordinary inputs that are degenerate in a column, a row or a shape.
data <- sample_data()
X <- data$X
Y <- data$Y

for (method in methods) {
  fitted_by <- function(Y, X, ...) predicted(Y, X, method = method, ...)
  fit_by <- function(Y, X, ...) suppressWarnings(peer(Y, X, method = method, ...))
  case <- function(name) paste0(name, " (", method, ")")
  clean <- fitted_by(Y, X)

  test_that(case("integer, logical and raw predictors equal their doubles"), {
    expected <- fitted_by(Y, (X > 0) + 0)
    expect_gt(sd(expected[, 1]), 0)
    expect_close(fitted_by(Y, X > 0), expected)
    expect_close(fitted_by(Y, (X > 0) + 0L), expected)
    expect_close(fitted_by(Y, array(as.raw(X > 0), dim(X))), expected)
  })

  test_that(case("a constant predictor gets no weight, whatever the rounding in its mean"), {
    for (constant in c(7.31, 0, 1e9 + 0.1)) {
      wide <- cbind(X, constant)
      expect_true(all(coef(fit_by(Y, wide))["constant", ] == 0))
      expect_close(fitted_by(Y, wide), clean, 0.03)
    }
  })

  test_that(case("only constant predictors give the means"), {
    fit <- fit_by(Y, matrix(3, 120, 4))
    expect_true(all(coef(fit)[-1, ] == 0))
    expect_equal(fit$intercept, colMeans(Y, na.rm = TRUE), tolerance = 0.2)
  })

  test_that(case("duplicate predictors and a huge mean do no harm"), {
    expect_close(fitted_by(Y, unname(cbind(X, X[, 1:2]))), clean, 0.03)
    expect_close(fitted_by(Y, X + 1e9), clean, 1e-4)
  })

  test_that(case("tiny and huge units do not matter once columns are scaled"), {
    scaled <- function(Y, X) {
      if (method == "refined") {
        return(fitted_by(Y, X))
      }
      fitted_by(Y, X, nrank = 2, standardize = TRUE, standardize_y = TRUE)
    }
    x_unit <- rep(10^seq(-12, 12, length.out = 30), each = 120)
    y_unit <- rep(10^seq(-9, 9, length.out = 12), each = 120)
    expect_close(scaled(Y * y_unit, X * x_unit) / y_unit, scaled(Y, X), 1e-4)
  })

  test_that(case("a constant response, or one seen once, is predicted as that value"), {
    got <- fitted_by(cbind(Y, 2.5, c(4, rep(NA, 119))), X)
    expect_close(got[, 13], rep(2.5, 120))
    expect_close(got[, 14], rep(4, 120))
    expect_close(fitted_by(matrix(2.5, 120, 3), X), matrix(2.5, 120, 3))
  })

  test_that(case("rows with no response are predicted, and change nothing"), {
    got <- fitted_by(rbind(Y, matrix(NA, 9, 12)), rbind(X, X[1:9, ] + 1))
    expect_identical(nrow(got), 129L)
    expect_close(got[1:120, ], clean)
  })

  test_that(case("a response never observed is refused by name"), {
    for (hole in list(NA, NA_real_, NA_integer_, NaN)) {
      expect_refused(fit_by(data.frame(Y, ferritin = hole), X), "ferritin")
    }
  })

  test_that(case("one response, one predictor and one row keep their shapes"), {
    y <- 3 * X[, 1] + 0.01 * X[, 20]
    expect_close(fitted_by(y, X[, 1]), matrix(y), 0.05)
    fit <- fit_by(Y[, 1], X)
    expect_identical(dim(predict(fit, X[1, , drop = FALSE])), c(1L, 1L))
    expect_identical(predict(fit, X[1, ]), predict(fit, X[1, , drop = FALSE]))
    expect_identical(dim(fit$D), rep(fit$nrank, 2))
  })

  test_that(case("very few rows give finite numbers"), {
    for (n in 2:4) expect_true(all(is.finite(fitted_by(data$complete[1:n, ], X[1:n, ]))))
  })

  test_that(case("empty and unequal inputs are refused"), {
    expect_refused(fit_by(Y[0, ], X[0, ]), class = "peer_value_error")
    expect_refused(fit_by(Y[, 0], X), "Y", class = "peer_value_error")
    expect_refused(fit_by(Y, as.data.frame(X)[0]), "X", class = "peer_value_error")
    expect_refused(fit_by(Y[-1, ], X), "119", "120", class = "peer_value_error")
  })

  test_that(case("reordered columns are matched by name at predict"), {
    expect_close(unname(predict(fit_by(Y, X), as.data.frame(X)[30:1])), clean, 1e-12)
  })

  test_that(case("a text column is refused by name"), {
    expect_refused(fit_by(Y, data.frame(X, site = "north")), "site", "north",
                   class = "peer_type_error")
  })

  test_that(case("a hole or an infinity is refused with its place, counted from 1"), {
    for (bad in c(NA, NaN, Inf, -Inf)) {
      holed <- replace(X, cbind(17, 7), bad)
      expect_refused(fit_by(Y, holed), "x7", "row 17", class = "peer_value_error")
      expect_refused(fit_by(Y, unname(holed)), "column 7")
      expect_refused(fit_by(Y, as.data.frame(holed)), "x7", "row 17")
    }
    expect_refused(fit_by(Y, replace(X > 0, cbind(17, 7), NA)), "x7", "row 17")
    expect_refused(fit_by(replace(Y, cbind(17, 3), Inf), X), "y3", "row 17")
  })

  test_that(case("every spelling of missing means the same"), {
    expect_close(fitted_by(replace(Y, is.na(Y), NaN), X), clean)
    expect_close(fitted_by(as.data.frame(Y), X), clean)
    whole <- round(Y)
    expect_close(fitted_by(array(as.integer(whole), dim(Y)), X), fitted_by(whole, X))
    expect_close(fitted_by(Y > 0, X, nrank = 2), fitted_by((Y > 0) + 0, X, nrank = 2))
  })

  test_that(case("what is degenerate only inside a fold does no harm"), {
    folds <- rep(1:4, each = 30)
    rare_x <- cbind(X, rare = c(1, rep(0, 119)))
    rare_y <- cbind(Y, early = ifelse(folds == 1, X[, 1], NA))
    rare_y[folds == 4, ] <- NA
    cv <- suppressWarnings(
      cv.peer(rare_y, rare_x, maxrank = 3, foldid = folds, tuning = "cv", method = method)
    )
    expect_true(all(is.finite(cv$dev.mean)))
    expect_true(all(is.na(cv$foldid[folds == 4])))
    expect_close(unname(fitted(cv)[, 1:12]), unname(X %*% data$C), 0.25)
  })
}
