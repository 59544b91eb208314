# A label per row, for the engine, which groups them and checks that none is missing.

groups_input <- function(groups) {
  groups <- as_plain(groups, "groups")
  if (is.data.frame(groups) && length(groups) == 1L) {
    groups <- stats::setNames(groups[[1L]], own_row_names(groups))
  }
  if (inherits(groups, "POSIXlt")) groups <- as.POSIXct(groups)
  if (!is.atomic(groups) || NCOL(groups) != 1L) {
    abort("type", "groups must be one vector, with a label per row; interaction() combines several")
  }
  input <- as_input(data.frame(groups = group_labels(groups)), "groups", may_have_holes = TRUE)
  input$numbered <- FALSE
  input$labels <- names(groups) %||% rownames(groups)
  input
}

# Text or numbers, which a factor's codes and a date's count are too.
group_labels <- function(groups) {
  if (!inherits(groups, "integer64")) {
    return(as.vector(unclass(plain_values(groups))))
  }
  # Long identifiers may round to one double, so their bytes tell them apart.
  bytes <- matrix(writeBin(as.vector(unclass(groups)), raw()), 8L)
  replace(apply(bytes, 2L, paste, collapse = ""), is.na(plain_values(groups)), NA)
}
