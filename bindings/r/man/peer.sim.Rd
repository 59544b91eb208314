\name{peer.sim}
\alias{peer.sim}
\title{Simulate from a Sparse Factor Regression}
\description{
Draws \eqn{Y = X U D V^T + E}{Y = X U D V' + E}, with the arguments of \code{secure.sim} in the
package \pkg{secure}. The rows of \eqn{X} are normal, conditioned so that the factors \eqn{XU} are
independent standard normals. The draw obeys \code{set.seed}.
}
\usage{
peer.sim(U, D, V, n, snr, Xsigma = NULL, rho = 0)
}
\arguments{
\item{U, V}{the \eqn{p \times r}{p x r} weights and \eqn{q \times r}{q x r} loadings. Their row names
  become the column names of \code{X} and \code{Y}.}
\item{D}{the strengths: a diagonal matrix or a vector.}
\item{n}{the number of rows.}
\item{snr}{the Frobenius norm of the weakest factor's term over that of \eqn{E}.}
\item{Xsigma}{the covariance of the predictors; \code{NULL} stands for
  \eqn{0.5^{|i - j|}}{0.5^|i - j|}, which is never formed.}
\item{rho}{the correlation between the errors of neighbouring responses, as in an AR(1) series.}
}
\value{A list of the matrices \code{Y} and \code{X}.}
\examples{
set.seed(1)
data <- peer.sim(U = diag(20)[, 1:2], D = c(6, 3), V = diag(8)[, 1:2], n = 50, snr = 1)
str(data)
}
