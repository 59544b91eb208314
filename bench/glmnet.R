# Serves rivals.py: fits the files X and Y in a folder, writes predictions, and prints the seconds.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.table(file.path(arguments[1], name)))
x <- read("X")
y <- read("Y")
invisible(loadNamespace("glmnet"))
set.seed(1)
time <- system.time(fit <- glmnet::cv.glmnet(
  x, y,
  family = "mgaussian", nfolds = as.integer(arguments[2]), nlambda = as.integer(arguments[3])
))
predicted <- predict(fit, read("new"), s = "lambda.min")[, , 1]
write.table(predicted, file.path(arguments[1], "predicted"), row.names = FALSE, col.names = FALSE)
cat(time[["elapsed"]])
