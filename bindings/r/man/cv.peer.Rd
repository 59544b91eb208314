\name{cv.peer}
\alias{cv.peer}
\title{Choose the Rank by Cross-Validation}
\description{
Fits \code{\link{peer}} at the rank that best predicts held-out rows. Each fold completes \code{Y}
from its own training rows, so nothing leaks. Takes the arguments of \code{cv.mrrr},
\code{cv.rrr}, \code{cv.srrr} and \code{cv.sofar} in the package \pkg{rrpack}.
}
\usage{
cv.peer(Y, X = NULL, maxrank = NULL, ctrl.id = NULL, nfold = 5, foldid = NULL, ...,
        nrank = NULL, norder = NULL, formula = NULL, data = NULL, subset = NULL,
        weights = NULL, offset = NULL, groups = NULL, covariates = NULL,
        trials = NULL, na.action = NULL)
}
\arguments{
\item{Y, X, ctrl.id, formula, data, subset, weights, offset, covariates, trials, na.action}{as in \code{\link{peer}}.}
\item{maxrank}{the largest rank to try. Name it: \code{cv.rrr} has \code{nfold} in this place, and
  \code{cv.srrr} and \code{cv.sofar} have \code{nrank}.}
\item{nfold}{the number of random folds. The option \code{random_state} draws other ones.}
\item{foldid}{a fold label for each row, in place of \code{nfold}.}
\item{\dots}{as in \code{\link{peer}}. The largest of several \code{penstr$lambdaSVD} is the largest rank,
  and \code{control$plot.cv} draws the errors.}
\item{nrank}{a fixed rank. The penalty is then cross-validated instead, by default \code{"group"},
  and the result has only \code{fit} and \code{call}.}
\item{norder}{the row numbers in some order, which is cut into \code{nfold} runs as the folds. As
  in \pkg{rrpack}, all but the last have \code{round(n / nfold)} rows.}
\item{groups}{a label for each row. Rows of one label stay in one fold, so \code{foldid} must not
  split them; with fewer groups than \code{nfold}, each group is a fold.}
}
\value{
A list of class \code{cv.peer}. It has the methods of a \code{peer} fit, and \code{$} reaches the
fields of its fit.
\item{fit}{the fit to all rows at the chosen rank.}
\item{dev}{the mean squared error of each fold (row) at each rank from 1 (column). Under
  \code{standardize_y}, as by default, each response's errors are in units of its standard deviation, so
  that all count alike. Where a family is not Gaussian, it is that of the working response.}
\item{dev.mean, null.dev}{the mean over the folds at each rank from 1, and at rank 0.}
\item{foldid}{each row's fold, from 1; \code{NA} for a row with no observed response.}
\item{lambdaSVD, lambdaSVD.opt}{the ranks of the columns of \code{dev}, and the chosen rank.}
\item{call}{the call.}
}
\examples{
set.seed(1)
X <- matrix(rnorm(100 * 20), 100)
Y <- X[, 1:4] \%*\% matrix(rnorm(8), 4) \%*\% matrix(rnorm(20), 2) + rnorm(100 * 10)
cv <- cv.peer(Y, X, maxrank = 4)
cv
plot(cv)
}
