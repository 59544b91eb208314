# Lints the files named on the command line, and fails if there is anything to report.
options(lintr.linter_file = normalizePath(".lintr"))
library(testthat)
found <- unlist(lapply(commandArgs(trailingOnly = TRUE), lintr::lint), recursive = FALSE)
for (lint in found) print(lint)
quit(status = as.integer(length(found) > 0L))
