# The counterpart of secure::secure.sim.

peer.sim <- function(U, D, V, n, snr, Xsigma = NULL, rho = 0) {
  if (is.matrix(D) && is.numeric(D)) {
    if (nrow(D) != ncol(D) || !isTRUE(all(D[row(D) != col(D)] == 0))) {
      abort("value", "D must be a diagonal matrix, or a vector that holds its diagonal")
    }
    D <- diag(D)
  }
  u <- as_input(U, "U")
  v <- as_input(V, "V")
  sigma <- if (!is.null(Xsigma)) as_input(Xsigma, "Xsigma")
  seed <- sample.int(.Machine$integer.max, 1L)
  options <- options_json(list(n = n, snr = snr, rho = rho, random_state = seed))
  sample <- .Call(C_simulate, u, as_input(D, "D"), v, sigma, options)
  colnames(sample$Y) <- v$labels
  colnames(sample$X) <- u$labels
  sample
}
