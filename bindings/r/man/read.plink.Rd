\name{read.plink}
\alias{read.plink}
\alias{[.peer_genotypes}
\alias{as.matrix.peer_genotypes}
\title{Read Genotypes from PLINK Files}
\description{
Reads a PLINK 1 \file{.bed} file, with its \file{.bim} and \file{.fam}, as the \code{X} of a fit. The
genotypes stay packed at four to a byte.
}
\usage{
read.plink(path, samples = NULL)
\method{[}{peer_genotypes}(x, i, j, drop = TRUE)
\method{as.matrix}{peer_genotypes}(x, ...)
}
\arguments{
\item{path}{a \file{.bed} file or its prefix; or one for each chromosome, all with the same samples.}
\item{samples}{the IDs of the samples to read, in the order wanted. By default, all. An ID is the IID, or the
  FID where only that tells the samples apart.}
\item{x}{genotypes.}
\item{i, j}{samples and markers, by name, by position or as logical vectors.}
\item{drop}{whether a single marker becomes a vector. A single sample never does.}
\item{\dots}{not used, and a warning if given.}
}
\details{
A genotype is the number of copies of the marker's first allele in the \file{.bim}. Missing calls need
\code{missing_x = "mean"} in the fit. A marker called \code{"."} is named by its chromosome and position,
and one at a negative position is left out.

The chromosomes are the fit's \code{blocks}. The fit keeps the alleles, and recodes new genotypes in which
they are the other way round. It refuses those that show another strand. A matrix from \code{as.matrix} has no alleles, and is taken as it is.

PLINK 2 files must first be converted with \code{plink2 --make-bed}.
}
\value{
An object of class \code{peer_genotypes}, with a row per sample and a column per marker. It has \code{dim}
and \code{dimnames}, and can be kept with \code{saveRDS}.
\item{samples}{a data frame of each \code{sample} and its \code{family}.}
\item{markers}{a data frame of each \code{marker}, its \code{chromosome} and \code{position}, and the
  \code{counted} and the \code{other} allele.}
\item{calls}{the packed genotypes.}
\code{as.matrix} gives integers, with \code{NA} for a missing call.
}
\examples{
# A simulated study, in which rs75 moves six genes, and three other markers one each
folder <- system.file("extdata", package = "peerreg")
X <- read.plink(file.path(folder, "study"))
traits <- read.csv(file.path(folder, "traits.csv"), row.names = 1)
covariates <- read.csv(file.path(folder, "covariates.csv"), row.names = 1)

ids <- intersect(rownames(X), rownames(traits))
fit <- peer(traits[ids, ], X[ids, ], covariates = covariates[ids, ], missing_x = "mean")
findings(fit)[c("predictor", "response", "effect", "lower", "upper")]
plot(fit, "manhattan")
}
