\name{signals}
\alias{signals}
\alias{findings}
\alias{responses}
\alias{p_values}
\alias{inclusion}
\alias{expected_score}
\title{Which Predictors Matter, and How Well a Fit Should Predict}
\description{
A signal is a credible set: the fewest predictors that hold one real effect with probability 0.95, beyond
the background of many weak effects. Correlated and identical predictors share a set. A fit may have
no signal, and still predict well from its background.
}
\usage{
signals(object, by = c("predictor", "response"))
findings(object)
responses(object)
p_values(object, log10 = FALSE)
inclusion(object)
expected_score(object)
}
\arguments{
\item{object}{a fit.}
\item{by}{whether each signal has a row for each of its predictors, or for each response.}
\item{log10}{whether to give base-10 logarithms, which do not underflow.}
}
\details{
A fit by \code{method = "paper"}, one with no \code{X} and a model of format 1 that has no signals have
none of these, and the error says so. \code{fit$p_values}, \code{fit$inclusion} and \code{fit$expected_score} work too.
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
\code{findings} gives a row for each signal and response that it moves: the likeliest \code{predictor}
and its \code{position} in \code{X}; the \code{response} and its \code{column} in \code{Y}; the
\code{effect}, its 95\% interval from \code{lower} to \code{upper}, and the effect \code{standardised};
the \code{probability} that the response moves; the predictor's \code{inclusion}; and the set's
\code{size} and \code{purity}, which is the least absolute correlation between two of its members. It has the effect's
\code{p_value}, the share of variance \code{explained}, and the number of \code{hidden_factors} beside it.
With a \code{predictor_map}, it and \code{signals} gain \code{chromosome}, \code{coordinate} and \code{allele}. With a
\code{response_map} it gains \code{distance}, and whether that is \code{local}.

\code{responses} gives a row for each \code{response}: \code{n_observed}; its \code{heritability} beside the
covariates; its \code{expected_score}, and the \code{expected_gain} over the covariates alone; the
\code{probability} that it has an effect, which with a \code{response_map} means a local one; the \code{q_value}
of that; and the likeliest \code{predictor}.

\code{p_values} tests each predictor for association with any response, beside the controls and the
background. If the fit was given \code{blocks}, that is the background of the other blocks.

\code{inclusion} gives each predictor's posterior inclusion probability.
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
findings(fit)
responses(fit)
signif(p_values(fit)[1:6], 2)
round(inclusion(fit)[1:6], 2)
expected_score(fit)
}
