data <- sample_data()
X <- data$X
Y <- data$Y
colnames(X)[1:2] <- c("HLA-A", "7 up")
fit <- peer(Y, X)

# The wrapped matrices give the plain fit, predictions and imputations.
expect_read_as_plain <- function(wrap) {
  wrapped <- expect_silent(peer(wrap(Y), wrap(X)))
  expect_equal(coef(wrapped), coef(fit))
  expect_equal(unname(residuals(wrapped)), unname(residuals(fit)))
  expect_equal(unname(predict(fit, wrap(X[, 30:1]))), unname(fitted(fit)))
  expect_equal(unname(impute(fit, wrap(X), wrap(Y))), unname(impute(fit, X, Y)))
}

test_that("Bioconductor's matrices and data frames are read", {
  skip_if_not_installed("DelayedArray")
  expect_read_as_plain(DelayedArray::DelayedArray)
  expect_read_as_plain(function(values) S4Vectors::DataFrame(values, check.names = FALSE))
  frame <- S4Vectors::DataFrame(X, check.names = FALSE)
  frame$x3 <- S4Vectors::Rle(frame$x3)
  expect_equal(coef(peer(Y, frame)), coef(fit))
  y <- data$complete[, 1]
  expect_equal(coef(peer(S4Vectors::Rle(y), X)), coef(peer(y, X)))
  frame$site <- factor(rep(c("north", "south"), 60))
  expect_refused(peer(Y, frame), "site", "factor")
  expect_refused(peer(Y, DelayedArray::DelayedArray(array(0, c(120, 2, 2)))), "more dimensions")
  vast <- DelayedArray::ConstantArray(c(1e7, 1e7), 0)
  expect_refused(peer(Y, vast), "a dense copy of X", class = "peer_memory_error")
})

test_that("an experiment holds its samples in the columns", {
  skip_if_not_installed("SummarizedExperiment")
  experiment <- function(...) SummarizedExperiment::SummarizedExperiment(list(...))
  expect_read_as_plain(function(values) experiment(t(values)))
  expect_read_as_plain(function(values) experiment(Matrix::Matrix(t(values), sparse = TRUE)))
  expect_read_as_plain(function(values) Biobase::ExpressionSet(t(values)))
  expect_refused(peer(Y, experiment(counts = t(X), log = t(X))), "\"log\"", "t(assay(X, i))")
})

test_that("a class is read through any method that converts it", {
  skip_if_not_installed("S4Vectors")
  expect_refused(peer(Y, methods::getClass("matrix")), "as.matrix()", "classRepresentation")
  # S4 generics are global, so these stay out of the other tests' process.
  agree <- in_new_process(X = X, Y = Y, expected = coef(fit), {
    for (class in c("A", "B", "C")) setClass(class, list(values = "matrix"), where = globalenv())
    setMethod("as.matrix", "A", function(x, ...) x@values, where = globalenv())
    setMethod("as.data.frame", "B", function(x, ...) as.data.frame(x@values), where = globalenv())
    setAs("C", "matrix", function(from) from@values, where = globalenv())
    agree <- function(class) {
      all.equal(coef(peer(new(class, values = Y), new(class, values = X))), expected)
    }
    before <- sapply(c("A", "B", "C"), agree)
    # This brings a second generic called as.data.frame.
    requireNamespace("S4Vectors")
    unname(c(before, sapply(c("A", "B", "C"), agree)))
  })
  expect_identical(agree, rep(TRUE, 6))

  .S3method("as.matrix", "boxed_matrix", function(x, ...) x$values)
  .S3method("as.data.frame", "boxed_frame", function(x, ...) as.data.frame(x$values))
  expect_read_as_plain(function(values) structure(list(values = values), class = "boxed_matrix"))
  expect_read_as_plain(function(values) structure(environment(), class = "boxed_frame"))
  .S3method("as.matrix", "closed_file", function(x, ...) stop("no such file"))
  expect_refused(peer(Y, structure(list(), class = "closed_file")), "X", "no such file")
  expect_equal(coef(peer(Y, dist(X), 1)), coef(peer(Y, as.matrix(dist(X)), 1)))
})

test_that("samples in the columns are pointed out", {
  expect_refused(peer(Y, t(X)), "X has 30 rows and Y has 120", "pass t(X).")
  expect_refused(peer(t(Y), X), "pass t(Y).")
  expect_refused(predict(fit, t(X)), "pass t(newdata)")
  rownames(X) <- rownames(Y) <- paste0("id", 1:120)
  expect_refused(peer(t(Y), t(X)), "pass t(X) and t(Y).")
  expect_refused(peer(Y[1:30, ], t(X[1:30, ])), "other row names", "pass t(X).")
  expect_refused(peer(X[-1, ], X[-120, ]), "rownames(Y) <- NULL")
})

test_that("the row numbers of a sorted or filtered data frame are refused", {
  sorted <- as.data.frame(Y)[order(Y[, 1]), ]
  frame <- as.data.frame(X)
  expect_refused(peer(sorted, frame, 0), "Y[rownames(X), ]")
  expect_refused(peer(as.data.frame(Y), frame[120:1, ], 0), "X[rownames(Y), ]")
  expect_refused(impute(fit, frame, as.matrix(sorted)), "Y[rownames(X), ]")
  expect_equal(coef(expect_silent(peer(sorted[rownames(frame), ], frame))), coef(fit))
  expect_refused(peer(as.data.frame(Y)[-3, ], frame[-120, ]), "row names")
  expect_refused(peer(as.matrix(sorted) ~ `rownames<-`(X, 1:120)), "row names")
  expect_silent(peer(sorted, X[order(Y[, 1]), ]))
  expect_silent(peer(as.data.frame(Y)[-1, ], frame[-1, ]))
})

test_that("series on different times are refused, and on the same times fitted", {
  skip_if_not_installed("xts")
  days <- as.Date("2024-01-01") + 0:119
  monthly <- function(values) ts(values, start = 2000, frequency = 12)
  shifted <- function(code, ...) expect_refused(code, "different times", ...)
  expect_read_as_plain(monthly)
  expect_read_as_plain(function(values) zoo::zoo(values, days))
  expect_read_as_plain(function(values) xts::xts(values, days))
  expect_silent(peer(monthly(Y), zoo::as.zoo(monthly(X))))
  expect_silent(peer(monthly(Y), xts::as.xts(monthly(X))))
  expect_silent(peer(zoo::zoo(Y, days), xts::xts(X, days)))
  expect_silent(peer(xts::xts(Y, as.POSIXct(format(days), "UTC")), xts::xts(X, days)))
  expect_silent(peer(monthly(Y), X))

  shifted(peer(ts(Y), stats::lag(ts(X), -1)), "row 1 is at 2 in X and at 1 in Y", "ts.intersect")
  shifted(peer(ts(data$complete[, 1], start = 2000, frequency = 4), monthly(X)), "row 2")
  shifted(peer(zoo::zoo(Y, days), xts::xts(X, days + (days > days[50]))), "row 51", "2024-02-21")
  shifted(peer(monthly(Y), zoo::zoo(X, days)))
  shifted(peer(ts(Y), X, offset = ts(0 * data$complete, start = 5)), "offset")
  shifted(peer(ts(Y) ~ stats::lag(ts(X[, 1]), -1)))
  shifted(impute(fit, ts(X[, 30:1], start = 3), ts(Y)))
  shifted(peer(Y, data.frame(now = ts(X[, 1]), then = stats::lag(ts(X[, 4])))), "another column")
})
