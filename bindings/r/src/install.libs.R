folder <- file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH))
dir.create(folder, recursive = TRUE, showWarnings = FALSE)
libraries <- Sys.glob(c("*.so", "*.so.0", "*.dylib", "*.dll", "symbols.rds"))
stopifnot(file.copy(libraries, folder, overwrite = TRUE))

# A release has this file in inst/; from a checkout, tools/engine.sh has just written it.
stopifnot(file.copy(Sys.glob("COPYRIGHTS"), R_PACKAGE_DIR))
