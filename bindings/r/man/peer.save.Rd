\name{peer.save}
\alias{peer.save}
\alias{peer.load}
\title{Save and Load a Model File}
\description{
A model file opens in R, Python and C, in this release and every later one. A failed save leaves an
earlier file whole.
}
\usage{
peer.save(object, file)
peer.load(file)
}
\arguments{
\item{object}{a fit.}
\item{file}{a path.}
}
\details{
The file holds no training data, so a loaded model has no fitted values or residuals.
\code{saveRDS} keeps the whole fit, for R alone.
}
\value{\code{peer.save} returns \code{file}, invisibly, and \code{peer.load} a \code{\link{peer}} fit.}
\examples{
X <- mtcars[c("cyl", "disp", "wt")]
file <- peer.save(peer(mtcars[c("mpg", "hp")], X), tempfile(fileext = ".peer"))
predict(peer.load(file), X[1:2, ])
}
