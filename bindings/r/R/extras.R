# The weights and the offset of the rows, for the engine, which checks their values.

weights_input <- function(weights, row_labels) {
  if (is.null(weights)) {
    return(NULL)
  }
  input <- as_input(weights, "weights", may_have_holes = TRUE)
  if (input$columns != 1L) abort("value", "weights must be one vector, with a number per row")
  check_label_order(weights, row_labels, "weights")
  as_input(as.vector(input_matrix(input)), "weights", may_have_holes = TRUE)
}

# `rows` is the input, named `argument`, whose rows the offset belongs to.
offset_input <- function(offset, rows, argument, responses) {
  if (is.null(offset)) {
    return(NULL)
  }
  input <- as_input(offset, "offset", may_have_holes = TRUE)
  if (input$rows != rows$rows || !input$columns %in% c(1L, responses)) {
    abort(
      "value", "offset must have one value for each row of ", argument, ", or the shape ",
      rows$rows, " x ", responses
    )
  }
  if (input$columns == responses) check_rows(rows, input, c(argument, "offset"))
  as_input(unname(input_matrix(input)), "offset", may_have_holes = TRUE)
}
