# Which predictors matter, and how well a fit should predict.

# The engine's error says why a model has no inference.
check_inference <- function(model) invisible(model_get(model, "signal_size"))

signals <- function(object, by = c("predictor", "response")) {
  by <- match.arg(by)
  model <- model_of(object)
  check_inference(model)
  sets <- engine_summary(model, "json")$sets
  members <- summary_table(sets, signal = integer(), predictor = character(), position = integer())
  names(members)[3L] <- "column"
  if (by == "response") {
    return(signal_effects(model, members[!duplicated(members$signal), ]))
  }
  factors <- model_get(model, "signal_factor") + 1L
  factors[factors == 0L] <- NA
  members$probability <- model_get(model, "signal_probabilities")
  members$factor <- factors[members$signal]
  members$log_odds <- model_get(model, "signal_log_odds")[members$signal]
  places <- placed_table(sets)
  members[names(places)] <- places
  members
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
  model <- model_of(object)
  check_inference(model)
  table <- placed_table(
    engine_summary(model, "json")$findings,
    signal = integer(), predictor = character(), position = integer(), response = character(),
    column = integer(), effect = double(), lower = double(), upper = double(),
    standardised = double(), p_value = double(), explained = double(), hidden_factors = integer(),
    probability = double(), inclusion = double(), size = integer(), purity = double()
  )
  table[is.na(table$effect), c("response", "column")] <- NA
  # The engine gives 0 for a purity that an earlier release did not save.
  table$purity[table$purity == 0] <- NA
  table
}

# A table of the summary, and then those of the columns from the maps that it has.
placed_table <- function(table, ...) {
  places <- list(
    chromosome = character(), coordinate = double(), allele = character(), distance = double(),
    local = logical()
  )
  do.call(summary_table, c(list(table, ...), places[names(places) %in% names(table)]))
}

responses <- function(object) {
  model <- model_of(object)
  check_inference(model)
  response_table(engine_summary(model, "json"))
}

response_table <- function(content) {
  table <- as.data.frame(content$responses)
  table[names(table) == "predictor"] <- lapply(table[names(table) == "predictor"], blank_as_na)
  table
}

blank_as_na <- function(values) replace(values, values %in% "", NA)

p_values <- function(object, log10 = FALSE) {
  model <- model_of(object)
  name <- if (isTRUE(log10)) "log10_p_values" else "p_values"
  stats::setNames(model_get(model, name), model$predictor_names)
}

inclusion <- function(object) {
  model <- model_of(object)
  stats::setNames(model_get(model, "inclusion"), model$predictor_names)
}

expected_score <- function(object) {
  model <- model_of(object)
  stats::setNames(model_get(model, "expected_score"), model$response_names)
}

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
