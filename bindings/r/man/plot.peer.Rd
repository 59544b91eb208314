\name{plot.peer}
\alias{plot.peer}
\alias{plot.cv.peer}
\title{Plot a Fit}
\description{
Draws a fit on one page. At the top is a Manhattan plot of the predictors' p-values, with the
\link{signals} marked. Below are the signals' effects on each response, the factors' loadings and the
expected scores; where responses are many, a map of the effects takes their place. Effects and loadings are in standard deviations, and factors are numbered as in
\code{\link{summary.peer}}.

Other panels show the singular values of \code{Y} and, for each factor, its largest weights and
loadings and the criterion along its path. For a \code{cv.peer} object, draws the held-out error at
each rank.
}
\usage{
\method{plot}{peer}(x, which = c("spectrum", "weights", "loadings", "path"), factors = NULL,
     top = 10, ..., layer = NULL, region = NULL)
\method{plot}{cv.peer}(x, ...)
}
\arguments{
\item{x}{a fit.}
\item{which}{the panels to draw; or \code{"manhattan"} for that plot alone; or \code{"overview"} for the
  one page. That page is drawn if neither
  \code{which} nor \code{factors} is given, unless the fit has no signals to look for, as under
  \code{method = "paper"}. Of the other panels, a fit of rank 0 has the spectrum alone.}
\item{factors}{the columns of \code{U} and \code{V} to draw, three to a page; by default the three
  that explain the most.}
\item{top}{the most signals, or the most bars, in a panel. Up to twice as many responses are drawn
  in full.}
\item{\dots}{graphical arguments. \code{main} and \code{sub} title the page, and \code{col} colours
  points and bars. \code{xlab}, \code{ylab}, \code{xlim}, \code{ylim}, \code{pch}, \code{type},
  \code{lty} and \code{lwd} apply to the panels of points, which in the overview is the upper one;
  \code{xlab} and \code{xlim} also to a factor's bars. The parameters of \code{\link{par}} for text
  and axes, such as \code{cex}, \code{family} and \code{las}, hold for the page. Any other is an error.}
\item{region}{a chromosome, or a vector or list of one with a start and an end, for a locus plot that marks
  the credible sets. It needs a fit with a \code{predictor_map}.}
\item{layer}{the name that \pkg{rrpack} has for \code{factors}.}
}
\value{\code{x}, invisibly.}
\examples{
fit <- peer(mtcars[c("mpg", "qsec", "hp")], mtcars[c("cyl", "disp", "drat", "wt", "carb")])
plot(fit, main = "Cars")
plot(fit, which = "weights", factors = 1, col = "darkgreen")
}
