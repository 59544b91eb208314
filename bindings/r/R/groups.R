# A label per row, as numbers for the engine, which checks their count and that none is missing.

groups_input <- function(groups, row_labels) {
  if (is.null(groups)) {
    return(NULL)
  }
  groups <- as_plain(groups, "groups")
  if (is.data.frame(groups) && length(groups) == 1L) {
    row_names <- if (.row_names_info(groups) > 0L) row.names(groups)
    groups <- stats::setNames(groups[[1L]], row_names)
  }
  if (inherits(groups, "POSIXlt")) groups <- as.POSIXct(groups)
  if (!is.atomic(groups) || NCOL(groups) != 1L) {
    abort(
      "type", "groups must be one vector, with a label per row; interaction() combines several"
    )
  }
  input <- as_input(data.frame(groups = group_codes(groups)), "groups", may_have_holes = TRUE)
  input$numbered <- FALSE
  input$labels <- vector_labels(names(groups) %||% rownames(groups), row_labels)
  input
}

group_codes <- function(groups) {
  values <- plain_values(groups)
  keys <- if (inherits(groups, "integer64")) {
    # Long identifiers may round to one double, so their bytes tell them apart.
    apply(matrix(writeBin(as.vector(unclass(groups)), raw()), 8L), 2L, paste, collapse = "")
  } else {
    as.vector(unclass(values))
  }
  replace(match(keys, unique(keys)), is.na(values), NA)
}
