\name{summary.peer}
\alias{summary.peer}
\alias{summary.cv.peer}
\alias{print.summary.peer}
\alias{print.peer}
\alias{print.cv.peer}
\title{Summarise a Fit}
\description{
Says on one screen how well the model should predict, which \link{signals} move which responses, and
which factors matter. Nothing printed depends on units: effects and loadings are in standard
deviations, and factors are numbered by the share of the responses' variance that they explain.
A column with no name, or a name that it shares, shows its position.
}
\usage{
\method{summary}{peer}(object, ...)
\method{print}{summary.peer}(x, top = NULL, ...)
\method{print}{peer}(x, digits = 4L, ...)
\method{print}{cv.peer}(x, digits = 4L, ...)
}
\arguments{
\item{object}{a fit.}
\item{x}{a summary or a fit.}
\item{digits}{the significant digits to print.}
\item{top}{if given, every signal and factor is printed, with up to this many names in each list.}
\item{\dots}{not used, and a warning if given.}
}
\value{
A list of class \code{summary.peer}.
\item{overview}{lines of text on the fit as a whole.}
\item{responses}{a data frame of each \code{response} and its \code{expected_score}.}
\item{signals}{a data frame of each signal's \code{name}, its likeliest \code{predictor} and that
  one's \code{probability}, its \code{size}, all its \code{predictors}, and the \code{responses} that
  it clearly moves.}
\item{factors}{a data frame with a row for each column of \code{U}: \code{factor}, \code{d},
  \code{lambda}, the number of \code{predictors}, the \code{name} and \code{sign} that it is shown
  with, its \code{share} of the variance, and the \code{responses} that it moves most.}
\item{effects, loadings}{data frames of responses by signals and by factors, in standard deviations.}
\item{weights}{a data frame of every nonzero weight: \code{factor}, \code{predictor},
  \code{column}, \code{weight} and \code{scaled}, the weight times the standard deviation.}
A fit with no signals to look for, as under \code{method = "paper"}, lacks \code{signals},
\code{effects} and \code{expected_score}.
}
\examples{
fit <- peer(mtcars[c("mpg", "qsec", "hp")], mtcars[c("cyl", "disp", "drat", "wt", "carb")])
summary(fit)
summary(fit)$loadings
}
