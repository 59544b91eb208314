# R, Python and C give the same fit, and each reads the models of the other two.
# Usage: Rscript languages.R C_PROGRAM PYTHON PYTHON_SCRIPT
library(peerreg)
library(testthat)
local_edition(3)

paths <- commandArgs(trailingOnly = TRUE)
programs <- list(C = paths[1L], Python = paths[2:3])
folder <- tempdir()

set.seed(1)
n <- 80
X <- matrix(rnorm(n * 30), n)
Y <- X[, 1:4] %*% matrix(rnorm(8), 4) %*% matrix(rnorm(24), 2) + rnorm(n * 12)
Y[sample(length(Y), 100)] <- NA
colnames(X) <- c("gr\u00f6\u00dfe", paste0("x", 2:30))
writeBin(c(X), file.path(folder, "x"))
writeBin(c(Y), file.path(folder, "y"))

# The program fits and saves its own model, or predicts from each of the saved ones.
run <- function(language, ...) {
  command <- programs[[language]]
  arguments <- c(command[-1L], folder, n, ncol(X), ncol(Y), ...)
  expect_identical(system2(command[1L], shQuote(arguments), timeout = 120), 0L)
}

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
    models <- file.path(folder, c("R", names(programs)))
    peer.save(fit, models[1L])
    for (language in names(programs)) run(language, "fit", json[[method]])
    for (language in names(programs)) run(language, "predict", models)

    for (model in models) {
      loaded <- peer.load(model)
      expect_equal(unname(coef(loaded)), unname(coef(fit)), tolerance = 1e-10)
      for (language in names(programs)) {
        read <- readBin(paste0(model, ".", language), "double", length(Y))
        expect_equal(matrix(read, n, byrow = TRUE), predict(loaded, X), tolerance = 1e-14)
      }
    }
  })
}
