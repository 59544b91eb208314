data <- sample_data()
X <- data$X
Y <- data$Y

for (method in methods) {
  test_that(paste("the methods agree with the coefficients:", method), {
    for (seed in 1:5) {
      set.seed(seed)
      drawn <- sample_data(sample(40:90, 1), sample(6:70, 1), sample(3:40, 1), seed = seed)
      fit <- peer(drawn$Y + 5, drawn$X + 2, nrank = 2, method = method)
      expect_equal(predict(fit, drawn$X), cbind(1, drawn$X) %*% coef(fit))
      expect_equal(coef(fit)[-1, ], fit$U %*% fit$D %*% t(fit$V))
      expect_identical(predict(fit), predict(fit, drawn$X + 2))
      expect_identical(residuals(fit), drawn$Y + 5 - fitted(fit))
      seen <- rowSums(!is.na(drawn$Y)) > 0
      expect_equal(predict(fit, drawn$X + 2, type = "factors"),
                   scale(drawn$X, colMeans(drawn$X[seen, ]), FALSE) %*% fit$U)
    }
  })

  test_that(paste("impute uses a new row's observed responses:", method), {
    set.seed(2)
    truth <- data$complete + outer(rnorm(120), rep(2, 12))
    holed <- replace(truth, is.na(Y), NA)
    fit <- peer(holed[1:80, ], X[1:80, ], nrank = 2, method = method)
    new <- 81:120
    filled <- impute(fit, X[new, ], holed[new, ])
    holes <- is.na(holed[new, ])
    expect_identical(filled[!holes], truth[new, ][!holes])
    error <- function(guess) mean((guess - truth[new, ])[holes]^2)
    expect_lt(error(filled), 0.6 * error(predict(fit, X[new, ])))
    expect_equal(impute(fit, X[new, 30:1], as.data.frame(holed[new, 12:1])), filled[, 12:1])
    expect_equal(impute(fit, X[81, ], holed[81, ]), filled[1, , drop = FALSE])
    expect_refused(impute(fit, X), "Y is needed")
  })
}

test_that("the summary ranks predictors by weight times standard deviation", {
  X[, 2] <- X[, 2] / 1000
  fit <- peer(Y, X)
  weights <- summary(fit)$weights
  expect_identical(weights$weight, unname(fit$U[cbind(weights$column, weights$factor)]))
  expect_identical(nrow(weights), sum(fit$U != 0))
  expect_equal(weights$scaled, weights$weight * apply(X, 2, sd)[weights$column],
               tolerance = 0.01, ignore_attr = TRUE)
  expect_false(is.unsorted(-abs(weights$scaled[weights$factor == 1])))
  expect_output(print(summary(fit), top = 1), "Factor 2 +explains .*more")
})

test_that("a dense blend is summarised briefly", {
  set.seed(1)
  X <- matrix(rnorm(100 * 3), 100) %*% matrix(rnorm(3 * 150), 3) + rnorm(100 * 150)
  fit <- peer(X %*% matrix(rnorm(300), 150) %*% matrix(rnorm(16), 2) + rnorm(800, sd = 10), X)
  expect_identical(fit$selection, "blend")
  printed <- capture.output(summary(fit))
  expect_match(printed, "background", all = FALSE)
  expect_lt(length(printed), 40)
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(fit))
})

# The strings in an uncompressed PDF.
drawn_text <- function(code, inches = 7) {
  file <- tempfile()
  pdf(file, inches, inches, compress = FALSE, useKerning = FALSE)
  before <- par("mar", "mfrow", "cex", "oma", "las")
  tryCatch({
    expect_silent(code)
    expect_identical(par("mar", "mfrow", "cex", "oma", "las"), before)
  }, finally = dev.off())
  shown <- grep(") Tj", readLines(file, warn = FALSE), fixed = TRUE, useBytes = TRUE, value = TRUE)
  sub("^[^(]*[(](.*)[)] Tj$", "\\1", shown)
}

test_that("plots show the panels asked for, with names", {
  fit <- peer(Y, X)
  panels <- drawn_text(plot(fit, factors = 1:2))
  expect_true(all(c("Weights 2", "Loadings 1", "Path 2", "x1", "x6") %in% panels))
  expect_identical(drawn_text(plot(fit, layer = 1:2)), panels)
  one <- drawn_text(plot(fit, which = "loadings", factors = 2, top = 3))
  largest <- sort(order(-abs(fit$V[, 2]) / apply(Y, 2, sd, na.rm = TRUE))[1:3])
  expect_identical(grep("^[xy]", one, value = TRUE), rev(colnames(Y)[largest]))
  expect_true("Cross-validation chose rank 2" %in% drawn_text(plot(cv.peer(Y, X, 3))))
  expect_true("Rank" %in% drawn_text(cv.peer(Y, X, 3, control = list(plot.cv = TRUE))))
  expect_refused(plot(fit, factors = 3), "from 1 to the rank")
})

test_that("the default plot is one page, with the responses in their order", {
  fit <- peer(Y, X)
  for (inches in c(3, 7)) {
    page <- drawn_text(plot(fit), inches)
    expect_identical(grep("^y", page, value = TRUE), colnames(Y))
    expect_true(all(c("Expected R-squared", "Signals", "Factors") %in% page))
  }
  alone <- drawn_text(plot(fit, "manhattan"))
  expect_true("Bonferroni 5%" %in% alone && !"Signals" %in% alone)
  expect_false("Factors" %in% drawn_text(plot(peer(Y, X, nrank = 0))))
  expect_true("Expected R-squared" %in% drawn_text(plot(peer(data$complete[, 1], X[, 1]))))
  many <- sample_data(q = 200)
  expect_true(length(grep("^y", drawn_text(plot(peer(many$Y, many$X))))) %in% 10:60)
})

test_that("plots take the usual graphical arguments", {
  cv <- cv.peer(Y, X, 2)
  for (arguments in list(list(cv), list(cv$fit), list(cv$fit, layer = 1))) {
    style <- list(main = "Title", sub = "Below", xlab = "Along", col = 2, pch = 3, cex = 0.9,
                  las = 1, cex.axis = 0.8, lwd = 2)
    page <- drawn_text(do.call(plot, c(arguments, style)))
    expect_true(all(c("Title", "Below", "Along") %in% page))
  }
  expect_refused(plot(cv$fit, factors = 1, layer = 1), "not both")
})

test_that("plots cope with rank 0, a lambda of 0, long names, many columns and little room", {
  empty <- suppressWarnings(peer(Y / 1000, X, method = "paper"))
  expect_match(drawn_text(plot(empty, "weights")), "rank 0", all = FALSE)
  expect_output(print(summary(empty)), "Rank 0")
  expect_true("Path 1" %in% drawn_text(plot(peer(Y, X, nrank = 2, lam = 0, method = "paper"))))

  wide <- sample_data(n = 60, p = 20000)
  colnames(wide$X) <- paste0(strrep("a very long name ", 10), seq_len(20000))
  fit <- peer(wide$Y, wide$X, nrank = 2, method = "paper")
  for (inches in c(3, 7)) expect_match(drawn_text(plot(fit), inches), "^a.*[.][.].*1$", all = FALSE)
})
