planted_study <- function() {
  set.seed(1)
  X <- matrix(rnorm(150 * 90), 150, dimnames = list(NULL, paste0("snp", 1:90)))
  Y <- matrix(rnorm(150 * 60), 150, dimnames = list(NULL, paste0("gene", 1:60)))
  Y[, 1:40] <- Y[, 1:40] + X[, 1:40]
  Y[, 41:50] <- Y[, 41:50] - X[, 81]
  Y[sample(length(Y), 900)] <- NA
  list(X = X, Y = Y, blocks = rep(c(1, 2, "X"), each = 30))
}

test_that("each response has its own effects, signals and p-values", {
  study <- planted_study()
  fit <- peer(study$Y, study$X, blocks = factor(study$blocks))
  planted <- paste(c(1:40, rep(81, 10)), 1:50)
  table <- findings(fit)
  found <- paste(table$position, table$column)
  expect_true(all(planted %in% found))
  # A finding is right with a probability of at least 0.95.
  expect_gte(mean(found %in% planted), 0.95)
  expect_identical(table$response, colnames(study$Y)[table$column])
  expect_true(all(table$lower < table$effect & table$effect < table$upper & table$purity == 1))
  expect_equal(table$inclusion, unname(inclusion(fit)[table$predictor]))
  # By chance snp48 goes with gene18, closely enough to pass Bonferroni's threshold in lm() too.
  chance <- coef(summary(lm(study$Y[, 18] ~ study$X[, c(48, 18)])))[2, "Pr(>|t|)"]
  expect_lt(chance, 0.05 / 90 / 60)
  expect_setequal(which(p_values(fit) < 0.05 / 90), c(1:40, 48, 81))
  expect_equal(fit$p_values, 10^fit$log10_p_values)
  expect_identical(dim(summary(fit)$effects), c(60L, 42L))

  own <- specific_effects(fit)
  expect_true(all(paste0("gene", 1:40, "snp", 1:40) %in% paste0(own$response, own$predictor)))
  expect_lt(fit$shared_rank, fit$rank)
  expect_equal(fit$U %*% fit$D %*% t(fit$V), fit$coef[-1, ], ignore_attr = TRUE)

  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_no_error(plot(fit))
})

test_that("blocks and p_values are checked", {
  study <- planted_study()
  expect_error(peer(study$Y, study$X, blocks = study$blocks[-1]), "89 labels")
  expect_error(peer(study$Y, study$X, blocks = replace(study$blocks, 7, NA)), "column 7")
  expect_error(p_values(peer(study$Y, study$X, p_values = FALSE)), "no p-values")
})

test_that("maps place the findings, and give each response a q-value", {
  study <- planted_study()
  markers <- data.frame(chromosome = study$blocks, position = 3e6 * 1:90)
  rownames(markers) <- colnames(study$X)
  genes <- transform(markers[1:60, ], chromosome = paste0("chr", chromosome))
  genes$gene <- colnames(study$Y)
  rownames(genes) <- NULL
  genes$position[60] <- NA
  fit <- peer(study$Y, study$X, predictor_map = markers[90:1, ], response_map = genes[60:1, ])
  table <- findings(fit)
  expect_identical(table$coordinate, 3e6 * table$position)
  expect_identical(table$local, table$position == table$column)
  expect_identical(signals(fit)$chromosome, study$blocks[signals(fit)$column])
  each <- responses(fit)
  expect_identical(each$predictor[1:40], colnames(study$X)[1:40])
  expect_true(all(each$q_value[1:40] < 0.01) && is.na(each$q_value[60]))
  expect_equal(each$n_observed, unname(colSums(!is.na(study$Y))))
  expect_error(peer(study$Y, study$X, predictor_map = markers[1]), "chromosome and position")

  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fit))
  expect_silent(plot(fit, region = list("chrX", 2e8, 3e8)))
  expect_error(plot(fit, region = 5), "no predictor lies")
})
