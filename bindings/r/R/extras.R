# What has a value per row, for the engine, which checks their values.

# The arguments of every fitting function that have a value per row.
row_arguments <- c("weights", "offset", "groups", "covariates", "trials")

entry_arguments <- c("weights", "offset", "trials")

# Those that are given, as inputs. `rows` is the input, named `owner`, that has the rows.
row_inputs <- function(given, rows, owner, responses, labels = rows$labels) {
  given <- Filter(Negate(is.null), given[intersect(row_arguments, names(given))])
  Map(function(values, argument) {
    input <- switch(argument,
      groups = groups_input(values),
      weights = as_input(values, argument, may_have_holes = TRUE),
      covariates = return(as_input(covariate_table(values), argument)),
      as_input(for_each_row(values, rows$rows), argument, may_have_holes = TRUE)
    )
    if (input$rows != rows$rows || !input$columns %in% c(1L, responses)) {
      abort(
        "value", argument, " is ", input$rows, " x ", input$columns, ", but must have one value ",
        "for each of the ", rows$rows, " rows of ", owner,
        if (argument %in% c("offset", "trials")) paste(", or be", rows$rows, "x", responses)
      )
    }
    check_times(rows, input, c(owner, argument))
    if (input$columns == 1L) input["labels"] <- list(vector_labels(input$labels, labels))
    input
  }, given, names(given))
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
  if (input$columns == 1L) as.vector(input_matrix(input)) else by_entry(input, model)
}
