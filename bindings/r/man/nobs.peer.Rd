\name{nobs.peer}
\alias{nobs.peer}
\alias{deviance.peer}
\alias{formula.peer}
\alias{update.peer}
\alias{nobs.cv.peer}
\alias{deviance.cv.peer}
\alias{formula.cv.peer}
\alias{update.cv.peer}
\alias{df.residual.peer}
\alias{sigma.peer}
\alias{terms.peer}
\alias{model.frame.peer}
\alias{model.matrix.peer}
\alias{df.residual.cv.peer}
\alias{sigma.cv.peer}
\alias{terms.cv.peer}
\alias{model.frame.cv.peer}
\alias{model.matrix.cv.peer}
\alias{weights.peer}
\alias{weights.cv.peer}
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
\method{df.residual}{peer}(object, ...)
\method{sigma}{peer}(object, ...)
\method{weights}{peer}(object, ...)
\method{formula}{peer}(x, ...)
\method{terms}{peer}(x, ...)
\method{model.frame}{peer}(formula, ...)
\method{model.matrix}{peer}(object, ...)
\method{update}{peer}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{object, x, formula}{a fit.}
\item{formula.}{a new formula, in which a dot stands for that side of the old one.}
\item{\dots}{in \code{update}, the arguments to change, by name; \code{NULL} removes one.}
\item{evaluate}{\code{FALSE} gives the new call in place of the new fit.}
}
\value{
\code{nobs} counts the rows that have an observed response and a positive weight;
  for a model from a file, all rows.
\code{deviance} has one value per response, as for a multivariate \code{lm}: the weighted deviance
of its observed entries, as in \code{glm}. For \code{"student"} it is the sum of squared residuals.

\code{df.residual} is each response's observed rows less its effective number of parameters, and
\code{sigma} the root of the deviance over that. With \code{penalty = "none"} at full rank they are those
of \code{lm} and \code{glm}. \code{weights} gives the weights times any trials, or \code{NULL}.

\code{terms}, \code{model.frame} and \code{model.matrix} need a fit with a formula, and \code{terms} one
of at most 250 columns.
}
\section{The generics of broom}{
These are registered when the package \pkg{generics} is loaded, as \pkg{broom} does. They give
tibbles if \pkg{tibble} is installed, and else data frames.
\describe{
\item{\code{tidy(x, return_zeros = FALSE, exponentiate = FALSE)}}{the \code{response}, \code{term} and
  \code{estimate} of each coefficient that is not zero. The standard errors of \code{lm} do not hold after
  selection, so there are none; \code{\link{findings}} has intervals.}
\item{\code{glance(x)}}{one row: the \code{rank}; the numbers of \code{responses}, of
  \code{predictors} and of those \code{selected}; the mean \code{expected.score}; \code{converged};
  \code{nobs}; and \code{deviance}, \code{df.residual} and \code{sigma} over all responses.}
\item{\code{augment(x, data, newdata, type.predict, type.residuals, offset, covariates)}}{the fit's
  \code{data}, or by default its responses and a formula's variables, with \code{.fitted} and
  \code{.resid}; or \code{newdata} with \code{.fitted}, and \code{.resid} if it has the responses.
  Row names become \code{.rownames}. Both types are \code{"response"} by default.
  With several responses these are columns such as \code{.fitted_y1}.}
}
}
\examples{
fit <- peer(cbind(mpg, qsec) ~ wt + hp + factor(cyl), data = mtcars)
nobs(fit)
deviance(fit)
update(fit, . ~ . - hp, subset = gear < 5)
if (requireNamespace("generics", quietly = TRUE)) generics::tidy(fit)
}
