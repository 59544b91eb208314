# The weights, offsets and trials of the rows, for the engine, which checks their values.

# The arguments of every fitting function that have a value per row.
row_arguments <- c("weights", "offset", "groups", "covariates", "trials")

weights_input <- function(weights, row_labels) {
  if (is.null(weights)) {
    return(NULL)
  }
  input <- as_input(weights, "weights", may_have_holes = TRUE)
  if (input$columns != 1L) abort("value", "weights must be one vector, with a number per row")
  plain <- as_input(as.vector(input_matrix(input)), "weights", may_have_holes = TRUE)
  plain["labels"] <- list(vector_labels(input$labels, row_labels))
  plain
}

# An offset or trials: one number, one per row, or one per entry of Y. `rows` is the input, named
# `owner`, that has the rows.
entries_input <- function(values, argument, rows, owner, responses) {
  if (is.null(values)) {
    return(NULL)
  }
  input <- as_input(for_each_row(values, rows$rows), argument, may_have_holes = TRUE)
  if (input$rows != rows$rows || !input$columns %in% c(1L, responses)) {
    abort(
      "value", argument, " must have one value for each row of ", owner, ", or the shape ",
      rows$rows, " x ", responses
    )
  }
  check_times(rows, input, c(owner, argument))
  if (input$columns == 1L) input["labels"] <- list(vector_labels(input$labels, rows$labels))
  input
}

for_each_row <- function(values, n) if (is_number(values)) rep(as.vector(values), n) else values

# Such an input as an n x q matrix, in the order of the responses.
by_entry <- function(input, model) {
  values <- input_matrix(input)
  names <- model$response_names
  if (setequal(input$names, names) && length(names) > 0L && !anyDuplicated(names)) {
    values <- values[, match(names, input$names)]
  }
  matrix(values, input$rows, model$n_responses)
}

# For a fit to keep: a vector if it has one value per row.
as_given <- function(input, model) {
  if (is.null(input)) {
    return(NULL)
  }
  if (input$columns == 1L) as.vector(input_matrix(input)) else by_entry(input, model)
}
