# Fits outside the checkout, with the package as installed from its tarball and from a git URL.
# Usage: Rscript install.R CHECKOUT
checkout <- normalizePath(commandArgs(trailingOnly = TRUE))
setwd(tempdir())

fits_from <- function(library) {
  code <- sprintf("library(peerreg, lib.loc = %s)
    set.seed(1)
    X <- matrix(rnorm(2000), 100)
    fit <- peer(outer(X[, 7], 1:5) + rnorm(500), X)
    stopifnot(fit$nrank == 1, which.max(abs(fit$U)) == 7)", deparse(library))
  rscript <- file.path(R.home("bin"), "Rscript")
  writeLines(code, "fit.R")
  stopifnot(system2(rscript, "fit.R", timeout = 60) == 0L)
}

# A copy elsewhere shows that the installed package depends on no path.
dir.create("moved")
stopifnot(file.copy(find.package("peerreg"), "moved", recursive = TRUE))
fits_from("moved")
message("installed from the tarball: ok")

if (file.exists(file.path(checkout, ".git"))) {
  dir.create("cloned")
  remotes::install_git(
    paste0("file://", checkout), subdir = "bindings/r", git = "external", lib = "cloned",
    dependencies = FALSE, force = TRUE, quiet = TRUE
  )
  fits_from("cloned")
  message("installed from a git URL: ok")
} else {
  message("SKIPPED the install from a git URL: this is not a git checkout")
}
