\name{signals}
\alias{signals}
\alias{inclusion}
\alias{expected_score}
\title{Which Predictors Matter, and How Well a Fit Should Predict}
\description{
A signal is the smallest set of predictors that holds one real effect with probability 0.95, beyond
the background of many weak effects. Correlated and identical predictors share a set. A fit may have
no signal, and still predict well from its background.
}
\usage{
signals(object, by = c("predictor", "response"))
inclusion(object)
expected_score(object)
}
\arguments{
\item{object}{a fit.}
\item{by}{whether each signal has a row for each of its predictors, or for each response.}
}
\details{
A fit by \code{method = "paper"}, one with no \code{X} and one from release 0.1.0 have none of these,
and the error says so. \code{fit$inclusion} and \code{fit$expected_score} work too.
}
\value{
\code{signals} gives a data frame, strongest evidence first, of \code{signal}, \code{predictor} and its
\code{column} in \code{X}. By predictor it also has:
\item{probability}{that this is the predictor with the effect; the likeliest comes first.}
\item{factor}{the column of \code{U} and \code{V} that the signal mostly drives, or \code{NA} if there
  is none, as at rank 0.}
\item{log_odds}{the log of the odds that the effect exists.}
By response, \code{predictor} is the signal's likeliest, and it also has:
\item{response, effect, effect_sd}{the change in that response for one unit of the predictor, and its
  standard error.}
\code{inclusion} gives each predictor's probability of having an effect of its own.
\code{expected_score} gives the fit's own estimate of each response's \eqn{R^2} on new rows.
}
\seealso{\code{\link{summary.peer}}, \code{\link{plot.peer}}}
\examples{
set.seed(1)
X <- matrix(rnorm(100 * 40), 100, dimnames = list(NULL, paste0("gene", 1:40)))
X[, "gene4"] <- X[, "gene3"]
Y <- outer(X[, "gene3"], c(root = 1, leaf = -1, seed = 0)) + rnorm(300)
fit <- peer(Y, X)
signals(fit)
signals(fit, by = "response")
round(inclusion(fit)[1:6], 2)
expected_score(fit)
}
