# Serves specific.py: fine-maps each column of the file Y in a folder on the file X.
# Prints a line per credible set, with the response and then the predictors, and last the seconds.
folder <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.table(file.path(folder, name), na.strings = "nan"))
x <- read("X")
y <- read("Y")
invisible(loadNamespace("susieR"))
time <- system.time(for (k in seq_len(ncol(y))) {
  seen <- !is.na(y[, k])
  fit <- susieR::susie(x[seen, ], y[seen, k], L = 5)
  for (members in fit$sets$cs) cat(k, members, "\n")
})
cat(time[["elapsed"]])
