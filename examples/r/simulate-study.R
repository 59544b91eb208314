# Writes the small simulated study that the R package ships in inst/extdata. It needs PLINK 1.9.
# Usage: Rscript simulate-study.R FOLDER
folder <- commandArgs(trailingOnly = TRUE)
set.seed(1)
n <- 200L
chromosomes <- rep(1:4, each = 150L)
p <- length(chromosomes)
samples <- sprintf("S%03d", seq_len(n))

# Neighbouring markers are linked through a latent autoregression along each chromosome.
frequencies <- runif(p, 0.1, 0.5)
haplotypes <- function() {
  latent <- matrix(rnorm(n * p), n)
  for (j in which(duplicated(chromosomes))) {
    latent[, j] <- 0.9 * latent[, j - 1L] + sqrt(1 - 0.9^2) * latent[, j]
  }
  sweep(latent, 2L, qnorm(frequencies), "<")
}
dosages <- haplotypes() + haplotypes()

# rs75 moves six genes, and rs230, rs380 and rs520 one each.
effects <- matrix(0, p, 12L, dimnames = list(NULL, paste0("gene", 1:12)))
effects[75L, 1:6] <- c(0.8, 0.7, -0.7, 0.6, -0.6, 0.6)
effects[cbind(c(230L, 380L, 520L), 7:9)] <- c(1.1, -1, 1.2)
covariates <- data.frame(
  age = round(runif(n, 20, 70)), sex = sample(c("female", "male"), n, replace = TRUE)
)
traits <- dosages %*% effects + rnorm(n * 12L) +
  cbind(covariates$age / 50, covariates$sex == "male") %*% matrix(rnorm(24L), 2L)
traits[runif(length(traits)) < 0.05] <- NA

# The first five samples have no traits, and the last five no genotypes.
write_table <- function(table, name) {
  table <- data.frame(sample = samples, table)[-(1:5), ]
  write.csv(table, file.path(folder, name), row.names = FALSE, quote = FALSE)
}
write_table(round(traits, 2L), "traits.csv")
write_table(covariates, "covariates.csv")

calls <- matrix(c("G G", "A G", "A A")[dosages + 1L], n)
calls[runif(n * p) < 0.01] <- "0 0"
text <- tempfile()
ped <- paste(samples, samples, "0 0 0 -9", apply(calls, 1L, paste, collapse = " "))
writeLines(head(ped, -5L), paste0(text, ".ped"))
map <- sprintf("%d rs%d 0 %d", chromosomes, seq_len(p), 10000L * sequence(table(chromosomes)))
writeLines(map, paste0(text, ".map"))
stopifnot(system2("plink1.9", c("--file", text, "--make-bed", "--out", text), FALSE) == 0L)
suffixes <- c(".bed", ".bim", ".fam")
stopifnot(file.copy(paste0(text, suffixes), file.path(folder, paste0("study", suffixes)), TRUE))
