\name{peer}
\alias{peer}
\alias{peerreg}
\alias{peerreg-package}
\title{Sparse Reduced-Rank Regression with Incomplete Responses}
\description{
Regresses the columns of \code{Y}, which may have holes, on those of \code{X} through latent
factors: the coefficients are \eqn{C = U D V^T}{C = U D V'}. The data decide whether a factor has a few
predictors or many, and whether a response has effects of its own.
Takes the arguments of \code{mrrr}, \code{srrr}, \code{sofar} and the other fits in the package
\pkg{rrpack}, or a formula.
}
\usage{
peer(Y, X = NULL, nrank = NULL, maxrank = NULL, ctrl.id = NULL, ic.type = NULL, ...,
     formula = NULL, data = NULL, subset = NULL, weights = NULL, offset = NULL,
     groups = NULL, covariates = NULL, trials = NULL, na.action = NULL)
}
\arguments{
\item{Y}{the \eqn{n \times q}{n x q} responses: a numeric or logical matrix, vector or data frame,
  or another container (see Data). \code{NA} and \code{NaN} are missing. Or a formula.}
\item{X}{the \eqn{n \times p}{n x p} predictors: as \code{Y}, a sparse matrix of the package
  \pkg{Matrix}, or genotypes from \code{\link{read.plink}}. Holes need the option \code{missing_x}. \code{NULL} gives the unsupervised fit, in
  which \code{X} is the identity.}
\item{nrank}{a fixed rank. By default the data choose it. The fit has fewer factors, with a
  warning, if the data do not hold this many.}
\item{maxrank}{the largest rank to consider.}
\item{ctrl.id}{predictors that are unpenalised and outside the low-rank part, by name, by position,
  or as a logical vector. Numbers are positions, and an error if they are also the names of other
  columns; numbers that cannot be positions, such as years, are names. The name of a matrix in a
  data frame stands for all of its columns.}
\item{ic.type}{the criterion that picks each factor's predictors: \code{"GIC"}, \code{"BIC"},
  \code{"BICP"}, \code{"AIC"}, \code{"GCV"} or \code{"CV"}.}
\item{\dots}{the options and the \pkg{rrpack} arguments below, by name.}
\item{formula, data, subset}{a formula, its variables and the rows to use. The first two may take
  the places of \code{Y} and \code{X}.}
\item{weights}{a weight of at least 0 for each row, which multiplies its term in the likelihood.
  In a table where no row repeats, whole numbers count samples; other weights are precisions.}
\item{offset}{a known part of the linear predictor: one value per row, or a matrix like \code{Y},
  whose columns are matched by name. It may be \code{NA} where \code{Y} is.}
\item{covariates}{variables to adjust for, such as age and sex, as a data frame, matrix or vector
  beside any \code{X}. They are unpenalised, like \code{ctrl.id}. A factor or text column is
  compared with its first level. They may have no holes. \code{predict} and \code{impute} need those of their rows.}
\item{trials}{the number of trials for each row or entry, where binomial responses count successes.}
\item{na.action}{with a formula, \code{na.omit} or \code{na.exclude} drops the rows that have any
  hole, as in \code{\link{lm}}, and \code{na.fail} refuses them. By default every row stays.}
\item{groups}{a label for each row, such as a patient or a plot, where rows are not independent.
  Rows of one label stay in one fold. No label may be missing.}
}
\section{Families}{
\code{family} is \code{"gaussian"}, \code{"binomial"}, \code{"poisson"}, or \code{"student"} for a
continuous response with outliers; or \code{gaussian()}, \code{binomial()} or \code{poisson()} with
the usual link. Give one, one per response, or a list into which \code{familygroup} points for each
response, as in \code{mrrr}. That list is by default \code{list(gaussian(), binomial(), poisson())}.
With \code{family = binomial}, a formula may have \code{cbind(successes, failures)} on its left.

A factor with two levels is 0 for the first and 1 for the second, which the summary names. If no
family is given, it is binomial, and so is a logical response in a formula or beside a factor. All others are Gaussian.
Coefficients are on the scale of the link. A fit with no \code{X} takes no family or weights.
}
\section{Formulas}{
In \code{peer(cbind(y1, y2) ~ . - id, data = d)}, the right side expands as in \code{\link{lm}},
with factors, interactions, \code{offset()} and \code{- 1}. Arguments with a value per row may be
columns of \code{data}, and \code{ctrl.id} may name terms. No row is dropped for a hole
unless you give \code{na.action}. \code{y ~ 1} fits the intercept alone.
\code{predict} takes a data frame, and refuses a level that the fit did not see. Of more than 250
columns, those that appear in no other term come first. A file from \code{\link{peer.save}} holds
no formula, and takes the expanded columns; \code{saveRDS} keeps it.
}
\section{Data}{
Matrices, data frames and sparse matrices are read in place. Any other object is converted by its
S3 or S4 method for \code{as.matrix} or \code{as.data.frame}, as a \code{DataFrame} or a
\code{DelayedArray} is, and needs its samples in the rows. An \code{ExpressionSet}, a
\code{DGEList}, an \code{EList} and a \code{SummarizedExperiment} with one assay hold their samples
in the columns by definition, so they are transposed.

A value is missing if its class says so, as the SPSS columns of \pkg{haven} do.

Rows are paired by position. Inputs that have row names must agree in them; if they do not, the
error counts the samples in common and gives the line that aligns them. That includes the
row numbers of a sorted or filtered data frame, the names of \code{weights}, \code{groups} and
\code{offset}, and the times of \code{ts}, \code{zoo} and \code{xts} series.

A code such as -999 for a missing value is refused, and so are a row of totals and, without
\code{groups}, series that drift and rows that are nearly equal. Rows that are equal in \code{X} and
alike in \code{Y} become groups, and copies of rows become weights, each with a
\code{peer_data_warning}. A column of IDs and a response among the predictors draw one too.
}
\section{Options}{
An option left out, or \code{NULL}, takes the default of the method. The fit does not depend on
\code{set.seed}.
\describe{
\item{\code{method}}{\code{"refined"}, the default, is free of the data's units and decides from the
  data between a sparse fit and a dense blend. \code{"paper"} is the published algorithm.}
\item{\code{rank}, \code{max_rank}}{as \code{nrank} and \code{maxrank}. The rank may also be a rule:
  \code{"auto"}, \code{"gap"} or \code{"cv"}.}
\item{\code{penalty}}{\code{"auto"}, \code{"lasso"}, \code{"enet"}, \code{"adaptive"},
  \code{"scad"}, \code{"mcp"}, \code{"sica"}, or \code{"group"} for one support in all factors.
  \code{"none"} is classical reduced-rank regression, and \code{"ridge"} its ridge form.}
\item{\code{specific_effects}}{whether a response may have \link[=specific_effects]{effects of its own}:
  \code{"auto"}, \code{TRUE} or \code{FALSE}.}
\item{\code{p_values}}{whether to \link[=p_values]{test each predictor}: \code{"auto"}, \code{TRUE} or
  \code{FALSE}.}
\item{\code{blocks}}{a label per predictor, such as its chromosome. A predictor is then tested beside the
  other blocks alone.}
\item{\code{predictor_map}, \code{response_map}}{where the columns of \code{X} and \code{Y} lie: a data frame with
  \code{chromosome} and \code{position}, matched by its row names, or else in order. \code{\link{read.plink}} supplies the
  first, whose chromosomes are the default \code{blocks}.}
\item{\code{window}}{the distance within which an effect is called local; 1,000,000 by default.}
\item{\code{orthogonal}}{\code{TRUE} rotates the fit to uncorrelated factors and an orthonormal
  \code{V}. Predictions stay the same, and each factor is less sparse.}
\item{\code{l1_ratio}, \code{gamma}}{the shape of \code{"enet"} and \code{"group"}, and of the
  adaptive and concave penalties.}
\item{\code{tuning}}{as \code{ic.type}, in lower case, or \code{"auto"}.}
\item{\code{lam}}{a fixed \eqn{\lambda}{lambda}, one value or one per factor, never a grid. It
  penalises the fit to a factor's scores, whose variance is 1. For one response with standard deviation
  \eqn{s}, the \code{lambda} of \pkg{glmnet} is \eqn{s / 2} times \code{lam}.}
\item{\code{n_lambda}, \code{lambda_min_ratio}, \code{max_nonzero}}{the length and the end of each
  path, and the most predictors in a factor.}
\item{\code{penalty_factor}}{a weight per predictor, used as given: 0 is unpenalised and \code{Inf}
  excludes. Names, if any, are matched to the columns of \code{X}.}
\item{\code{controls}}{as \code{ctrl.id}.}
\item{\code{fit_intercept}, \code{standardize}, \code{standardize_y}}{whether to centre, and to
  scale \code{X} and \code{Y}. Results are always in the units of the data.}
\item{\code{missing_x}}{\code{"error"} refuses a hole in \code{X}. \code{"mean"} reads it as the
  mean of its column in the fit, in \code{predict} and \code{impute} too.}
\item{\code{missing_codes}}{values that stand for a hole, such as \code{-9}, in later calls too.
  \code{numeric()} says that there are none, so that nothing is refused as a code.}
\item{\code{tol}, \code{max_iter}}{the stopping rule for completing \code{Y}.}
\item{\code{n_folds}, \code{fold_id}, \code{random_state}}{the number of folds or a label per row,
  and the seed.}
\item{\code{keep_path}}{keep the weights at every step in the model; \code{\link{peer.path}}
  returns them as arrays.}
\item{\code{n_threads}, \code{max_gather_bytes}}{the most threads, and the most memory for copies of
  selected columns of \code{X}.}
\item{\code{verbose}}{report progress, as messages.}
}
}
\section{Arguments of rrpack}{
\describe{
\item{\code{penstr}}{\code{lambdaSVD} is the rank, under \code{penaltySVD = "rankCon"}.}
\item{\code{is.pca}}{\code{TRUE} is the same as \code{X = NULL}; an \code{X} draws a warning.}
\item{\code{penaltySVD}}{stands for \code{penalty = "none"}.}
\item{\code{lambda}}{under \code{penalty = "ridge"}, that of \code{rrs.fit}: \code{lam} times the number
  of rows, or the sum of their weights.}
\item{\code{control}, \code{modstr}}{\code{epsilon}, \code{maxit}, \code{trace}, \code{nlam},
  \code{lam.min.factor} and \code{methodA} stand for \code{tol}, \code{max_iter}, \code{verbose},
  \code{n_lambda}, \code{lambda_min_ratio} and \code{penalty}.}
\item{\code{method}}{\code{"glasso"} stands for \code{penalty = "group"}, and each method of
  \code{r4} for \code{family = "student"}.}
}
The rest have no meaning for PEER. Setting one gives a warning.
}
\section{Conditions}{
Errors have the class \code{peer_error}, and one of \code{peer_value_error},
\code{peer_type_error}, \code{peer_memory_error}, \code{peer_io_error}, \code{peer_model_error} and
\code{peer_internal_error}. Warnings have the class \code{peer_warning}, and one of
\code{peer_convergence_warning}, \code{peer_rank_warning}, \code{peer_data_warning},
\code{peer_memory_warning} and \code{peer_ignored_warning}. An interrupt stops a fit.
}
\value{
A list of class \code{peer}.
\item{coef}{the \eqn{(p + 1) \times q}{(p + 1) x q} coefficients, the intercept first, and then those of
  any covariates, which are also in \code{covariate_coef}. A large one is
  not stored, but formed whenever \code{$} or \code{coef} asks for it; if memory does not allow
  that, use \code{U}, \code{D} and \code{V}.}
\item{nrank, rank}{the number of factors, \eqn{r}, which may be 0.}
\item{U, D, V}{the \eqn{p \times r}{p x r} weights, the diagonal matrix of descending strengths, and
  the \eqn{q \times r}{q x r} loadings, whose columns have unit length.}
\item{intercept, lam}{one value per response, and one \eqn{\lambda}{lambda} per factor.}
\item{converged, iter, warnings}{whether the fit converged, in how many iterations, and what it warned of.}
\item{method, selection}{the method, and how \code{U} was chosen: \code{"penalised"},
  \code{"subset"} or \code{"blend"}. A blend is dense.}
\item{family, dispersion}{each response's family and dispersion.}
\item{call, mu, Y, weights, offset, trials}{the call, the fitted means, and those of the data that
  were given.}
\item{model}{the bytes of the model file, from which the methods work; see \code{\link{model.frame}}
  for what \code{lm} keeps under this name.}
Any other field of \code{lm}, \code{glm}, \pkg{rrpack} or \pkg{secure}, such as \code{residuals} or
\code{fitted}, is computed when asked for, or gives an error that names its replacement.
}
\references{
Dong, Li and Zheng (2021). Parallel integrative learning for large-scale multi-response regression
with incomplete outcomes. \emph{Computational Statistics & Data Analysis}.
\doi{10.1016/j.csda.2021.107243}
}
\seealso{
\code{\link{signals}}, \code{\link{predict.peer}}, \code{\link{summary.peer}}, \code{\link{plot.peer}},
\code{\link{impute}}, \code{\link{peer.save}}, \code{\link{cv.peer}}, \code{\link{peer.path}}
}
\examples{
set.seed(1)
X <- matrix(rnorm(100 * 40), 100, dimnames = list(NULL, paste0("gene", 1:40)))
Y <- outer(X[, "gene3"] - X[, "gene8"], rnorm(12)) + rnorm(100 * 12)
Y[sample(length(Y), 150)] <- NA

fit <- peer(Y, X)
summary(fit)

# The published algorithm, at a fixed rank, with one unpenalised predictor
peer(Y, X, nrank = 1, ctrl.id = "gene1", method = "paper", penalty = "scad")

# A formula, and classical reduced-rank regression
peer(cbind(mpg, qsec) ~ wt + hp + factor(cyl), data = mtcars, nrank = 1, penalty = "none")

# A binary response beside a continuous one
peer(cbind(mpg, manual = am == 1) ~ wt + hp, data = mtcars)

# Two rows for each patient, and holes in X
X[sample(length(X), 40)] <- NA
peer(Y, X, groups = rep(1:50, each = 2), missing_x = "mean")
}
