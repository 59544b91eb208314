# The example study, whose genotypes PLINK 1.9 wrote.
folder <- system.file("extdata", package = "peerreg")
study <- file.path(folder, "study")
all_samples <- read.plink(study)
all_traits <- read.csv(file.path(folder, "traits.csv"), row.names = 1)
ids <- intersect(rownames(all_samples), rownames(all_traits))
X <- all_samples[ids, ]
G <- as.matrix(X)
Y <- all_traits[ids, ]
covariates <- read.csv(file.path(folder, "covariates.csv"), row.names = 1)[ids, ]

scan_of <- function(...) peer(..., missing_x = "mean")
quick <- function(...) {
  suppressWarnings(scan_of(..., method = "paper", nrank = 2), "peer_rank_warning")
}
fit <- scan_of(Y, X, covariates = covariates)

# Writes genotypes by the format's own description, and returns their prefix.
write_plink <- function(G, alleles = "A G", chromosome = 1, ids = rownames(G)) {
  prefix <- tempfile()
  codes <- rbind(matrix(match(G, c(2, NA, 1, 0)) - 1, nrow(G)), matrix(0, -nrow(G) %% 4, ncol(G)))
  writeBin(as.raw(c(0x6c, 0x1b, 1, 4^(0:3) %*% matrix(codes, 4))), paste0(prefix, ".bed"))
  writeLines(paste(0, ids, "0 0 0 -9"), paste0(prefix, ".fam"))
  writeLines(paste(chromosome, colnames(G), 0, seq_len(ncol(G)), alleles), paste0(prefix, ".bim"))
  prefix
}

test_that("genotypes are read for any number of samples, from one file or several", {
  for (n in 1:5) expect_identical(as.matrix(read.plink(write_plink(G[1:n, , drop = FALSE]))),
                                  G[1:n, , drop = FALSE])
  parts <- paste0(c(write_plink(G[, 1:9]), write_plink(G[, 10:20], chromosome = "X")), ".bed")
  joined <- read.plink(parts)
  expect_identical(as.matrix(joined), G[, 1:20])
  expect_identical(joined$markers$chromosome, rep(c("1", "X"), c(9, 11)))
  expect_identical(read.plink(study, samples = rev(ids)), X[190:1, ])
  numbered <- write_plink(G[1:2, ], ids = c("7", "100000"))
  expect_identical(rownames(read.plink(numbered, 1e5)), "100000")
})

test_that("genotypes are small, survive saveRDS, and are indexed as a matrix is", {
  expect_lt(object.size(X), object.size(G) / 3)
  expect_identical(unserialize(serialize(X, NULL)), X)
  expect_identical(dimnames(X), dimnames(G))
  for (rows in list(c(9, 2, 2), -(1:3), c(TRUE, FALSE), ids[5:1])) {
    expect_identical(as.matrix(X[rows, c("rs7", "rs2")]), G[rows, c(7, 2)])
  }
  expect_identical(X[, "rs75"], G[, 75])
  expect_identical(dim(head(X)), c(6L, 600L))
  rownames(X) <- tolower(ids)
  expect_output(print(X), "190 samples at 600 markers on 4 chromosomes.*s006")
  expect_refused(X["nobody", ], "nobody")
  expect_refused(X[191, ], "190 samples")
  expect_refused(X[1], "two subscripts")
})

test_that("a file that cannot be read is named", {
  expect_refused(read.plink(paste0(study, "2")), "study2", class = "peer_io_error")
  cut <- write_plink(G)
  writeBin(readBin(paste0(cut, ".bed"), "raw", 999), paste0(cut, ".bed"))
  expect_refused(read.plink(cut), basename(cut))
  expect_refused(read.plink(study, samples = c(ids, "nobody")), "nobody")
  expect_refused(read.plink(NA), "path")
})

test_that("a line added to the .fam is pointed out", {
  longer <- write_plink(G[1:6, ])
  write("0 added 0 0 0 -9", paste0(longer, ".fam"), append = TRUE)
  expect_warning(read.plink(longer), "added", class = "peer_data_warning")
})

test_that("a study gives its true signals, as its dosages do with controls and blocks", {
  expect_setequal(intersect(signals(fit)$predictor, paste0("rs", c(75, 230, 380, 520))),
                  paste0("rs", c(75, 230, 380, 520)))
  beside <- cbind(G, age = covariates$age, sexmale = covariates$sex == "male")
  plain <- scan_of(Y, beside, ctrl.id = 601:602, blocks = c(X$markers$chromosome, 4, 4))
  expect_equal(coef(fit), coef(plain), tolerance = 1e-4)
  expect_equal(p_values(fit, log10 = TRUE), p_values(plain, log10 = TRUE)[1:600], tolerance = 0.01)
  expect_identical(fit$covariate_coef, coef(fit)[c("age", "sexmale"), ])
})

test_that("covariates are needed again, and are matched by name and by level", {
  loaded <- peer.load(peer.save(fit, tempfile()))
  expect_identical(predict(fit, X, covariates = covariates[2:1]), fitted(fit))
  for (model in list(fit, loaded)) {
    for (i in 1:2) {
      expect_equal(predict(model, X[i, ], covariates = covariates[i, ]),
                   fitted(fit)[i, , drop = FALSE])
    }
    expect_refused(predict(model, X), "covariates")
    other <- transform(covariates, sex = replace(sex, 1, "unknown"))
    expect_refused(predict(model, X, covariates = other), "sex", "unknown")
  }
  filled <- impute(fit, X, Y * NA, covariates = covariates)
  expect_gt(cor(c(filled), c(fitted(fit))), 0.95)
  expect_refused(predict(fit, X, covariates = covariates["age"]), "lacks \"sex\"")
})

