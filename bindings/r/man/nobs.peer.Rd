\name{nobs.peer}
\alias{nobs.peer}
\alias{deviance.peer}
\alias{formula.peer}
\alias{update.peer}
\alias{nobs.cv.peer}
\alias{deviance.cv.peer}
\alias{formula.cv.peer}
\alias{update.cv.peer}
\alias{tidy.peer}
\alias{glance.peer}
\alias{augment.peer}
\title{Counts, Deviances, Refits and Tidy Tables}
\description{
The generics that other code expects of a model. A \code{cv.peer} object has them too.
}
\usage{
\method{nobs}{peer}(object, ...)
\method{deviance}{peer}(object, ...)
\method{formula}{peer}(x, ...)
\method{update}{peer}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{object, x}{a fit.}
\item{formula.}{a new formula, in which a dot stands for that side of the old one.}
\item{\dots}{in \code{update}, the arguments to change, by name; \code{NULL} removes one.}
\item{evaluate}{\code{FALSE} gives the new call in place of the new fit.}
}
\value{
\code{nobs} counts the rows that have an observed response and a positive weight;
  for a model from a file, all rows.
\code{deviance} has one value per response, as for a multivariate \code{lm}: the weighted deviance
of its observed entries, as in \code{glm}. For \code{"student"} it is the sum of squared residuals.
}
\section{The generics of broom}{
These are registered when the package \pkg{generics} is loaded, as \pkg{broom} does. They give
tibbles if \pkg{tibble} is installed, and else data frames.
\describe{
\item{\code{tidy(x, return_zeros = FALSE)}}{the \code{response}, \code{term} and \code{estimate} of
  each coefficient that is not zero.}
\item{\code{glance(x)}}{one row: the \code{rank}; the numbers of \code{responses}, of
  \code{predictors} and of those \code{selected}; the mean \code{expected.score}; the total
  \code{deviance}; \code{converged}; and \code{nobs}.}
\item{\code{augment(x, data, newdata)}}{the fit's \code{data}, or by default its responses, with
  \code{.fitted} and \code{.resid}; or \code{newdata} with \code{.fitted}. With several responses
  these are columns such as \code{.fitted_y1}.}
}
}
\examples{
fit <- peer(cbind(mpg, qsec) ~ wt + hp + factor(cyl), data = mtcars)
nobs(fit)
deviance(fit)
update(fit, . ~ . - hp, subset = gear < 5)
if (requireNamespace("generics", quietly = TRUE)) generics::tidy(fit)
}
