# Fails unless R has everything that building, testing and linting need.
needed <- c(
  "Biobase", "bit64", "DelayedArray", "generics", "glmnet", "haven", "jsonlite", "knitr", "lintr",
  "markdown", "Matrix", "qtl", "remotes", "S4Vectors", "SummarizedExperiment", "testthat",
  "tibble", "xts", "zoo"
)
stopifnot(length(find.package(needed)) == length(needed))
stopifnot(file.exists("/usr/share/i18n/locales/de_DE"))
stopifnot(file.exists(file.path(R.home("include"), "R.h")))
stopifnot(nzchar(Sys.which(c("checkbashisms", "qpdf"))))
