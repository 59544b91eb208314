\name{peer.control}
\alias{peer.control}
\title{Settings for peer.path}
\description{
Builds the \code{control} list of \code{\link{peer.path}}, with the arguments of
\code{secure.control} in the package \pkg{secure}.
}
\usage{
peer.control(mu = 1, nu = 1.1, MMerr = 0.001, MMiter = 100, outTol = 1e-6,
             outMaxIter = 200, inMaxIter = 200, inTol = 1e-4, lamMaxFac = 1,
             lamMinFac = 1e-10, gamma0 = 2, elnetAlpha = 0.95, spU = 0.25, spV = 0.25)
}
\arguments{
\item{MMerr, MMiter}{the options \code{tol} and \code{max_iter}.}
\item{lamMinFac}{the option \code{lambda_min_ratio}.}
\item{gamma0}{the adaptive lasso with this power; 0 asks for no adaptive weights.}
\item{elnetAlpha}{the elastic net with this \code{l1_ratio}; 1 is the lasso. It gives way, with a
  warning, to a \code{gamma0} above 0.}
\item{spU}{the largest share of the predictors in one factor. It can lower the option
  \code{max_nonzero} from half the rows, but not raise it.}
\item{mu, nu, outTol, outMaxIter, inMaxIter, inTol, lamMaxFac, spV}{have no meaning for PEER.
  Changing one gives a warning when the list is used.}
}
\details{
The defaults shown are those of \pkg{secure}, and stand for PEER's own: only the settings that you
write take effect. A whole list from \code{secure.control} does not record which those are, so there
a setting takes effect if it differs from its default.
}
\value{A list of all the settings.}
\examples{
set.seed(1)
X <- matrix(rnorm(80 * 30), 80)
Y <- outer(X[, 1] + X[, 2], rnorm(10)) + rnorm(80 * 10)
peer.path(Y, X, control = peer.control(spU = 0.1, elnetAlpha = 0.8))
}
