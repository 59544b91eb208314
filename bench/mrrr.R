# Serves families.py: fits mrrr at the given rank, set up as in its help page, and prints the
# seconds and then the coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.table(file.path(arguments[1], name), na.strings = "nan"))
x <- read("X")
y <- read("Y")
group <- match(arguments[-1], c("gaussian", "binomial", "poisson"))
start <- list(kappaC0 = 5 * svd(cbind(1, x))$d[1])
time <- system.time(fit <- rrpack::mrrr(
  y, x,
  family = list(gaussian(), binomial(), poisson()), familygroup = group, init = start,
  penstr = list(penaltySVD = "rankCon", lambdaSVD = c(read("rank"))),
  control = list(epsilon = 1e-4, sv.tol = 1e-2, maxit = 2000, gammaC0 = 1.1, conv.obj = TRUE)
))
cat(time[["elapsed"]], fit$coef[-1, ])
