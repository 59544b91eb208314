# Fits PEER, secure and rrpack to the same draws of the paper's first study, and prints the paper's
# table: errors, selection rates and times.
#
#   Rscript compare.R [n=100] [p=200] [q=100] [snr=0.5] [missing=0.1] [draws=5] [cv_draws=1]
#
# cv.mrrr takes minutes, so it gets only the first cv_draws of the draws.
# PEER runs on one thread. Set OMP_NUM_THREADS=1 to hold the other packages' BLAS to one as well.
library(peerreg)

true_rank <- 3
largest_rank <- 4

read_design <- function(arguments) {
  design <- list(n = 100, p = 200, q = 100, snr = 0.5, missing = 0.1, draws = 5, cv_draws = 1)
  for (pair in strsplit(arguments, "=", fixed = TRUE)) {
    value <- suppressWarnings(as.numeric(pair[2]))
    if (!pair[1] %in% names(design) || is.na(value)) {
      stop("arguments are name=number, with a name from ", toString(names(design)), call. = FALSE)
    }
    design[[pair[1]]] <- value
  }
  design
}

# Each factor has four predictors of its own, and loads on every response.
draw <- function(design) {
  signs <- function(count) sample(c(-1, 1), count, replace = TRUE)
  U <- matrix(0, design$p, true_rank)
  U[cbind(seq_len(4 * true_rank), rep(seq_len(true_rank), each = 4))] <- signs(4 * true_rank) / 2
  loadings <- signs(design$q * true_rank) * runif(design$q * true_rank, 0.3, 1)
  V <- qr.Q(qr(matrix(loadings, design$q)))
  D <- diag(c(20, 15, 10))
  data <- peer.sim(U, D, V, design$n, design$snr)
  data$Y[sample(length(data$Y), round(design$missing * length(data$Y)))] <- NA
  c(data, list(U = U, C = U %*% D %*% t(V)))
}

from_path <- function(fit) list(C = fit$C.est, U = as.matrix(fit$U), rank = sum(fit$D != 0))

by_peer <- function(method) {
  function(Y, X) from_path(peer.path(Y, X, largest_rank, method = method, n_threads = 1))
}

by_secure <- function(...) {
  function(Y, X) {
    from_path(secure::secure.path(Y, X, largest_rank, control = secure::secure.control(...)))
  }
}

by_rrpack <- function(name, ranks) {
  function(Y, X) {
    fit <- getExportedValue("rrpack", name)(
      Y, X, family = list(gaussian()), familygroup = rep(1, ncol(Y)), maxrank = largest_rank,
      penstr = list(penaltySVD = "rankCon", lambdaSVD = ranks), control = list(plot.cv = FALSE)
    )
    list(C = coef(fit)[-1, ], rank = if (name == "mrrr") fit$rank else fit$fit$rank)
  }
}

contenders <- list(
  peerreg = list(`peer.path` = by_peer("refined"), `peer.path, paper` = by_peer("paper")),
  # By default secure lets a factor load on a quarter of the responses, too few for this design.
  secure = list(`secure.path` = by_secure(), `secure.path, spV = 1` = by_secure(spV = 1)),
  rrpack = list(
    `mrrr, told the rank` = by_rrpack("mrrr", true_rank),
    `cv.mrrr` = by_rrpack("cv.mrrr", seq_len(largest_rank))
  )
)

# A factor that was not found counts as all zero. mrrr selects nothing, so it has no rates.
selection_rates <- function(U, truth) {
  if (is.null(U)) {
    return(c(NA, NA))
  }
  chosen <- cbind(U != 0, matrix(FALSE, nrow(U), true_rank))[, seq_len(true_rank)]
  100 * c(mean(chosen[truth == 0]), mean(!chosen[truth != 0]))
}

measure <- function(contender, data) {
  time <- system.time(capture.output(fit <- suppressWarnings(contender(data$Y, data$X))))
  error <- fit$C - data$C
  c(
    1000 * mean(error^2), mean((data$X %*% error)^2), selection_rates(fit$U, data$U), fit$rank,
    time[["user.self"]] + time[["sys.self"]]
  )
}

design <- read_design(commandArgs(trailingOnly = TRUE))
installed <- vapply(names(contenders), requireNamespace, NA, quietly = TRUE)
for (package in names(contenders)[!installed]) message(package, " is not installed: left out")
contenders <- do.call(c, unname(contenders[installed]))

set.seed(1)
draws <- replicate(design$draws, draw(design), simplify = FALSE)
if (design$cv_draws == 0) contenders$cv.mrrr <- NULL
table <- t(vapply(names(contenders), function(name) {
  used <- if (name == "cv.mrrr") head(draws, design$cv_draws) else draws
  results <- vapply(used, function(data) measure(contenders[[name]], data), double(6))
  c(length(used), rowMeans(results))
}, double(7)))
colnames(table) <- c("draws", "Er(C) x 1000", "Er(XC)", "FPR %", "FNR %", "rank", "CPU s")

cat("Means for", toString(paste(names(design), "=", design)), "\n\n")
print(noquote(formatC(table, digits = 3, format = "fg")), right = TRUE)
