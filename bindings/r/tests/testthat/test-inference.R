data <- sample_data()
X <- cbind(data$X, twin = data$X[, 1])
Y <- data$Y
fit <- peer(Y, X)

test_that("signals hold the true predictors and their twins", {
  found <- signals(fit)
  sets <- vapply(split(found$predictor, found$signal), function(set) toString(sort(set)), "")
  expect_setequal(sets, c("twin, x1", paste0("x", 2:6)))
  expect_identical(colnames(X)[found$column], found$predictor)
  expect_equal(found$probability, unname(inclusion(fit)[found$predictor]), tolerance = 1e-3)
  expect_setequal(found$factor, 1:2)
  expect_identical(fit$inclusion, inclusion(fit))
  expect_output(print(summary(fit)), "twin (0.50)", fixed = TRUE)

  effects <- signals(fit, by = "response")
  effects <- effects[effects$predictor == "x5", ]
  expect_identical(effects$response, colnames(Y))
  expect_lt(max(abs(effects$effect - data$C[5, ]) / effects$effect_sd), 4)
  expect_true(all(is.na(signals(peer(Y, X, nrank = 0))$factor)))
})

test_that("no signal gives tables with no rows", {
  set.seed(3)
  none <- suppressWarnings(peer(matrix(rnorm(600), 120), X))
  expect_identical(signals(none), signals(fit)[0, ])
  expect_identical(signals(none, "response"), signals(fit, "response")[0, ])
  expect_identical(summary(none)$signals, summary(fit)$signals[0, ])
  expect_output(print(summary(none)), "None: no predictor")
})

test_that("expected scores and intervals hold on new rows", {
  many <- sample_data(n = 2300, missing = 0.2)
  model <- peer(many$Y[1:300, ], many$X[1:300, ])
  truth <- many$complete[-(1:300), ]
  predicted <- predict(model, many$X[-(1:300), ], se.fit = TRUE)
  scores <- 1 - colMeans((truth - predicted$fit)^2) / apply(truth, 2, var)
  expect_equal(model$expected_score, scores, tolerance = 0.03)
  expect_identical(dimnames(predicted$se.fit), dimnames(predicted$fit))
  expect_equal(mean(abs(truth - predicted$fit) < 1.645 * predicted$se.fit), 0.9, tolerance = 0.04)

  holed <- many$Y[-(1:300), 12:1]
  filled <- impute(model, many$X[-(1:300), ], holed, se.fit = TRUE)
  expect_identical(filled$se.fit > 0, is.na(holed))
  covered <- abs(truth[, 12:1] - filled$fit) < 1.645 * filled$se.fit
  expect_equal(mean(covered[is.na(holed)]), 0.9, tolerance = 0.04)

  expect_refused(predict(fit, se.fit = TRUE), "newdata is needed")
  expect_refused(predict(fit, X, se.fit = NA), "se.fit must be")
  expect_refused(predict(fit, X, "factors", se.fit = TRUE), "not for the factors")
})

test_that("a fit without inference says why, and all else works", {
  pdf(NULL)
  on.exit(dev.off())
  old <- readRDS(test_path("fits-0.1.0.rds"))
  old_default <- Filter(function(each) identical(each$fit$method, "refined"), old$fits)[[1]]$fit
  fits <- list(paper = peer(Y, X, method = "paper"), `no X` = peer(Y), earlier = old_default)
  for (reason in names(fits)) {
    each <- fits[[reason]]
    for (ask in c(signals, inclusion, expected_score)) expect_refused(ask(each), reason)
    expect_refused(each$inclusion, reason)
    expect_refused(predict(each, X, se.fit = TRUE), reason)
    expect_refused(plot(each, "overview"), reason)
    expect_output(print(summary(each)), reason)
    expect_null(summary(each)[["signals"]])
    expect_silent(plot(each))
  }
})

test_that("the summary does not depend on units", {
  other <- peer(sweep(Y, 2, 10^(-5:6), "*"), X)
  expect_identical(capture.output(summary(other)), capture.output(summary(fit)))
  expect_equal(summary(other)$loadings, summary(fit)$loadings, tolerance = 1e-4)
  expect_equal(summary(other)$effects, summary(fit)$effects, tolerance = 1e-4)
})

test_that("the engine's JSON is read as jsonlite reads it", {
  skip_if_not_installed("jsonlite")
  text <- paste0(
    "{\"a\":[\"[\",\"\\\"\\\\n\\n\\u003c,:}\",\"\",\"\u57fa\\t\"],\"b\":null,",
    "\"c\":[[1.5,-2e-7],[0.5,3.5]],\"d\":[{\"e\":[true,false]},{\"e\":\"{\"}]}"
  )
  expected <- jsonlite::fromJSON(text, simplifyMatrix = FALSE, simplifyDataFrame = FALSE)
  expect_identical(peerreg:::read_json(text), expected)
})
