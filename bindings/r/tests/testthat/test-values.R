data <- sample_data(missing = 0)
X <- data$X
Y <- as.data.frame(data$Y)
holed <- Y
holed$y1[1:6] <- NA
expected <- peer(holed, X)

expect_holes <- function(coded) {
  fit <- peer(coded, X)
  expect_equal(coef(fit), coef(expected))
  expect_equal(residuals(fit), residuals(expected))
  expect_equal(impute(fit, X, coded), impute(expected, X, holed))
  expect_equal(coef(peer(coded, X, offset = data$Y / 2)), coef(peer(holed, X, offset = data$Y / 2)))
}

test_that("SPSS's declared missing values are holes", {
  skip_if_not_installed("haven")
  Y$y1 <- haven::labelled_spss(replace(Y$y1, 1:6, -99:-94), na_values = -99, na_range = c(-98, -90))
  Y$y2 <- haven::labelled(Y$y2, c(none = 0))
  expect_holes(Y)
  expect_equal(predicted(Y$y1, X), predicted(holed$y1, X))
  expect_refused(peer(data$Y, Y), "X", "y1", "row 1")
  # Here haven is not loaded, so is.na() does not know the class.
  expect_equal(in_new_process(X = X, Y = Y, coef(peer(Y, X))), coef(expected))
})

test_that("a class's is.na() and as.double() are heeded", {
  .S3method("is.na", "coded", function(x) unclass(x) == -99)
  .S3method("as.double", "halves", function(x, ...) as.vector(unclass(x)) / 2)
  codes <- replace(data$Y, 1:6, -99)
  expect_holes(structure(codes, class = "coded"))
  Y$y1 <- structure(codes[, 1], class = "coded")
  Y$y2 <- structure(2 * Y$y2, class = "halves")
  expect_holes(Y)
  .S3method("is.na", "by_row", function(x) unclass(x)[, 1] == -99)
  expect_equal(predicted(structure(codes, class = "by_row"), X)[-(1:6), ],
               predicted(data$Y[-(1:6), ], X[-(1:6), ]))
  nested <- data.frame(row.names = 1:120)
  nested$y <- structure(codes, class = "coded")
  expect_equal(unname(coef(peer(nested, X))), unname(coef(expected)))
})

test_that("integer64 is read wherever it stands, with or without bit64", {
  skip_if_not_installed("bit64")
  counts <- round(1e10 * as.matrix(holed))
  wide <- structure(bit64::as.integer64(c(counts)), dim = dim(counts), dimnames = dimnames(counts))
  results <- function(Y, X, two) {
    fit <- peer(Y, X, nrank = two, ctrl.id = two)
    backwards <- structure(unclass(Y)[, 12:1], class = oldClass(Y))
    list(coef(fit), residuals(fit), impute(fit, X, backwards))
  }
  environment(results) <- globalenv()
  two <- bit64::as.integer64(2)
  expect_equal(results(wide, X, two), results(counts, X, 2))
  expect_equal(
    in_new_process(results = results, Y = wide, X = X, two = two, results(Y, X, two)),
    results(counts, X, 2)
  )
})

test_that("a decimal comma in LC_NUMERIC or OutDec changes no option", {
  folder <- tempfile()
  dir.create(folder)
  made <- system2("localedef", c("-i de_DE -f ISO-8859-1", file.path(folder, "de_DE")))
  skip_if(made != 0L, "the sources of the locale de_DE are not installed")
  work <- quote({
    data <- sample_data()
    fit <- peer.path(
      data$Y, data$X, rank = 2, lam = c(0.5, 0.25), penalty_factor = rep(c(1.5, Inf), 15),
      control = list(MMerr = 1.5e-5), method = "paper"
    )
    pdf(NULL)
    plot(fit, factors = c(1, 2))
    dev.off()
    list(fit$lam, fit$C.est, fit$lampath, peer.sim(1, 1, 1:2, 5, 0.5, rho = 0.25))
  })
  abroad <- in_new_process(work = work, before = paste0("LOCPATH=", folder), {
    Sys.setlocale("LC_NUMERIC", "de_DE")
    options(OutDec = ",", scipen = -10)
    list(mark = sprintf("%.1f", 0.5), results = eval(work))
  })
  expect_identical(abroad$mark, "0,5")
  expect_identical(abroad$results, eval(work))
  expect_setequal(abroad$results[[1]], c(0.5, 0.25))
})
