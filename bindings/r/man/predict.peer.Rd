\name{predict.peer}
\alias{predict.peer}
\alias{coef.peer}
\alias{fitted.peer}
\alias{residuals.peer}
\alias{predict.cv.peer}
\alias{coef.cv.peer}
\alias{fitted.cv.peer}
\alias{residuals.cv.peer}
\title{Predictions, Coefficients and Residuals}
\description{
The usual methods for a fit. A \code{cv.peer} object answers with its chosen fit.
}
\usage{
\method{predict}{peer}(object, newdata = NULL, type = c("response", "factors", "link"), ...,
        se.fit = FALSE, offset = NULL, covariates = NULL)
\method{coef}{peer}(object, ...)
\method{fitted}{peer}(object, ...)
\method{residuals}{peer}(object, ..., type = c("response", "pearson", "deviance", "working"))
}
\arguments{
\item{object}{a fit.}
\item{newdata}{predictors, in any form that \code{\link{peer}} takes; a vector is one row. If these
  and the fit both have column names, the columns are matched by name and the others are left out.
  A fit with a formula takes a data frame. \code{NULL} gives the fitted values.}
\item{type}{\code{"response"} gives means, and \code{"link"} the linear predictor.
  \code{"factors"} gives the latent factors, the centred predictors times \code{U}.
  For residuals, as in \code{\link{residuals.glm}}, but the default is \code{"response"}.}
\item{se.fit}{whether to give standard deviations too, which needs \code{newdata} and a fit that has
  an \code{\link{expected_score}}. Unlike that of \code{predict.lm}, each is of a new value about its
  prediction, noise included. It grows with the row's distance from those of the fit,
  and for a count or a binary response it follows the row's mean.}
\item{offset}{the offset of the new rows. If the fit had one, leaving it out is an error; give 0 to
  go without. An offset that the fit took from its data is computed from \code{newdata}, so giving it
  again is an error.}
\item{covariates}{the covariates of the new rows, if the fit had any. Columns are matched by name.}
\item{\dots}{not used: an error in \code{predict}, and a warning in the others. \code{fitted} and
  \code{residuals} answer for the rows of the fit alone, and refuse new data.}
}
\value{
A matrix, with the names of the data. \code{coef} has the intercept as its first row. Residuals are
\code{Y}, or its shares of the trials, less the fitted means, and \code{NA} where \code{Y} was missing. With \code{se.fit}, a list of the matrices \code{fit} and
\code{se.fit}.
}
\examples{
set.seed(1)
X <- data.frame(dose = rnorm(60), age = rnorm(60), weight = rnorm(60))
Y <- outer(X$dose, c(early = 1, middle = 2, late = 3)) + rnorm(180)
fit <- peer(Y, X)
coef(fit)
predict(fit, data.frame(weight = 0, age = 1, dose = 2))
}
