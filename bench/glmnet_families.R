# Serves families.py: prints the seconds of one cv.glmnet per response. It fits randomly drawn
# responses for a few seconds and scales up; one that glmnet refuses counts as the time it took.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.table(file.path(arguments[1], name), na.strings = "nan"))
x <- read("X")
y <- read("Y")
offset <- read("offset")
family <- arguments[-(1:2)]
invisible(loadNamespace("glmnet"))
set.seed(1)
times <- numeric()
for (j in sample(ncol(y))) {
  seen <- !is.na(y[, j])
  times <- c(times, system.time(try(silent = TRUE, suppressWarnings(glmnet::cv.glmnet(
    x[seen, ], y[seen, j],
    family = family[j], offset = if (any(offset != 0)) offset[seen, j], nfolds = 5
  ))), gcFirst = FALSE)[["elapsed"]])
  if (sum(times) > 3) break
}
cat(mean(times) * ncol(y))
