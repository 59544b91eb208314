\name{peer.path}
\alias{peer.path}
\title{Fit PEER and Keep Each Factor's Path}
\description{
Fits the model of \code{\link{peer}}, with the arguments and result fields of \code{secure.path} in
the package \pkg{secure}.
}
\usage{
peer.path(Y, X = NULL, nrank = 3, nlambda = 100, U0 = NULL, V0 = NULL, D0 = NULL,
          orthXU = FALSE, orthV = FALSE, keepPath = TRUE, control = list(),
          ic = c("GIC", "BICP", "AIC")[1], ..., weights = NULL, offset = NULL,
          groups = NULL, covariates = NULL, trials = NULL)
}
\arguments{
\item{Y, X, weights, offset, groups, covariates, trials}{as in \code{\link{peer}}, but with no formula.
  \code{X = NULL} gives the unsupervised fit.}
\item{nrank}{the largest rank to consider. The option \code{rank} fixes the rank.}
\item{nlambda}{the number of \eqn{\lambda}{lambda} values on a penalised path.}
\item{U0, V0, D0}{have no meaning for PEER. Setting one gives a warning.}
\item{orthXU, orthV}{either sets the option \code{orthogonal}, which gives both.}
\item{keepPath}{whether to return the paths.}
\item{control}{a list from \code{\link{peer.control}} or \code{secure.control}.}
\item{ic}{the criterion, as \code{ic.type} in \code{\link{peer}}. If it is not given, the method
  chooses.}
\item{\dots}{the options of \code{\link{peer}}, such as \code{method}. They win over \code{control}.}
}
\details{
By default the weights come from subset selection or from a blend, and the paths list the candidates
of that search. Set \code{penalty}, or \code{method = "paper"}, for a path over \eqn{\lambda}{lambda}.

An intercept is fitted. If \code{X} has a constant column, such as the ones that users of
\pkg{secure} add, its row of \code{C.est} and of \code{coef} takes the intercept, and the field
\code{intercept} is zero: \code{X \%*\% C.est} is then the fit. That row is not part of the
factors, so it is zero in \code{U}.

\code{nrank}, \code{nlambda}, \code{keepPath} and \code{ic} stand for the options \code{max_rank},
\code{n_lambda}, \code{keep_path} and \code{tuning}. To give both with different values is an error,
except that one of the first three at its default gives way, with a warning.
}
\value{
A \code{\link{peer}} fit of class \code{peer.path}, with these further fields. The paths have
\eqn{L} = \code{nlambda + 1} steps, or more if a search took more, and are \code{NA} after their end.
\item{C.est}{the \eqn{p \times q}{p x q} coefficients, without the intercept unless \code{X} has a
  constant column.}
\item{ortX}{whether \code{X} was the identity.}
\item{lampath}{\eqn{L \times}{L x} \code{nrank}: each factor's \eqn{\lambda}{lambda} values.}
\item{IC}{\eqn{4 \times L \times r}{4 x L x r}, with the rows BIC, BICP, GIC and AIC. Only the
  criterion in use is filled in. Any other, such as the cross-validated error, takes the third row
  and gives it its name.}
\item{Upath}{\eqn{p \times L \times r}{p x L x r}: the weights at each step.}
\item{Vpath, Dpath}{\eqn{q \times L \times r}{q x L x r} and \eqn{L \times r}{L x r}: each factor's
  loadings and strength, which are the same at every step.}
Like \code{coef}, a large \code{C.est}, \code{Upath} or \code{Vpath} is formed on demand.
}
\examples{
set.seed(1)
U <- diag(30)[, c(2, 9)]
V <- qr.Q(qr(matrix(rnorm(40), 20)))
data <- peer.sim(U, c(12, 8), V, n = 100, snr = 1)

fit <- peer.path(data$Y, data$X, nrank = 4)
which(fit$U != 0, arr.ind = TRUE)

lasso <- peer.path(data$Y, data$X, nrank = 4, method = "paper", ic = "BICP")
matplot(lasso$lampath[, 1], t(lasso$Upath[, , 1]), type = "l", log = "x",
        xlab = "lambda", ylab = "weight")
}
