\name{plot.peer}
\alias{plot.peer}
\alias{plot.cv.peer}
\title{Plot a Fit}
\description{
Draws the singular values of \code{Y} with the chosen rank and, for each factor, its largest weights
and loadings and the criterion along its path. For a \code{cv.peer} object, draws the held-out error
at each rank.
}
\usage{
\method{plot}{peer}(x, which = c("spectrum", "weights", "loadings", "path"),
     factors = seq_len(min(x$nrank, 3L)), top = 10, ...)
\method{plot}{cv.peer}(x, ...)
}
\arguments{
\item{x}{a fit.}
\item{which}{the panels to draw. A fit of rank 0 has the spectrum alone.}
\item{factors}{the factors to draw, three to a page.}
\item{top}{the most bars in a panel.}
\item{\dots}{not used, and an error if given.}
}
\value{\code{x}, invisibly.}
\examples{
fit <- peer(mtcars[c("mpg", "qsec", "hp")], mtcars[c("cyl", "disp", "drat", "wt", "carb")])
plot(fit)
plot(fit, which = "weights", factors = 1)
}
