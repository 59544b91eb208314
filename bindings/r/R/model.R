# A fit holds its model as the bytes of a model file, so it is plain data that outlives the
# process and the release. The most recently used models stay decoded here.
decoded <- new.env(parent = emptyenv())
decoded_limit <- 8L

remember <- function(model) {
  decoded$models <- utils::head(c(list(model), decoded$models), decoded_limit)
  model
}

as_model <- function(handle, bytes = .Call(C_encode, handle)) {
  model <- list(handle = handle, bytes = bytes)
  for (name in c("n_samples", "n_predictors", "n_responses", "rank", "unsupervised")) {
    model[[name]] <- model_get(model, name)
  }
  for (name in c("predictor_names", "response_names", "covariate_names")) {
    names <- model_get(model, name)
    model[name] <- list(if (length(names) > 0L) names)
  }
  columns <- model_get(model, "covariate_columns")
  if (any(nzchar(columns))) {
    # The indicators are named as by lm(), whichever language fitted the model.
    levels <- model_get(model, "covariate_levels")
    model$covariate_names <- paste0(columns, levels)
    model$covariate_columns <- columns[!duplicated(columns) | !nzchar(levels)]
  }
  model$n_covariates <- ncol(model_get(model, "covariate_coef"))
  remember(model)
}

model_of <- function(fit) {
  if (inherits(fit, "cv.peer")) fit <- stored(fit, "fit")
  bytes <- if (inherits(fit, "peer")) .subset2(fit, "model")
  if (!is.raw(bytes)) {
    abort("type", "expected a fit from peer(), peer.path(), cv.peer() or peer.load()")
  }
  for (i in seq_along(decoded$models)) {
    model <- decoded$models[[i]]
    # Instant for the very same vector, as it is unless the fit has been read again.
    if (identical(model$bytes, bytes)) {
      model$bytes <- bytes
      decoded$models[[i]] <- NULL
      return(remember(model))
    }
  }
  as_model(.Call(C_decode, bytes), bytes)
}

# One of the results that peer.h lists. Each of its lists becomes a column or, given the number
# of rows to leave free at the top, a row.
model_get <- function(model, name, top_rows = NULL) .Call(C_get, model$handle, name, top_rows)

# A result with an entry for each of the model's `names`, or with none.
named_result <- function(fit, name, names = "response_names") {
  values <- model_get(model_of(fit), name)
  if (length(values) > 0L) stats::setNames(values, model_of(fit)[[names]])
}

model_options <- function(model) read_json(model_get(model, "options"))

path_get <- function(model, name, factor) model_get(model, sprintf("path_%s/%d", name, factor - 1L))

check_path <- function(file) {
  if (!is.character(file) || length(file) != 1L || is.na(file) || !nzchar(file)) {
    abort("type", "file must be one path, as a string")
  }
  path.expand(file)
}

peer.save <- function(object, file) {
  .Call(C_save, model_of(object)$handle, check_path(file))
  invisible(file)
}

peer.load <- function(file) {
  model <- as_model(.Call(C_load, check_path(file)))
  expand_if_small(new_peer(model), "coef")
}
