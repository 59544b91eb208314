# R, Python and C give the same fit, and each reads the models of the other two.
# Usage: Rscript languages.R C_PROGRAM PYTHON PYTHON_SCRIPT
library(peerreg)
library(testthat)
local_edition(3)

paths <- commandArgs(trailingOnly = TRUE)
programs <- list(C = paths[1L], Python = paths[2:3])
folder <- tempdir()

# The program fits and saves its own model, or predicts from each of the saved ones.
run <- function(language, X, Y, ...) {
  command <- programs[[language]]
  arguments <- c(command[-1L], folder, dim(X), ncol(Y), ...)
  expect_identical(system2(command[1L], shQuote(arguments), timeout = 120), 0L)
}

expect_same_everywhere <- function(fit, X, Y, json) {
  writeBin(c(X), file.path(folder, "x"))
  writeBin(c(Y), file.path(folder, "y"))
  models <- file.path(folder, c("R", names(programs)))
  peer.save(fit, models[1L])
  for (language in names(programs)) run(language, X, Y, "fit", json)
  for (language in names(programs)) run(language, X, Y, "predict", models)

  for (model in models) {
    loaded <- peer.load(model)
    expect_equal(unname(coef(loaded)), unname(coef(fit)), tolerance = 1e-10)
    predictions <- unname(predict(loaded, X))
    for (language in names(programs)) {
      read <- readBin(paste0(model, ".", language), "double", length(Y))
      expect_equal(matrix(read, nrow(X), byrow = TRUE), predictions, tolerance = 1e-14)
    }
  }
}

set.seed(1)
n <- 80
X <- matrix(rnorm(n * 30), n)
Y <- X[, 1:4] %*% matrix(rnorm(8), 4) %*% matrix(rnorm(24), 2) + rnorm(n * 12)
Y[sample(length(Y), 100)] <- NA
colnames(X) <- c("gr\u00f6\u00dfe", paste0("x", 2:30))

settings <- list(
  refined = list(),
  paper = list(method = "paper", rank = 2, penalty = "enet", l1_ratio = 0.7, controls = 5)
)
json <- c(
  refined = "{}",
  paper = '{"method":"paper","rank":2,"penalty":"enet","l1_ratio":0.7,"controls":[4]}'
)

for (method in names(settings)) {
  test_that(paste("the", method, "method agrees across languages"), {
    fit <- do.call(peer, c(list(Y, X), settings[[method]]))
    expect_identical(fit$nrank, 2L)
    expect_same_everywhere(fit, X, Y, json[[method]])
  })
}

for (study in c("yeast_eqtl", "smith_yeast")) {
  test_that(paste("the default finds the same specific effects in", study), {
    files <- file.path("..", "shared", "data", study, c("X.csv.gz", "Y.csv.gz"))
    skip_if_not(all(file.exists(files)), "the shared data are absent")
    X <- as.matrix(read.csv(files[1L])) + 0
    Y <- as.matrix(read.csv(files[2L])) + 0
    fit <- suppressWarnings(peer(Y, X))
    expect_gt(fit$rank - fit$shared_rank, 100)
    expect_same_everywhere(fit, X, Y, "{}")
  })
}
