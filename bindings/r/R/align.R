# Rows and columns that carry labels must line up by them.

check_row_labels <- function(x, y, arguments = c("X", "Y")) {
  if (is.null(x$labels) || is.null(y$labels) || x$rows != y$rows) {
    return(invisible())
  }
  left <- as_names(x$labels)
  right <- as_names(y$labels)
  row <- which(left != right)[1L]
  if (is.na(row)) {
    return(invisible())
  }
  reorder <- if (setequal(left, right)) {
    sprintf("Put them in one order with %2$s[rownames(%1$s), ]. ", arguments[1L], arguments[2L])
  }
  abort(
    "value", "the row names of ", arguments[1L], " and ", arguments[2L], " disagree: row ", row,
    " is ", quoted(left[row]), " in ", arguments[1L], " but ", quoted(right[row]), " in ",
    arguments[2L], ". ", reorder, "If the rows do correspond, remove the names from one of them ",
    "with rownames(", arguments[2L], ") <- NULL."
  )
}

# write.csv() saves row numbers under an empty name, and read.csv() returns them as data.
check_row_numbers <- function(input, argument) {
  placeholders <- c("", "X", "...1", "Unnamed..0")
  if (identical(input$form, "table") && isTRUE(input$names[1L] %in% placeholders)) {
    first <- input$values[[1L]]
    if (is.numeric(first) && input$columns > 1L && isTRUE(all(diff(first) == 1))) {
      caution(
        "data", "the first column of ", argument, ", ", quoted(input$names[1L]), ", looks like ",
        "row numbers but is used as data; to leave it out, read the file with row.names = 1"
      )
    }
  }
}

# Where each wanted name stands among the given ones, or NULL if there is nothing to rearrange.
match_names <- function(wanted, given, argument) {
  if (is.null(wanted) || is.null(given) || identical(wanted, given)) {
    return(NULL)
  }
  absent <- setdiff(wanted, given)
  if (length(absent) > 0L) {
    abort(
      "value", argument, " lacks ", quoted_list(absent),
      "; to match by position, remove its names with unname()"
    )
  }
  repeated <- intersect(wanted, c(wanted[duplicated(wanted)], given[duplicated(given)]))
  if (length(repeated) > 0L) {
    abort(
      "value", argument, " cannot be matched by name, because more than one column is called ",
      quoted(repeated[1L]), "; give exactly the columns of the fit, in the same order"
    )
  }
  match(wanted, given)
}

# New data in the model's column order. `order` records where each column came from.
aligned_input <- function(data, names, width, argument, may_have_holes = FALSE) {
  # X[i, ] drops to a vector, which can only be a row unless the model has one column.
  if (width > 1L && is.vector(data) && is.atomic(data)) data <- t(data)
  is_frame <- is.data.frame(data)
  columns <- if (is_frame) flat_columns(data)
  given <- if (is_frame) names(columns) else if (length(dim(data)) == 2L) colnames(data)
  order <- match_names(names, as_names(given), argument)
  if (!is.null(order)) {
    data <- if (is_frame) {
      structure(columns[order], class = "data.frame", row.names = .row_names_info(data, 0L))
    } else {
      data[, order, drop = FALSE]
    }
  }
  input <- as_input(data, argument, may_have_holes)
  input$order <- order
  input
}
