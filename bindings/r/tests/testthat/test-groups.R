data <- sample_data()
X <- data$X
Y <- data$Y
patient <- rep(1:30, 4)

test_that("rows of one group stay in one fold, whatever the labels are", {
  folds <- function(groups) cv.peer(Y, X, 2, groups = groups, method = "paper")$foldid
  expected <- folds(patient)
  expect_identical(expected, rep(expected[1:30], 4))
  expect_setequal(expected, 1:5)
  day <- as.Date("2024-01-01") + patient
  same_groups <- list(
    paste0("p", patient), factor(patient, 40:1), patient / 7, day, as.POSIXlt(day),
    data.frame(patient), matrix(patient)
  )
  for (groups in same_groups) expect_identical(folds(groups), expected)
  expect_setequal(folds(patient > 15), 1:2)
  skip_if_not_installed("bit64")
  expect_identical(folds(bit64::as.integer64(2)^60L + patient), expected)
})

test_that("peer and peer.path pass the groups on", {
  for (fitter in list(peer, peer.path)) {
    fit <- fitter(Y, X, rank = "cv", groups = patient)
    folds <- peerreg:::model_get(peerreg:::model_of(fit), "cv_fold_id")
    expect_identical(folds, rep(folds[1:30], 4))
  }
})

test_that("bad groups are refused, with rows counted from 1", {
  expect_refused(peer(Y, X, groups = patient[-1]), "groups", "119", "120")
  expect_refused(peer(Y, X, groups = character()), "groups")
  expect_refused(peer(Y, X, groups = replace(letters[patient %% 9 + 1], 7, NA)), "groups", "row 7")
  expect_warning(peer(Y, X, groups = rep(1, 120)), "one label", class = "peer_data_warning")
  expect_refused(peer(Y, X, groups = data.frame(patient, site = 1)), "interaction()")
  expect_refused(cv.peer(Y, X, foldid = rep(1:4, each = 30), groups = patient), "rows 1 and 31")
  skip_if_not_installed("haven")
  expect_refused(peer(Y, X, groups = haven::labelled_spss(patient, na_values = 3L)), "row 3")
})

test_that("labels named in another order than the rows are refused", {
  names(patient) <- rownames(Y) <- paste0("id", 1:120)
  expect_silent(peer(Y, X, groups = patient))
  expect_refused(peer(Y, X, groups = rev(patient)), "Put groups in the order")
  expect_refused(peer(Y, X, weights = rev(patient)), "Put weights in the order")
  expect_silent(peer(Y, X, weights = 1 / table(patient)[patient]))
  expect_refused(cv.peer(Y, X, 2, foldid = rev(patient %% 3)), "Y and foldid disagree")
})
