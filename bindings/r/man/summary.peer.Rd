\name{summary.peer}
\alias{summary.peer}
\alias{summary.cv.peer}
\alias{print.summary.peer}
\alias{print.peer}
\alias{print.cv.peer}
\title{Summarise a Fit}
\description{
Lists each factor's strength and its predictors, largest first by weight times standard deviation.
A column with no name, or a name that it shares, shows its position.
}
\usage{
\method{summary}{peer}(object, ...)
\method{print}{summary.peer}(x, top = 10, ...)
\method{print}{peer}(x, digits = 4L, ...)
\method{print}{cv.peer}(x, digits = 4L, ...)
}
\arguments{
\item{object}{a fit.}
\item{x}{a summary or a fit.}
\item{digits}{the significant digits to print.}
\item{top}{the most predictors to print for each factor.}
\item{\dots}{not used, and a warning if given.}
}
\value{
A list of class \code{summary.peer}.
\item{overview}{lines of text on the fit as a whole.}
\item{factors}{a data frame of \code{factor}, \code{d}, \code{lambda} and the number of
  \code{predictors}.}
\item{weights}{a data frame of every nonzero weight: \code{factor}, \code{predictor},
  \code{column}, \code{weight} and \code{scaled}, the weight times the standard deviation.}
}
\examples{
fit <- peer(mtcars[c("mpg", "qsec", "hp")], mtcars[c("cyl", "disp", "drat", "wt", "carb")])
print(summary(fit), top = 3)
}
