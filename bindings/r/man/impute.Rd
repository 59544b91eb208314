\name{impute}
\alias{impute}
\alias{impute.peer}
\alias{impute.cv.peer}
\title{Fill the Holes in the Responses}
\description{
Fills each hole in \code{Y} from the predictors and from the responses observed in its row. The rows
need not be those of the fit.
}
\usage{
impute(object, ...)
\method{impute}{peer}(object, X = NULL, Y, ..., se.fit = FALSE, offset = NULL,
       covariates = NULL, trials = NULL)
}
\arguments{
\item{object}{a fit.}
\item{X}{the predictors; \code{NULL} for an unsupervised fit.}
\item{Y}{the responses, with \code{NA} for holes. Both are matched to the fit by column name, as in
  \code{\link{predict.peer}}.}
\item{\dots}{not used, and an error if given.}
\item{offset, covariates}{those of these rows, as in \code{\link{predict.peer}}.}
\item{trials}{the trials of these rows, if the fit had any. A hole is filled with the expected number of
  successes. Under \code{cbind(successes, failures)}, a hole counts as one trial unless this is given.}
\item{se.fit}{whether to give standard deviations too, which needs a fit that has an
  \code{\link{expected_score}}.}
}
\value{The fit's responses in \code{Y}, as a matrix, with the observed entries untouched. With
\code{se.fit}, a list of that matrix, \code{fit}, and \code{se.fit}: the standard deviation of each hole
about its filled value, and 0 where \code{Y} is observed.}
\examples{
set.seed(1)
X <- matrix(rnorm(60 * 10), 60)
Y <- outer(X[, 1], 1:4) + rnorm(240)
Y[1:2, 3] <- NA
head(impute(peer(Y, X), X, Y))
}
