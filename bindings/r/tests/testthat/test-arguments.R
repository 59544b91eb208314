data <- sample_data()
X <- data$X
Y <- data$Y

expect_ignored <- function(code, text) {
  expect_warning(code, text, fixed = TRUE, class = "peer_ignored_warning")
}

test_that("every method speaks of an argument that it does not use", {
  cv <- cv.peer(Y, X, 2)
  objects <- list(peer = cv$fit, cv.peer = cv, summary.peer = summary(cv))
  objects$peer_genotypes <- read.plink(system.file("extdata", "study.bed", package = "peerreg"))
  registered <- getNamespaceInfo("peerreg", "S3methods")
  # update() hands its arguments to the fit, and broom's generics have tests of their own.
  elsewhere <- c("update", "tidy", "glance", "augment")
  elsewhere <- c(elsewhere, "$", "[[", "[", "dim", "dimnames", "dimnames<-")
  registered <- registered[!registered[, 1] %in% elsewhere, ]
  expect_gte(nrow(registered), 17)
  for (i in seq_len(nrow(registered))) {
    method <- get(unlist(registered[i, 1]))
    said <- tryCatch(method(objects[[unlist(registered[i, 2])]], stray = 1), condition = identity)
    expect_s3_class(said, c("peer_ignored_warning", "peer_value_error"))
    expect_match(conditionMessage(said), "stray")
  }
})

test_that("fitted and residuals refuse new data, and point to predict", {
  fit <- peer(Y, X)
  expect_refused(fitted(fit, newdata = X[1:5, ]), "predict(fit, newdata)")
  expect_refused(residuals(fit, X), "residuals() answers for the rows of the fit")
  expect_output(print(fit, digits = 9), "d\\): [0-9]+\\.[0-9]{6}")
})

test_that("an argument that another one overrules draws a warning", {
  expect_ignored(cv.peer(Y, X, 2, nfold = 10, foldid = rep(1:3, 40)), "nfold")
  expect_silent(cv.peer(Y, X, 2, nfold = 3, foldid = rep(1:3, 40)))
  expect_ignored(peer(Y, X, 0, is.pca = TRUE), "X is ignored")
  expect_ignored(peer(Y, X, is.pca = "yes"), "is.pca")
  expect_ignored(peer(Y, X, control = list(plot.cv = TRUE)), "plot.cv")
  pdf(NULL)
  on.exit(dev.off())
  expect_ignored(plot(peer(Y, X), which = c("weig", "scores")), "no panel \"scores\"")
})

controls_of <- function(X, controls) {
  fit <- peer(Y, X, 2, ctrl.id = controls, method = "paper")
  sort(peerreg:::model_get(peerreg:::model_of(fit), "controls")) + 1L
}

test_that("controls takes masks", {
  mask <- setNames(1:30 %in% c(9, 12), colnames(X))
  expect_identical(controls_of(X, mask), c(9L, 12L))
  expect_identical(controls_of(X, rev(mask)), c(9L, 12L))
  expect_identical(controls_of(X, t(mask)), c(9L, 12L))
  expect_identical(controls_of(X, mask & FALSE), integer())
  expect_refused(controls_of(X, mask[-1]), "TRUE or FALSE for each")
  expect_refused(controls_of(X, replace(mask, 1, NA)), "TRUE or FALSE for each")
})

test_that("controls takes any label that X has", {
  expect_identical(controls_of(X, factor(c("x9", "x12"))), c(9L, 12L))
  expect_identical(controls_of(`colnames<-`(X, 1991:2020), c(1999, 2002)), c(9L, 12L))
  expect_identical(controls_of(`colnames<-`(X, 1e5 * 1:30), 9e5), 9L)
  expect_identical(controls_of(`colnames<-`(X, 1:30 / 4), 2.25), 9L)
  days <- as.Date("2024-01-01") + 0:29
  expect_identical(controls_of(`colnames<-`(X, format(days)), days[9]), 9L)
  nested <- data.frame(genes = I(X[, 1:27]), batch = I(X[, 28:29]), age = X[, 30])
  expect_identical(controls_of(nested, c("batch", "genes.x9")), c(9L, 28L, 29L))
  expect_identical(controls_of(nested, names(nested) != "genes"), 28:30)
})

test_that("a number that is the position of one column and the name of another is refused", {
  expect_refused(controls_of(`colnames<-`(X, 0:29), 9), "named \"8\"", "such as \"9\"")
  expect_identical(expect_silent(controls_of(`colnames<-`(X, 0:29), "9")), 10L)
  expect_identical(expect_silent(controls_of(`colnames<-`(X, 1:30), 9)), 9L)
})
