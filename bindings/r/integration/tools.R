# Fails unless R has everything that building, testing and linting need.
needed <- c("glmnet", "lintr", "Matrix", "remotes", "testthat", "tibble")
stopifnot(length(find.package(needed)) == length(needed))
stopifnot(file.exists(file.path(R.home("include"), "R.h")))
