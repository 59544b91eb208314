# How the tarball installs: offline, within its own folder, and without Go.
# Usage: Rscript tarball.R TARBALL LIBPEER
paths <- normalizePath(commandArgs(trailingOnly = TRUE))
setwd(tempdir())
library(testthat)

new_folder <- function() {
  folder <- tempfile("folder")
  dir.create(folder)
  folder
}

# Installs with an empty home, hence an empty module cache, and with no module proxy.
install <- function(...) {
  home <- new_folder()
  library <- new_folder()
  settings <- c(HOME = home, GOPROXY = "off", ...)
  output <- suppressWarnings(system2("env", shQuote(c(
    "-i", paste0(names(settings), "=", settings),
    file.path(R.home("bin"), "R"), "CMD", "INSTALL", "--no-docs", "--no-byte-compile",
    "-l", library, paths[[1L]]
  )), stdout = TRUE, stderr = TRUE))
  expect_length(list.files(home, all.files = TRUE, no.. = TRUE), 0L)
  list(
    output = paste(output, collapse = "\n"),
    package = file.path(library, "peerreg")
  )
}

expect_fits <- function(installed) {
  expect_match(installed$output, "DONE (peerreg)", fixed = TRUE)
  expect_true(file.exists(file.path(installed$package, "COPYRIGHTS")))
  code <- sprintf(
    "library(peerreg, lib.loc = %s); X <- matrix(rnorm(900), 300); cat(dim(coef(peer(X, X))))",
    deparse(dirname(installed$package))
  )
  said <- system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), stdout = TRUE)
  expect_match(said, "^[34] 3$")
}

# Every program on the PATH but Go.
without_go <- new_folder()
programs <- list.files(strsplit(Sys.getenv("PATH"), ":")[[1L]], full.names = TRUE)
programs <- programs[!duplicated(basename(programs)) & basename(programs) != "go"]
stopifnot(file.symlink(programs, without_go))

test_that("it installs with no network and no modules, and writes nothing at home", {
  # A shared cache would supply a package whose files the tarball lacks.
  expect_fits(install(PATH = Sys.getenv("PATH")))
})

test_that("Go works in the build folder, and on two cores under R CMD check", {
  spy <- file.path(new_folder(), "go")
  writeLines(c("#!/bin/sh", "env", "exit 1"), spy)
  Sys.chmod(spy, "755")
  path <- paste0(dirname(spy), ":", without_go)
  output <- install(PATH = path, `_R_CHECK_LIMIT_CORES_` = "TRUE")$output
  expect_match(output, "\nGOMAXPROCS=2\n", fixed = TRUE)
  for (name in c("GOCACHE", "GOPATH", "GOTMPDIR")) {
    expect_match(output, paste0("\n", name, "=[^\n]*/peerreg/src/go-scratch/"))
  }
})

test_that("without Go it takes PEERREG_LIB, or says how to get either", {
  expect_fits(install(PATH = without_go, PEERREG_LIB = paths[[2L]]))
  expect_match(install(PATH = without_go)$output, "Go was not found.*go.dev/dl.*PEERREG_LIB")
  expect_match(install(PATH = without_go, PEERREG_LIB = "/absent")$output, "/absent.*not a file")
})
