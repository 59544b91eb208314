# The one way into the engine's fit: coerce, check, fit, label.

# `training` is as from training_data(). `translate(inputs)` gives the options that a function's own
# arguments stand for.
fit_model <- function(training, call, translate) {
  design <- training$design
  Y <- as_plain(training$Y, "Y")
  responses <- if (is.data.frame(Y)) flat_columns(Y, "Y") else list(Y)
  implied <- list(
    fit_intercept = if (isFALSE(design$intercept)) FALSE, levels = levels_option(responses)
  )
  inputs <- training_inputs(training, Y)
  binary <- binary_columns(responses, !is.null(design))
  options <- engine_options(fill_options(translate(inputs), implied), inputs$x, inputs$y, binary)
  for (name in training$numbered) inputs[[name]]$numbered <- TRUE

  progress <- if (isTRUE(options[["verbose"]])) progress_reporter()
  run <- run_engine(with_row_names(inputs), options, progress)
  model <- run$model
  if (!is.null(progress)) message("peer: finished at rank ", model$rank)

  named <- function(values) labelled(values, row_labels(inputs), model$response_names)
  levels <- if (any(vapply(responses, has_levels, NA))) saved_levels(model)
  Y <- as_modelled(without_codes(Y, options), levels)
  fit <- new_peer(model, call = call, mu = named(run$mu), Y = Y)
  if (!is.null(run$eta)) fit$eta <- named(run$eta)
  for (name in intersect(entry_arguments, names(inputs))) {
    fit[[name]] <- as_given(inputs[[name]], model)
  }
  fit$levels <- levels
  fit$design <- design
  fit$na.action <- training$na.action
  if (is.null(inputs$x)) fit$U <- labelled(fit$U, inputs$y$labels, colnames(fit$U))
  with_warnings_raised(fit)
}

training_inputs <- function(training, Y) {
  y <- as_input(Y, "Y", may_have_holes = TRUE)
  x <- if (!is.null(training$X)) as_input(training$X, "X")
  # The name of a term stands for all of its columns.
  if (!is.null(training$design)) x$blocks <- training$design$widths
  check_rows(x, y)
  c(list(x = x, y = y), row_inputs(training, y, "Y", y$columns, row_labels(list(x = x, y = y))))
}

# The fit keeps Y for its residuals, with the holes that the engine saw.
without_codes <- function(Y, options) {
  for (code in options[["missing_codes"]]) Y[!is.na(Y) & Y == code] <- NA
  Y
}

row_labels <- function(inputs) inputs$y$labels %||% inputs$x$labels

with_warnings_raised <- function(fit) {
  kinds <- model_get(model_of(fit), "warning_kinds")
  # A model with no predictor is meant to have no factor.
  raised <- kinds != "rank" | !has_no_predictor(fit$design)
  fit$warnings <- fit$warnings[raised]
  Map(engine_warning, kinds[raised], fit$warnings)
  fit
}

# The model, its fitted means and, where they differ from those, its linear predictors.
run_engine <- function(inputs, options, progress) {
  if (is.null(inputs$x) && !is.null(inputs$offset)) {
    return(run_shifted(inputs, options, progress))
  }
  model <- as_model(.Call(C_fit, inputs, options_json(options), progress))
  has_link <- any(model_get(model, "family") %in% c("binomial", "poisson"))
  rows <- list(x = inputs$x, covariates = inputs$covariates)
  # An entry with no response needs no offset, and then has no fitted value either.
  unknown <- FALSE
  if (!is.null(inputs$offset)) {
    offset <- by_entry(inputs$offset, model)
    unknown <- !is.finite(offset) | offset %in% options[["missing_codes"]]
    rows$offset <- as_input(replace(offset, unknown, 0), "offset")
  }
  answer <- function(name) {
    values <- quietly(.Call(C_apply, model$handle, rows, name))
    values[unknown] <- NA
    values
  }
  list(model = model, mu = answer("predict"), eta = if (has_link) answer("predict_link"))
}

# The engine takes no offset without X, but that fit is Gaussian, where it only shifts Y.
run_shifted <- function(inputs, options, progress) {
  y <- inputs$y
  shift <- by_entry(inputs$offset, list(response_names = y$names, n_responses = y$columns))
  observed <- without_codes(input_matrix(y), options)
  if (!all(is.finite(shift) | is.na(observed))) abort("value", "offset must hold finite numbers")
  inputs$y <- as_input(observed - shift, "Y", may_have_holes = TRUE)
  inputs$offset <- NULL
  run <- run_engine(inputs, options, progress)
  run$mu <- run$mu + shift
  run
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
  if (model$n_covariates > 0L) {
    values <- model_get(model, "covariate_coef", 0L)
    fields$covariate_coef <- labelled(values, model$covariate_names, model$response_names)
  }
  fit <- structure(fields, class = "peer")
  # Each response's specific effects make a factor, so these can be as large as the coefficients.
  expand_if_small(fit, c("U", "D", "V", "lam"))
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

labelled <- function(values, ...) {
  dimnames(values) <- if (any(lengths(list(...)) > 0L)) list(...)
  values
}

parts_of <- function(input) if (input$form == "table") input$values else list(input$values)

holes_of <- function(input) do.call(cbind, lapply(parts_of(input), is.na))

# A dense input as a plain double matrix.
input_matrix <- function(input) {
  for (j in which(vapply(parts_of(input), has_levels, NA))) {
    abort("type", "column ", quoted(input$names[j] %||% j), " holds text, not numbers")
  }
  values <- as.double(unlist(lapply(parts_of(input), as.double), use.names = FALSE))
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
