# Rows and columns that carry labels must line up by them.

check_rows <- function(x, y, arguments = c("X", "Y")) {
  if (!is.null(x)) {
    check_orientation(x, y, arguments)
    check_row_labels(x, y, arguments)
    check_row_order(x, y, arguments)
    check_row_order(y, x, rev(arguments))
  }
  check_times(x, y, arguments)
}

# Says which of two inputs that cannot be paired seems to hold its samples in the columns.
check_orientation <- function(x, y, arguments) {
  turned <- arguments[c(seems_turned(x, y), seems_turned(y, x))]
  if (length(turned) > 0L) {
    abort(
      "value", arguments[1L], " has ", x$rows, " rows and ", arguments[2L], " has ", y$rows,
      if (x$rows == y$rows) ", under other row names", "; they need one row per sample each. If ",
      "the samples are in the columns, as is usual for genomic data, pass ",
      paste0("t(", turned, ")", collapse = " and "), "."
    )
  }
}

seems_turned <- function(one, other) {
  by_names <- same(one$names, other$labels) || same(one$names, other$names)
  by_shape <- one$rows != other$rows && one$columns == other$rows
  by_shape || (by_names && unrelated(one$labels, other$labels))
}

unrelated <- function(left, right) !is.null(left) && !is.null(right) && !any(left %in% right)

same <- function(left, right) length(left) > 0L && identical(as_names(left), as_names(right))

# Sorting a data frame takes its row numbers along, which shows that the other one was not sorted.
check_row_order <- function(numbered, labelled, arguments) {
  if (!isTRUE(numbered$numbered) || length(labelled$labels) != numbered$rows) {
    return(invisible())
  }
  numbers <- as.character(seq_len(numbered$rows))
  row <- which(labelled$labels != numbers)[1L]
  if (!is.na(row) && setequal(labelled$labels, numbers)) {
    caution("data", sprintf(paste(
      "rows are paired by position, but the row names of %2$s are those of %1$s in another order:",
      "row %3$d of %2$s is named %4$s. Put them in one order with %2$s[rownames(%1$s), ] or, if",
      "the rows do correspond, set rownames(%2$s) <- NULL."
    ), arguments[1L], arguments[2L], row, quoted(labelled$labels[row])))
  }
}

check_row_labels <- function(x, y, arguments) {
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
  data <- as_plain(data, argument)
  times <- series_times(data)
  data <- plain_values(data)
  # X[i, ] drops to a vector, which can only be a row unless the model has one column.
  if (width > 1L && is.vector(data) && is.atomic(data)) data <- t(data)
  is_frame <- is.data.frame(data)
  columns <- if (is_frame) flat_columns(data, argument)
  given <- if (is_frame) names(columns) else if (length(dim(data)) == 2L) colnames(data)
  check_not_turned(data, names, given, width, argument)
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
  input$times <- times
  input
}

# Columns with no names are matched by position, so a square matrix may have any row names.
check_not_turned <- function(data, names, given, width, argument) {
  by_position <- is.null(given) && NCOL(data) == width
  if (!by_position && !all(names %in% given) && all(names %in% rownames(data))) {
    abort("value", argument, " has the fit's columns as its rows; pass t(", argument, ")")
  }
}
