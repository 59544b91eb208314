# Rows and columns that carry labels must line up by them. The engine compares the row names.

check_rows <- function(x, y) {
  if (!is.null(x)) check_orientation(x, y, c("X", "Y"))
  check_times(x, y, c("X", "Y"))
}

# The inputs, with their row names as the engine takes them. Any but automatic row numbers are IDs.
with_row_names <- function(inputs) {
  inputs <- Filter(Negate(is.null), inputs)
  if (all(vapply(inputs, function(input) is.null(input$labels), NA))) {
    return(inputs)
  }
  # The input to put in order is the second, unless that has only its automatic numbers.
  pair <- if (isTRUE(inputs$y$numbered)) c("{b}", "{a}") else c("{a}", "{b}")
  hint <- sprintf(paste(
    "Align them with %1$s <- %1$s[rownames(%1$s) %%in%% rownames(%2$s), ];",
    "%2$s <- %2$s[rownames(%1$s), ] or, if the rows do correspond, set rownames(%2$s) <- NULL"
  ), pair[1L], pair[2L])
  lapply(inputs, function(input) {
    input$row_names <- as_names(input$labels %||% if (isTRUE(input$numbered)) seq_len(input$rows))
    input$align_hint <- if (input$columns == 1L && is.null(input$names)) vector_hint else hint
    input
  })
}

vector_hint <- "Put it in their order with {b}[rownames({a})] or, if it is, unname() it"

# The inputs that no call takes to the engine, each as its labels or NULL.
check_labels <- function(labels) {
  labels <- Filter(Negate(is.null), labels)
  inputs <- Map(function(argument, names) {
    json_object(list(argument = argument, names = json_array(json_strings(names))))
  }, names(labels), labels)
  if (length(unique(labels)) > 1L) translated("rows", inputs = json_array(unlist(inputs)))
}

# The names of a vector are its row names, unless they repeat as those of a table's cells would.
vector_labels <- function(names, row_labels) {
  if (!anyDuplicated(names) || setequal(names, row_labels)) names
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
  if (!is_genotypes(data)) data <- as_plain(data, argument)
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
