# Serves families.py: runs one cv.glmnet per response, and prints the seconds and then the means of
# the new rows. A response that glmnet refuses gets NaN.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.table(file.path(arguments[1], name), na.strings = "nan"))
x <- read("X")
y <- read("Y")
offset <- read("offset")
new <- c(read("new") == 1)
family <- arguments[-1]

means_of <- function(j) {
  seen <- !new & !is.na(y[, j])
  fit <- glmnet::cv.glmnet(
    x[seen, ], y[seen, j],
    family = family[j], offset = if (any(offset != 0)) offset[seen, j], nfolds = 5, nlambda = 40
  )
  predict(fit, x[new, ], s = "lambda.min", type = "response", newoffset = offset[new, j])
}

invisible(loadNamespace("glmnet"))
set.seed(1)
time <- system.time(means <- lapply(seq_along(family), function(j) {
  tryCatch(suppressWarnings(means_of(j)), error = function(e) rep(NaN, sum(new)))
}))
cat(time[["elapsed"]], unlist(means))
