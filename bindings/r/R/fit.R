# The one way into the engine's fit: coerce, check, fit, label.

# `training` is as from training_data(). `translate(x, y)` gives the options that a function's own
# arguments stand for.
fit_model <- function(training, call, translate) {
  given <- as_plain(training$Y, "Y")
  coded <- coded_responses(given)
  y <- as_input(coded$Y, "Y", may_have_holes = TRUE)
  x <- if (!is.null(training$X)) as_input(training$X, "X")
  design <- training$design
  # The name of a term stands for all of its columns.
  if (!is.null(design)) x$blocks <- design$widths
  check_rows(x, y)
  check_row_numbers(x, "X")
  check_row_numbers(y, "Y")
  implied <- list(fit_intercept = if (isFALSE(design$intercept)) FALSE)
  binary <- binary_columns(given, y, !is.null(design))
  options <- engine_options(fill_options(translate(x, y), implied), x, y, binary)
  labels <- y$labels %||% x$labels
  extras <- list(
    groups = groups_input(training$groups, labels),
    weights = weights_input(training$weights, labels),
    offset = offset_input(training$offset, y, "Y", y$columns)
  )

  progress <- if (isTRUE(options[["verbose"]])) progress_reporter()
  run <- run_engine(x, y, extras, options_json(options), progress)
  model <- run$model
  named <- function(values) labelled(values, labels, model$response_names)
  fit <- new_peer(model, call = call, mu = named(run$mu), Y = coded$Y)
  if (!is.null(run$eta)) fit$eta <- named(run$eta)
  fit$weights <- extras$weights$values
  fit$levels <- coded$levels
  fit$design <- design
  if (is.null(x)) fit$U <- labelled(fit$U, y$labels, colnames(fit$U))
  if (!is.null(progress)) message("peer: finished at rank ", model$rank)
  Map(caution, model_get(model, "warning_kinds"), in_r_terms(fit$warnings))
  fit
}

# The model, its fitted means and, where they differ from those, its linear predictors.
run_engine <- function(x, y, extras, options, progress) {
  if (is.null(x) && !is.null(extras$offset)) {
    # The engine takes no offset without X, but that fit is Gaussian, where it only shifts Y.
    shift <- as.vector(extras$offset$values)
    if (!all(is.finite(shift))) abort("value", "offset must hold finite numbers")
    shifted <- as_input(input_matrix(y) - shift, "Y", may_have_holes = TRUE)
    run <- run_engine(x, shifted, extras[c("groups", "weights")], options, progress)
    run$mu <- run$mu + shift
    return(run)
  }
  offset <- extras$offset
  model <- as_model(.Call(C_fit, x, y, extras$groups, extras$weights, offset, options, progress))
  has_link <- any(model_get(model, "family") %in% c("binomial", "poisson"))
  list(
    model = model, mu = .Call(C_apply, model$handle, x, NULL, offset, "predict"),
    eta = if (has_link) .Call(C_apply, model$handle, x, NULL, offset, "predict_link")
  )
}

new_peer <- function(model, ...) {
  fields <- list(
    coef = unexpanded, nrank = model$rank, rank = model$rank,
    shared_rank = model_get(model, "shared_rank"), U = unexpanded, D = unexpanded, V = unexpanded,
    intercept = stats::setNames(model_get(model, "intercept"), model$response_names),
    lam = unexpanded, converged = model_get(model, "converged"),
    iter = model_get(model, "iterations"), method = model_get(model, "method"),
    selection = model_get(model, "selection"), warnings = model_get(model, "warnings"),
    family = stats::setNames(model_get(model, "family"), model$response_names),
    ..., model = model$bytes
  )
  dispersion <- model_get(model, "dispersion")
  if (length(dispersion) > 0L) fields$dispersion <- `names<-`(dispersion, model$response_names)
  fit <- structure(fields, class = "peer")
  # Each response's specific effects make a factor, so these can be as large as the coefficients.
  factors <- c("U", "D", "V", "lam")
  if (any(model_get(model, "specific_size") > 0L)) {
    return(expand_if_small(fit, factors))
  }
  for (name in factors) fit[[name]] <- factor_field(model, name)
  fit
}

factor_field <- function(model, name) {
  factors <- factor_names(model$rank)
  switch(name,
    U = labelled(model_get(model, "U"), model$predictor_names, factors),
    D = labelled(diag(model_get(model, "d"), model$rank), factors, factors),
    V = labelled(model_get(model, "V"), model$response_names, factors),
    lam = model_get(model, "lambda")
  )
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
