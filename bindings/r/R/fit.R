# The one way into the engine's fit: coerce, check, fit, label.

# `training` is as from training_data(). `translate(x, y)` gives the options that a function's own
# arguments stand for.
fit_model <- function(training, call, translate) {
  Y <- as_plain(training$Y, "Y")
  y <- as_input(Y, "Y", may_have_holes = TRUE)
  x <- if (!is.null(training$X)) as_input(training$X, "X")
  design <- training$design
  # The name of a term stands for all of its columns.
  if (!is.null(design)) x$blocks <- design$widths
  check_rows(x, y)
  check_row_numbers(x, "X")
  check_row_numbers(y, "Y")
  implied <- list(fit_intercept = if (isFALSE(design$intercept)) FALSE)
  options <- engine_options(fill_options(translate(x, y), implied), x, y)
  offset <- training$offset
  groups <- groups_input(training$groups, y$labels %||% x$labels)
  target <- y
  if (!is.null(offset)) {
    offset <- offset_matrix(offset, y)
    target <- as_input(input_matrix(y) - offset, "Y", may_have_holes = TRUE)
  }

  progress <- if (isTRUE(options[["verbose"]])) progress_reporter()
  model <- as_model(.Call(C_fit, x, target, groups, options_json(options), progress))
  mu <- .Call(C_apply, model$handle, x, NULL, "predict")
  if (!is.null(offset)) mu <- mu + offset
  dimnames(mu) <- dimnames_of(y$labels %||% x$labels, model$response_names)

  fit <- new_peer(model, call = call, mu = mu, Y = Y)
  fit$design <- design
  if (is.null(x)) fit$U <- labelled(fit$U, y$labels, colnames(fit$U))
  if (!is.null(progress)) message("peer: finished at rank ", model$rank)
  Map(caution, model_get(model, "warning_kinds"), in_r_terms(fit$warnings))
  fit
}

new_peer <- function(model, ...) {
  d <- model_get(model, "d")
  factors <- factor_names(model$rank)
  U <- labelled(model_get(model, "U"), model$predictor_names, factors)
  fields <- list(
    coef = unexpanded, nrank = model$rank, rank = model$rank, U = U,
    D = labelled(diag(d, length(d)), factors, factors),
    V = labelled(model_get(model, "V"), model$response_names, factors),
    intercept = stats::setNames(model_get(model, "intercept"), model$response_names),
    lam = model_get(model, "lambda"), converged = model_get(model, "converged"),
    iter = model_get(model, "iterations"), method = model_get(model, "method"),
    selection = model_get(model, "selection"), warnings = model_get(model, "warnings"),
    ..., model = model$bytes
  )
  structure(fields, class = "peer")
}

factor_names <- function(rank) sprintf("factor%d", seq_len(rank))

dimnames_of <- function(...) {
  names <- list(...)
  if (any(lengths(names) > 0L)) names
}

labelled <- function(values, ...) {
  dimnames(values) <- dimnames_of(...)
  values
}

# A dense input as a plain double matrix.
input_matrix <- function(input) {
  columns <- if (input$form == "table") input$values else list(input$values)
  text <- which(vapply(columns, is.character, NA))[1L]
  if (!is.na(text)) {
    abort("type", "column ", quoted(input$names[text] %||% text), " holds text, not numbers")
  }
  values <- as.double(unlist(lapply(columns, as.double), use.names = FALSE))
  labelled(matrix(values, input$rows, input$columns), NULL, input$names)
}

offset_matrix <- function(offset, y) {
  input <- as_input(offset, "offset", may_have_holes = TRUE)
  values <- unname(input_matrix(input))
  if (input$columns == 1L) values <- matrix(values, input$rows, y$columns)
  if (input$rows != y$rows || ncol(values) != y$columns || !all(is.finite(values))) {
    abort("value", "offset must hold finite numbers in the shape of Y, ", y$rows, " x ", y$columns)
  }
  check_rows(y, input, c("Y", "offset"))
  values
}

# One line when a stage begins, and at most one a second within it.
progress_reporter <- function() {
  last_stage <- ""
  last_time <- 0
  function(stage, done, total) {
    now <- proc.time()[["elapsed"]]
    if (stage != last_stage || now - last_time >= 1) {
      last_stage <<- stage
      last_time <<- now
      message("peer: ", stage, if (total > 0) sprintf(" (%.0f of %.0f)", done, total))
    }
  }
}
