test_that("a fit keeps to the two cores that R CMD check allows", {
  threads_asked <- function(limit, ...) {
    before <- Sys.getenv(c("_R_CHECK_LIMIT_CORES_", "OMP_NUM_THREADS"), unset = NA)
    on.exit({
      Sys.unsetenv(names(before))
      if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
    })
    Sys.setenv(`_R_CHECK_LIMIT_CORES_` = limit, OMP_NUM_THREADS = "8")
    engine_options(list(...), NULL, NULL, binary = logical())$n_threads
  }
  expect_identical(threads_asked("TRUE"), 2L)
  expect_identical(threads_asked("TRUE", n_threads = 1L), 1L)
  expect_null(threads_asked("false"))
  expect_null(threads_asked(""))
})
