data <- sample_data()
X <- data$X
Y <- data$Y
frame <- as.data.frame(X)
clean <- predicted(Y, X)

test_that("data frames and tibbles give the matrix's fit, and are left unchanged", {
  before <- serialize(list(X, Y, frame), NULL)
  expect_close(predicted(as.data.frame(Y), frame), clean)
  expect_identical(serialize(list(X, Y, frame), NULL), before)
  skip_if_not_installed("tibble")
  expect_close(predicted(tibble::as_tibble(Y), tibble::as_tibble(X)), clean)
})

test_that("matrix and data frame columns are spread out", {
  nested <- frame[1:2]
  nested$block <- X[, 3:10]
  nested$scaled <- scale(X[, 11], FALSE, FALSE)
  nested$plain <- I(unname(X[, 12:13]))
  nested$inner <- frame[14:30]
  fit <- peer(Y, nested)
  expect_identical(rownames(fit$U), colnames(as.matrix(nested)))
  expect_close(unname(predict(fit, nested[6:1])), clean)
})

test_that("integer64 columns are read as the integers that they hold", {
  counts <- round(abs(Y[, 1]) * 10)
  words <- rbind(ifelse(is.na(counts), 0L, as.integer(counts)), ifelse(is.na(counts), NA, 0L))
  if (.Platform$endian == "big") words <- words[2:1, ]
  wide <- as.data.frame(Y)
  wide$y1 <- structure(readBin(writeBin(c(words), raw()), "double", 120), class = "integer64")
  expect_close(predicted(wide, X), predicted(cbind(counts, Y[, -1]), X))
})

test_that("what is not a number is refused by name, with a remedy", {
  with_column <- function(column) {
    frame$extra <- column
    peer(Y, frame)
  }
  refused <- function(column, ...) {
    expect_refused(with_column(column), "extra", "X", ..., class = "peer_type_error")
  }
  refused(factor(rep(c("north", "south"), 60)), "factor", "north", "model.matrix")
  refused(rep(c("north", "south"), 60), "north", "model.matrix")
  refused(as.Date("2024-03-01") + 1:120, "2024-03-02", "as.numeric")
  refused(as.POSIXct("2024-03-01 10:00", tz = "UTC") + 1:120, "2024-03-01", "as.numeric")
  refused(as.difftime(1:120, units = "days"), "1 days", "as.numeric")
  refused(as.list(1:120), "list", "unlist")
  refused(complex(real = 1:120), "complex")
  expect_refused(peer(cut(Y[, 1], 3), X), "Y is a factor with 3 levels")
})

test_that("a matrix that one column turned to text is blamed on that column", {
  expect_refused(peer(Y, as.matrix(data.frame(X, site = "north"))), "site", "north")
  expect_refused(peer(Y, format(X)), "x1", class = "peer_type_error")
})

test_that("other objects are refused", {
  for (wrong in list(NULL, as.list(frame), quote(y + x), sum, array(0, c(120, 2, 2)))) {
    expect_refused(peer(wrong, X), "Y must be a matrix", class = "peer_type_error")
  }
  ragged <- structure(list(a = X[, 1], b = 1:3), class = "data.frame", row.names = 1:120)
  expect_refused(peer(Y, ragged), "\"b\" has 3 values for 120 rows")
  frame$cube <- array(0, c(120, 2, 2))
  expect_refused(peer(Y, frame), "cube", "480 values")
})

test_that("a double or sparse X is not copied in R's heap", {
  growth <- function(X) {
    force(X)
    before <- gc(reset = TRUE)["Vcells", "used"]
    peer(X[, 1] + X[, 2], X, nrank = 1, method = "paper")
    gc()["Vcells", "max used"] - before
  }
  set.seed(1)
  large <- matrix(rnorm(2e6), 4000)
  expect_lt(growth(large), length(large) / 10)
  expect_lt(growth(as.data.frame(large)), length(large) / 10)
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(large * (large > 0), sparse = TRUE)
  growth(sparse)
  expect_lt(growth(sparse), length(large) / 10)
})

test_that("sparse matrices give the dense result", {
  skip_if_not_installed("Matrix")
  thin <- X * (abs(X) > 0.7)
  sparse <- Matrix::Matrix(thin, sparse = TRUE)
  expect_s4_class(sparse, "dgCMatrix")
  for (method in methods) {
    expected <- predicted(Y, thin, method = method)
    for (form in c("CsparseMatrix", "RsparseMatrix", "TsparseMatrix", "denseMatrix")) {
      expect_close(predicted(Y, as(sparse, form), method = method), expected)
    }
  }
  expect_close(predicted(Y, sparse > 0), predicted(Y, thin > 0))
  expect_close(predicted(Matrix::Matrix(Y, sparse = TRUE), X), clean)
  fit <- peer(Y, sparse)
  expect_equal(predict(fit, sparse[1:5, 30:1]), predict(fit, thin[1:5, ]))
  expect_equal(impute(fit, sparse, Y), impute(fit, thin, Y))
})

test_that("a damaged sparse matrix is refused", {
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(X * (X > 1), sparse = TRUE)
  damaged <- function(name, value) peer(Y, `attr<-`(sparse, name, value))
  expect_refused(damaged("i", replace(sparse@i, 3, 5000L)), "X")
  expect_refused(damaged("p", replace(sparse@p, 31, 1e6L)), "X")
  expect_refused(damaged("p", sparse@p[-1]), "not a valid sparse matrix")
  expect_refused(damaged("x", 1), "not a valid sparse matrix")
  expect_refused(damaged("x", replace(sparse@x, 1, NA)), "x1")
})

test_that("row labels that disagree are an error", {
  ids <- paste0("id", 1:120)
  rownames(X) <- rownames(Y) <- ids
  swapped <- c(1, 3, 2, 4:120)
  expect_refused(peer(Y[swapped, ], X), "row 2", "id2", "id3", "Y[rownames(X), ]")
  expect_refused(peer(Y[swapped, 1], as.data.frame(X)), "row 2")
  expect_refused(peer(as.data.frame(data$Y)[-1, ], frame[-120, ]), "rownames(Y) <- NULL")
  fit <- peer(Y, X)
  expect_refused(impute(fit, X, Y[swapped, ]), "row 2")
  expect_identical(rownames(fitted(peer(as.data.frame(data$Y), X))), ids)
})

test_that("predict matches columns by name", {
  fit <- peer(Y, X)
  expected <- predict(fit, X)
  expect_identical(predict(fit, X[, 30:1]), expected)
  expect_identical(predict(fit, unname(X)), expected)
  expect_equal(predict(fit, data.frame(id = "a", when = Sys.Date(), frame[30:1])), expected)
  expect_equal(predict(fit, rev(X[4, ])), expected[4, , drop = FALSE])
  expect_refused(predict(fit, X[, -c(3, 9)]), "lacks \"x3\", \"x9\"")
  expect_refused(predict(fit, cbind(X, x2 = 0)), "more than one", "x2")
  expect_refused(predict(fit, unname(X)[, -1]), "29", "30")
  expect_refused(predict(fit, newx = X), "newx", "newdata")
})
