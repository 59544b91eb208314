# Whatever happens in a fit, the session goes on. Each test has a process of its own.

test_that("children and grandchildren of mclapply fit after the parent has", {
  agree <- in_new_process({
    data <- sample_data(200, 300, 40)
    refit <- function(...) coef(peer(data$Y, data$X, n_threads = 2))
    fit <- peer(data$Y, data$X, n_threads = 2)
    children <- parallel::mclapply(1:2, mc.cores = 2, function(child) {
      predicted <- predict(fit, data$X)
      own <- peer(data$Y, data$X, n_threads = 2)
      list(predicted = predicted, fit = own, below = parallel::mclapply(1:2, refit, mc.cores = 2))
    })
    c(identical(refit(), coef(fit)), sapply(children, function(child) {
      c(identical(child$predicted, fitted(fit)), identical(predict(child$fit, data$X), fitted(fit)),
        sapply(child$below, identical, coef(fit)))
    }))
  })
  expect_identical(agree, rep(TRUE, 9))
})

# Spare factors on noise never meet this tolerance, so only an interruption ends the fit.
endless <- quote({
  set.seed(1)
  noise <- replace(matrix(rnorm(2e5), 500), sample(2e5, 1e5), NA)
  function(...) {
    peer(noise, diag(500), nrank = 60, method = "paper", tol = 1e-300, max_iter = 1e9, ...)
  }
})

test_that("Ctrl-C, a time limit or a handler stops a fit, and the next one works", {
  outcome <- in_new_process(endless = endless, {
    long_fit <- eval(endless)
    data <- sample_data()
    before <- coef(peer(data$Y, data$X))
    # Progress shows that the engine is at work.
    press <- function(progress) tools::pskill(Sys.getpid(), tools::SIGINT)
    list(
      interrupt = tryCatch(
        withCallingHandlers(long_fit(verbose = TRUE), message = press), interrupt = class
      ),
      progress = tryCatch(long_fit(verbose = TRUE), message = conditionMessage),
      limit = tryCatch({
        setTimeLimit(elapsed = 0.3, transient = TRUE)
        long_fit()
      }, error = conditionMessage),
      same = identical(coef(peer(data$Y, data$X)), before)
    )
  })
  expect_identical(outcome$interrupt[1], "interrupt")
  expect_match(outcome$progress, "^peer: ")
  expect_match(outcome$limit, "time limit")
  expect_true(outcome$same)
})

test_that("a burst of 60 interrupts does not crash R", {
  for (round in seq_len(if (soaking()) 20 else 1)) {
    outcome <- in_new_process(endless = endless, {
      long_fit <- eval(endless)
      data <- sample_data()
      before <- coef(peer(data$Y, data$X))
      over <- tempfile()
      burst <- "(sleep 0.3; for i in $(seq 60); do kill -INT %d; sleep 0.0$((i %% 3))2; done; >%s)"
      caught <- 0
      suspendInterrupts({
        system(sprintf(burst, Sys.getpid(), shQuote(over)), wait = FALSE)
        # The time limit ends a fit that began after the last interrupt.
        while (!file.exists(over)) {
          setTimeLimit(elapsed = 1)
          stopped <- tryCatch(allowInterrupts(long_fit()), interrupt = class, error = class)
          setTimeLimit()
          caught <- caught + (stopped[1] == "interrupt")
        }
        tryCatch(allowInterrupts(Sys.sleep(0.1)), interrupt = class)
      })
      list(caught = caught, same = identical(coef(peer(data$Y, data$X)), before))
    })
    expect_gt(outcome$caught, 0)
    expect_true(outcome$same)
  }
})

