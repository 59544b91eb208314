# The columns of X that ctrl.id picks. Names pass through; positions count from 0 in the engine.

control_columns <- function(controls, x) {
  if (is.null(x)) abort("value", "ctrl.id (controls) picks columns of X, but there is no X")
  controls <- plain_values(drop(as_plain(controls, "ctrl.id (controls)")))
  if (is.logical(controls)) {
    masked_columns(controls, x) - 1L
  } else if (is.numeric(controls)) {
    numbered_columns(controls, x)
  } else if (is.atomic(controls) || inherits(controls, "POSIXlt")) {
    named_columns(as_utf8(controls), x)
  } else {
    refuse_controls(x)
  }
}

masked_columns <- function(mask, x) {
  if (anyNA(mask)) refuse_controls(x)
  # A mask has an entry for each column, or for each of a data frame's own, before they are spread.
  by_block <- length(mask) != x$columns && length(mask) == length(x$blocks)
  if (!by_block && length(mask) != x$columns) refuse_controls(x)
  names <- if (by_block) names(x$blocks) else x$names
  given <- as_names(names(mask))
  if (setequal(given, names)) mask <- mask[match_names(names, given, "ctrl.id") %||% TRUE]
  which(unname(if (by_block) rep(mask, x$blocks) else mask))
}

# The engine says whether numbers are positions or names, such as years or gene numbers.
numbered_columns <- function(numbers, x) {
  if (!all(is.finite(numbers))) refuse_controls(x)
  answer <- translated(
    "controls", numbers = json_array(json_numbers(as.double(numbers))),
    names = if (!is.null(x$names)) json_array(json_strings(x$names)), p = x$columns,
    argument = "ctrl.id (controls)"
  )
  as.integer(answer$positions)
}

# The name of a matrix in a data frame stands for all of its columns.
named_columns <- function(names, x) {
  owners <- rep(names(x$blocks), x$blocks)
  is_block <- names %in% owners & !names %in% x$names
  c(names[!is_block], x$names[owners %in% names[is_block]])
}

refuse_controls <- function(x) {
  abort(
    "value", "ctrl.id (controls) must pick columns of X: by name, by position from 1 to ",
    x$columns, ", or by TRUE or FALSE for each; for the values of a covariate, use covariates"
  )
}
