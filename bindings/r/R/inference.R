# Which predictors matter, and how well a fit should predict.

# The engine's error says why a model has no inference.
check_inference <- function(model) invisible(model_get(model, "signal_size"))

inference_table <- function(object, name) {
  check_inference(model_of(object))
  summary_table(engine_summary(model_of(object), "json")[[name]])
}

signals <- function(object, by = c("predictor", "response")) {
  model <- model_of(object)
  sets <- inference_table(object, "sets")
  names(sets)[3L] <- "column"
  if (match.arg(by) == "response") {
    return(signal_effects(model, sets[!duplicated(sets$signal), 1:3]))
  }
  factors <- model_get(model, "signal_factor")[sets$signal] + 1L
  log_odds <- model_get(model, "signal_log_odds")[sets$signal]
  cbind(sets[1:4], factor = replace(factors, factors == 0L, NA), log_odds, sets[-(1:4)])
}

signal_effects <- function(model, leaders) {
  responses <- response_labels(model)
  data.frame(
    leaders[rep(seq_len(nrow(leaders)), each = length(responses)), ],
    response = rep(responses, nrow(leaders)),
    effect = as.vector(model_get(model, "signal_effect")),
    effect_sd = as.vector(model_get(model, "signal_effect_sd")), row.names = NULL
  )
}

findings <- function(object) {
  table <- inference_table(object, "findings")
  table[is.na(table$effect), c("response", "column")] <- NA
  # The engine gives 0 for a purity that an earlier release did not save.
  table$purity[table$purity == 0] <- NA
  table
}

responses <- function(object) inference_table(object, "responses")

p_values <- function(object, log10 = FALSE) {
  named_result(object, if (isTRUE(log10)) "log10_p_values" else "p_values", "predictor_names")
}

inclusion <- function(object) named_result(object, "inclusion", "predictor_names")

expected_score <- function(object) named_result(object, "expected_score")

specific_effects <- function(object) {
  model <- model_of(object)
  responses <- rep(seq_len(model$n_responses), model_get(model, "specific_size"))
  columns <- model_get(model, "specific_predictors") + 1L
  data.frame(
    response = response_labels(model)[responses],
    predictor = column_labels(model$predictor_names, columns, "X[, %d]"), column = columns,
    effect = model_get(model, "specific_effects")
  )
}