test_that("what is too large for memory is refused with its size", {
  skip_if_not_installed("Matrix")
  outcome <- in_new_process(before = "ulimit -v 6000000;", {
    refusal <- function(code) tryCatch(code, peer_memory_error = conditionMessage)
    empty <- function(rows, columns, ...) {
      Matrix::sparseMatrix(integer(), integer(), x = double(), dims = c(rows, columns), ...)
    }
    data <- sample_data(30, 6, 5000, missing = 0)
    X <- cbind(Matrix::Matrix(unname(data$X), sparse = TRUE), empty(30, 2e5))
    fit <- peer.path(data$Y, X, rank = 2, method = "paper", n_threads = 2)
    list(
      refusals = c(
        refusal(fit$C.est), refusal(coef(fit)), refusal(predict(fit, empty(1e6, ncol(X)))),
        refusal(peer(data$Y, methods::new("dgRMatrix", p = integer(31), Dim = c(30L, 2e9L)))),
        refusal(peer(empty(1e6, 1e4), empty(1e6, 1))), refusal(peer.sim(1, 1, 1, 2e9, 1))
      ),
      row = drop(predict(fit, X[1, , drop = FALSE])),
      by_factors = drop(X[1, ] %*% fit$U %*% fit$D %*% t(fit$V)) + fit$intercept
    )
  })
  expect_length(outcome$refusals, 6)
  expect_match(outcome$refusals, "needs .*[GT]iB")
  expect_match(outcome$refusals[1:2], "fit$U %*% fit$D %*% t(fit$V)", fixed = TRUE)
  expect_equal(outcome$row, outcome$by_factors)
})

test_that("with too little address space, loading is an error, and with enough, fits work", {
  script <- paste(
    "tryCatch({ library(peerreg); cat(peer(cars[2], cars[1])$nrank) },",
    "error = function(error) cat(conditionMessage(error)))"
  )
  under <- function(limit) {
    system(intern = TRUE, paste(
      "ulimit", limit, "; R_TESTS=", paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":"))),
      "timeout -s KILL 120", shQuote(file.path(R.home("bin"), "Rscript")), "--vanilla -e",
      shQuote(script), "2>&1"
    ))
  }
  for (limit in c("-v 1300000", "-d 200000")) {
    said <- under(limit)
    expect_null(attr(said, "status"))
    expect_match(paste(said, collapse = " "), "raise ulimit -v")
  }
  for (kilobytes in seq(16e5, 22e5, by = 1e5)) {
    expect_match(under(sprintf("-v %.0f", kilobytes)), "^1$|raise ulimit -v", all = FALSE)
  }
  expect_identical(under("-v 16000000"), "1")
})

test_that("10,000 rounds of fit, predict and failure leave memory flat", {
  growth <- in_new_process(rounds = if (soaking()) 1e5 else 1e4, seconds = 1800, {
    data <- sample_data(20, 8, 4, missing = 0)
    # Long names make a leaked model, and many rows a leaked result, plain to see.
    colnames(data$Y) <- strrep(letters[1:4], 5000)
    new <- data$X[rep(1:20, 50), ]
    resident_after <- function(rounds) {
      for (round in seq_len(rounds)) {
        fit <- peer(data$Y + round, data$X, nrank = 1, lam = 0.1, method = "paper")
        predict(fit, new)
        tryCatch(predict(fit, new[1:2, ] * NA), peer_error = identity)
        if (round %% 250 == 0) gc()
      }
      status <- readLines("/proc/self/status")
      as.numeric(gsub("\\D", "", grep("^VmRSS", status, value = TRUE))) / 1024
    }
    warm <- resident_after(500)
    resident_after(rounds) - warm
  })
  expect_lt(growth, 12)
})

test_that("every routine survives gctorture", {
  same <- in_new_process(seconds = 600, {
    data <- sample_data(20, 6, 3)
    frame <- data.frame(data$X, count = 1:20)
    work <- function() {
      set.seed(1)
      fit <- peer(data$Y, frame, nrank = 2, method = "paper")
      loaded <- peer.load(peer.save(fit, tempfile()))
      list(
        fit, impute(loaded, frame, data$Y), peer.sim(1:2, 1, 1:2, 5, 1),
        tryCatch(predict(fit, replace(frame, 1, "a")), peer_error = conditionMessage)
      )
    }
    compiler::enableJIT(0)
    expected <- work()
    gctorture(TRUE)
    tortured <- work()
    gctorture(FALSE)
    identical(tortured, expected)
  })
  expect_true(same)
})
