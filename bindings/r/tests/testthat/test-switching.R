# The calls in the help examples of secure and rrpack, renamed, on data of our own with rank 2.
data <- sample_data(missing = 0.15)
X <- data$X
Y <- data$complete

# What those examples go on to do with a fit.
expect_usable <- function(fit) {
  expect_output(print(summary(fit)), "actor")
  expect_lt(norm(coef(fit)[-1, ] - data$C, "F"), 0.2 * norm(data$C, "F"))
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(fit))
  expect_silent(plot(fit, layer = 2, xlab = "latent predictor"))
}

closed_form <- function(rank, lambda = 0) {
  ridge <- solve(crossprod(X) + diag(lambda, ncol(X)), crossprod(X, Y))
  directions <- eigen(crossprod(Y, X %*% ridge), symmetric = TRUE)$vectors[, seq_len(rank)]
  ridge %*% tcrossprod(directions)
}

test_that("secure.path, with and without orthogonality and holes", {
  control <- peer.control(spU = 0.25, spV = 0.25)
  for (responses in list(Y, data$Y)) {
    plain <- peer.path(responses, X, nrank = 4, nlambda = 100, control = control)
    expect_usable(plain)
    turned <- peer.path(responses, X, nrank = 4, nlambda = 100, orthXU = TRUE, orthV = TRUE,
                        control = control)
    expect_close(turned$C.est, plain$C.est, 1e-10)
    expect_close(crossprod(turned$V), diag(2), 1e-10)
    expect_close(cor(X %*% turned$U), diag(2), 1e-10)
    expect_identical(turned$Upath[, 1, ], turned$U)
  }
})

test_that("secure.sim", {
  truth <- svd(data$C, 2, 2)
  drawn <- peer.sim(truth$u, diag(truth$d[1:2]), truth$v, 300, 2, 0.5^abs(outer(1:30, 1:30, "-")))
  expect_close(unname(peer.path(drawn$Y, drawn$X)$C.est), data$C, 0.2)
})

test_that("rrr.fit and rrs.fit", {
  fit <- peer(Y, X, nrank = 3, coefSVD = TRUE, penalty = "none", fit_intercept = FALSE)
  expect_close(coef(fit)[-1, ], closed_form(3), 1e-9)
  fit <- peer(Y, X, nrank = 2, lambda = 7, penalty = "ridge", fit_intercept = FALSE)
  expect_close(coef(fit)[-1, ], closed_form(2, 7), 1e-9)
  expect_usable(peer(Y, X, penalty = "ridge"))
  expect_refused(peer(Y, X, weight = diag(12), penalty = "none"), "weight")
})

test_that("rrr and cv.rrr", {
  fit <- peer(Y, X, maxrank = 10, penalty = "none")
  expect_usable(fit)
  expect_identical(coef(peer(Y, X, penaltySVD = "rank", ic.type = "BIC")), coef(fit))
  expect_warning(peer(Y, X, penaltySVD = "ann", df.type = "naive"), "df.type, penaltySVD")
  cv <- cv.peer(Y, X, nfold = 10, maxrank = 10, norder = 120:1, penalty = "none")
  expect_usable(cv)
  expect_identical(cv$foldid, rep(10:1, each = 12))
  expect_identical(cv$rank, 2L)
})

test_that("srrr, sofar and their cross-validations", {
  expect_usable(peer(Y, X, nrank = 2))
  expect_warning(
    fit <- peer(Y, X, ic.type = "GIC", maxrank = 4, orthogonal = TRUE,
                control = list(methodA = "adlasso", methodB = "adlasso")),
    "methodB"
  )
  expect_usable(fit)
  expect_close(crossprod(fit$V), diag(2), 1e-10)
  cv <- cv.peer(Y, X, nrank = 2, method = "glasso", nfold = 4)
  expect_usable(cv)
  expect_identical(cv$U, peer(Y, X, 2, penalty = "group", tuning = "cv", n_folds = 4)$U)
  expect_output(print(cv), "Cross-validated lambda")
  expect_usable(cv.peer(Y, X, nrank = 2, control = list(methodA = "lasso"), screening = FALSE))
})

test_that("rssvd, with X and with none", {
  expect_usable(suppressWarnings(peer(Y, X, nrank = 3, orthX = FALSE), "peer_rank_warning"))
  sparse <- outer(rep(c(8, 0), c(10, 110)), rep(1, 12)) + Y - X %*% data$C
  fit <- peer(sparse, nrank = 1, ic.type = "BIC")
  expect_identical(sort(order(-abs(fit$U))[1:10]), 1:10)
})

test_that("mrrr and cv.mrrr, on mixed responses with holes", {
  mixed <- mixed_data()
  family <- list(gaussian(), binomial(), poisson())
  control <- list(epsilon = 1e-4, sv.tol = 1e-2, maxit = 2000, trace = FALSE, gammaC0 = 1.1,
                  plot.cv = TRUE, conv.obj = TRUE)
  pdf(NULL)
  on.exit(dev.off())
  suppressWarnings(classes = "peer_ignored_warning", {
    fit <- peer(mixed$Y, mixed$X, family = family, familygroup = mixed$groups, control = control,
                penstr = list(penaltySVD = "rankCon", lambdaSVD = 2), init = list(kappaC0 = 90))
    cv <- cv.peer(mixed$Y, mixed$X, family = family, familygroup = mixed$groups, maxrank = 20,
                  penstr = list(penaltySVD = "rankCon", lambdaSVD = 1:6), control = control,
                  init = list(kappaC0 = 90), nfold = 10, nlam = 50)
  })
  for (found in list(fit, cv$fit)) expect_close(unname(found$coef[-1, ]), mixed$C, 0.25)
  expect_output(print(summary(cv)), "binomial")
})

test_that("r4", {
  spoilt <- Y
  spoilt[1:10, ] <- spoilt[1:10, ] + 60 * sign(rnorm(120))
  fit <- peer(spoilt, X, maxrank = 10, method = "rowl0", ic.type = "PIC")
  expect_identical(unique(fit$family), "student")
  expect_usable(fit)
  expect_identical(sort(order(-rowSums(residuals(fit)^2))[1:10]), 1:10)
})
