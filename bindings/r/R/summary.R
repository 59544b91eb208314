# A fit in words and tables.

# One factor's predictors after another's, largest first by the weight of one standard deviation.
ranked_weights <- function(fit) {
  model <- model_of(fit)
  columns <- model_get(model, "ranked_predictors") + 1L
  unnamed <- if (model$unsupervised) "Y[%d, ]" else "X[, %d]"
  data.frame(
    factor = rep(seq_len(model$rank), model_get(model, "ranked_size")),
    predictor = column_labels(as_names(predictor_labels(fit)), columns, unnamed), column = columns,
    weight = model_get(model, "ranked_weights"), scaled = model_get(model, "ranked_scaled")
  )
}

# The engine writes the summary: as "text", or as the "json" of the Go type peer.Summary.
engine_summary <- function(model, format, top = NULL, row_names = NULL, effects = FALSE, ...) {
  options <- options_json(list(
    format = format, top = if (!is.null(top)) floor(min(top, .Machine$integer.max)),
    predictor_label = if (model$unsupervised) "Y[#, ]" else "X[, #]", response_label = "Y[, #]",
    row_names = row_names, omit_effects = !effects, ...
  ))
  text <- .Call(C_summarise, model$handle, options)
  if (format == "json") read_json(text) else text
}

# The columns of the engine's tables that are not doubles.
column_types <- list(
  character = c("name", "response", "responses", "predictor", "predictors", "chromosome", "allele"),
  integer = c("signal", "position", "column", "factor", "hidden_factors", "size"), logical = "local"
)

# A table of the summary, with its columns even if it has no rows. The engine's "" is NA.
summary_table <- function(table) {
  as.data.frame(Map(function(values, name) {
    type <- c(names(Filter(function(names) name %in% names, column_types)), "double")[1L]
    as.vector(replace(values, values %in% "", NA), type)
  }, table, names(table)))
}

by_response <- function(values, responses, names) {
  values <- matrix(as.double(unlist(values)), length(responses), length(names))
  as.data.frame(labelled(values, responses, names))
}

print.peer <- function(x, digits = 4L, ...) {
  warn_dots("print", ...)
  if (has_no_predictor(x$design)) {
    cat("PEER fit with no predictor. Coefficients:\n")
    print(coef(x), digits = digits)
    return(invisible(x))
  }
  model <- model_of(x)
  content <- engine_summary(model, "json")
  writeLines(content$overview)
  if (has_inference(content)) writeLines(content$sections[[1L]]$lead)
  if (model$rank > 0L && !any(model_get(model, "specific_size") > 0L)) {
    cat("Strengths (d):", format(model_get(model, "d"), digits = digits), fill = TRUE)
  }
  invisible(x)
}

print.cv.peer <- function(x, digits = 4L, ...) {
  print(x$fit, digits, ...)
  if (is.null(stored(x, "dev"))) {
    cat("Cross-validated lambda:", format(unique(x$fit$lam), digits = digits), fill = TRUE)
    return(invisible(x))
  }
  cat("\n", error_title(model_of(x)), " by rank, over ", nrow(x$dev), " folds:\n", sep = "")
  print(c(`0` = x$null.dev, x$dev.mean), digits = digits)
  invisible(x)
}

# What the folds compare.
error_title <- function(model) {
  scaled <- isTRUE(model_options(model)$standardize_y)
  paste0("Mean squared error", if (scaled) " of the standardised responses")
}

summary.peer <- function(object, ...) {
  warn_dots("summary", ...)
  model <- model_of(object)
  row_names <- if (model$unsupervised) as_names(rownames(object$U))
  content <- engine_summary(model, "json", row_names = row_names)
  responses <- content$responses$response
  shown <- summary_table(content$factors[c("name", "share", "sign", "responses")])
  # The effects come from the engine's arrays, as JSON would be slow for thousands of responses.
  inferred <- if (has_inference(content)) {
    effects <- model_get(model, "signal_standard_effect")
    signals <- summary_table(content$signals)
    list(signals = signals, effects = by_response(effects, responses, signals$name))
  }
  fields <- list(
    overview = content$overview, responses = summary_table(content$responses),
    factors = data.frame(
      factor = seq_len(model$rank), d = model_get(model, "d"), lambda = model_get(model, "lambda"),
      predictors = model_get(model, "ranked_size"),
      shown[match(seq_len(model$rank), content$factors$factor), ], row.names = NULL
    ),
    loadings = by_response(content$loadings, responses, content$factors$name),
    weights = ranked_weights(object)
  )
  structure(c(fields, inferred), model = model$bytes, row_names = row_names, class = "summary.peer")
}

print.summary.peer <- function(x, top = NULL, ...) {
  warn_dots("print", ...)
  if (!is.null(top)) check_count(top, "top")
  model <- model_of(structure(list(model = attr(x, "model")), class = "peer"))
  writeLines(engine_summary(model, "text", top, attr(x, "row_names")))
  invisible(x)
}

has_inference <- function(content) is.null(content$captions$no_inference)

check_count <- function(value, argument) {
  if (!is_number(value) || value < 1) abort("value", argument, " must be a number of at least 1")
}
