\name{specific_effects}
\alias{specific_effects}
\title{The Effects That a Response Shares With No Other}
\description{
A gene or a trait may have a few strong effects of its own. They are part of \code{coef(fit)}, and each
response that has some adds a factor to \code{U}, \code{D} and \code{V}. \code{fit$shared_rank} counts
the factors that move more than one response.
}
\usage{specific_effects(object)}
\arguments{\item{object}{a fit.}}
\value{
A data frame with a row per effect: the \code{response}, the \code{predictor}, its \code{column} in
\code{X}, and the \code{effect} of one unit of it. Linked predictors share an effect among them; see
\code{\link{signals}} for where it may be.
}
\examples{
set.seed(1)
X <- matrix(rnorm(150 * 60), 150)
Y <- X[, 1:30] + matrix(rnorm(150 * 30), 150)
head(specific_effects(peer(Y, X)))
}