test_that("covariates stand beside any X, in every fitting function", {
  few <- G[, 71:80]
  few[is.na(few)] <- Y[is.na(Y)] <- 0
  full <- function(...) peer(..., penalty = "none", nrank = 1)
  reference <- coef(lm(Y$gene1 ~ few + age + sex, covariates))
  expect_equal(c(coef(full(Y$gene1, few, covariates = covariates))), unname(reference))
  d <- data.frame(Y["gene1"], few, covariates)
  by_formula <- full(gene1 ~ . - age - sex, d, covariates = data.frame(age, sex), subset = 1:190)
  expect_equal(c(coef(by_formula)), unname(reference))
  origin <- full(Y$gene1, few, covariates = covariates$sex, fit_intercept = FALSE)
  expect_equal(coef(origin)[-1], unname(coef(lm(Y$gene1 ~ 0 + few + covariates$sex))))
  for (fitter in list(cv.peer, peer.path)) {
    each <- fitter(Y, few, covariates = covariates)
    expect_equal(cbind(1, few, covariates$age, covariates$sex == "male") %*% coef(each),
                 fitted(each))
  }
})

test_that("beside a formula, automatic row numbers of the covariates show only a sorted table", {
  d <- data.frame(y = G[, "rs75"] + seq_along(ids) %% 3, x = G[, "rs75"], row.names = NULL)
  plain <- `rownames<-`(covariates, NULL)
  adjusted <- function(d) peer(y ~ x, d, covariates = plain, na.action = na.omit, subset = -3)
  expect_identical(c(coef(expect_silent(adjusted(d)))),
                   c(coef(expect_silent(adjusted(`rownames<-`(d, ids))))))
  expect_refused(adjusted(d[190:1, ]), "covariates")
})

test_that("a sparse Y is its dense form", {
  skip_if_not_installed("Matrix")
  dense <- pmax(as.matrix(Y), 0)
  sparse <- Matrix::Matrix(dense, sparse = TRUE)
  expect_identical(residuals(each <- quick(sparse, X)), residuals(quick(dense, X)))
  expect_identical(impute(each, X, sparse), impute(each, X, dense))
})

test_that("new samples are recoded to the alleles of the fit, and markers matched by name", {
  alleles <- paste(X$markers$other, X$markers$counted)
  swapped <- read.plink(write_plink(2 - G[, 600:1], rev(alleles)))
  expect_equal(predict(fit, swapped, covariates = covariates), fitted(fit))
  foreign <- read.plink(write_plink(G, "AT ATT"))
  expect_refused(predict(fit, foreign, covariates = covariates), "allele")
})

test_that("samples that are partly shared are counted, and the error's line aligns them", {
  X <- all_samples
  Y <- all_traits
  said <- conditionMessage(expect_error(quick(Y, X), class = "peer_value_error"))
  for (part in c("190", "S001", "S196")) expect_match(said, part)
  eval(str2expression(sub(".*Align them with (.*) or, if.*", "\\1", said)))
  expect_identical(rownames(fitted(quick(Y, X))), ids)
  expect_refused(quick(Y, X, covariates = covariates[190:1, ]), "covariates", "S195")
  expect_refused(predict(fit, X, covariates = covariates[190:1, ]), "covariates", "S195")
})

test_that("IDs that lost their leading zeros are still compared", {
  rownames(X) <- sprintf("%06d", 5001:5190)
  rownames(Y) <- 5001:5190
  expect_silent(quick(Y, X))
  expect_refused(quick(Y[190:1, ], X), "5190")
})

test_that("codes for missing genotypes, IDs, and a covariate as controls are named", {
  noticed <- function(code, words) expect_warning(code, words, class = "peer_data_warning")
  for (code in c(-1, -9)) expect_refused(quick(Y, replace(G, is.na(G), code)), paste(code))
  expect_refused(quick(Y, replace(G, is.na(G), -127)), "-127")
  expect_refused(predict(quick(Y, G), replace(G, is.na(G), -9)), "-9")
  noticed(quick(cbind(IID = 5001:5190, Y), X), "IID")
  expect_refused(quick(Y, X, ctrl.id = 1 + (covariates$sex == "male")), "covariates")
  expect_refused(quick(Y, X, covariates = cbind(covariates, sample = ids)), "sample", "IDs")
  typed <- transform(covariates, age = replace(age, 1, "n/a"))
  expect_refused(quick(Y, X, covariates = typed), "n/a")
  blank <- transform(covariates, sex = replace(sex, 1, ""))
  expect_refused(quick(Y, X, covariates = blank), "blank label")
  expect_refused(quick(Y, X, ctrl.id = covariates), "use covariates")
  said <- tryCatch(quick(Y[1:30, ], X[1:30, ], covariates = matrix(rnorm(990), 30)),
                   condition = conditionMessage)
  expect_match(said, "rows")
})
