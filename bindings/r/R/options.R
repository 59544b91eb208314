# Options as R users write them, turned into what the engine reads.

# The options that the caller gave by name, in the dots.
named_options <- function(...) {
  options <- list(...)
  names <- names(options) %||% character(length(options))
  if (!all(nzchar(names))) abort("value", "every further argument needs a name; see ?peer")
  if (anyDuplicated(names)) abort("value", names[anyDuplicated(names)], " is given twice")
  Filter(Negate(is.null), options)
}

# Adds what an argument stands for, unless the caller has also set that option by its own name.
set_option <- function(options, name, value, argument) {
  if (is.null(value)) {
    return(options)
  }
  if (!is.null(options[[name]])) abort("value", "give ", argument, " or ", name, ", not both")
  options[[name]] <- value
  options
}

# Adds weaker settings, such as those of a control list, under the options already set.
fill_options <- function(options, weaker) {
  weaker <- Filter(Negate(is.null), weaker)
  c(options, weaker[setdiff(names(weaker), names(options))])
}

engine_options <- function(options, x, y, binary) {
  options[["family"]] <- family_option(options[["family"]], options[["familygroup"]], y, binary)
  options[["familygroup"]] <- NULL
  for (name in c("penalty_factor", "blocks")) {
    order <- match_names(x$names, as_names(names(options[[name]])), name)
    if (!is.null(order)) options[[name]] <- options[[name]][order]
  }
  for (name in names(Filter(Negate(is.null), options))) {
    options[[name]] <- switch(name,
      controls = control_columns(options[[name]], x),
      blocks = block_labels(options[[name]]),
      if (endsWith(name, "_map")) map_json(options[[name]], name) else options[[name]]
    )
  }
  folds <- options[["fold_id"]]
  labels <- y$labels %||% x$labels
  check_labels(list(Y = labels, foldid = vector_labels(names(folds), labels)))
  if (is.factor(folds) || is.character(folds)) options$fold_id <- as.integer(factor(folds))
  fill_options(options, list(n_threads = threads_under_check()))
}

block_labels <- function(blocks) {
  if (!is.atomic(blocks) || NCOL(blocks) != 1L) {
    abort("type", "blocks must be one vector, with a label per column of X")
  }
  if (anyNA(blocks)) abort("value", "blocks has no label for column ", which(is.na(blocks))[1L])
  as.character(blocks)
}

# A table of places as the engine reads it. The engine matches it to the columns.
map_json <- function(table, argument) {
  if (!all(c("chromosome", "position") %in% (colnames(table) %||% names(table)))) {
    abort("type", argument, " must be a table with the columns chromosome and position")
  }
  table <- as.data.frame(table)
  positions <- plain_values(table[["position"]])
  if (!is.numeric(positions) || any(is.infinite(positions))) {
    abort("type", "the positions in ", argument, " must be finite numbers")
  }
  text <- function(values) json_array(json_strings(ifelse(is.na(values), "", as.character(values))))
  others <- Filter(function(column) is.atomic(column) && !is.double(column), table)
  others[c("chromosome", "position")] <- NULL
  json_object(list(
    names = if (.row_names_info(table) > 0L) text(rownames(table)),
    chromosome = text(table[["chromosome"]]),
    position = json_array(ifelse(is.na(positions), "null", json_numbers(as.double(positions)))),
    others = if (!is.character(attr(table, "row.names"))) json_array(vapply(others, text, ""))
  ))
}

# R CMD check may allow only two cores. NULL leaves the number to the engine.
threads_under_check <- function() {
  limited <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (limited && Sys.getenv("OMP_NUM_THREADS") != "1") 2L
}

warn_ignored <- function(arguments) {
  if (length(arguments) > 0L) {
    several <- length(arguments) > 1L
    caution(
      "ignored", toString(arguments), if (several) " have" else " has",
      " no meaning for PEER and ", if (several) "are" else "is", " ignored"
    )
  }
}

check_settings <- function(settings, valid, argument) {
  settings <- settings %||% list()
  if (!is.list(settings) || sum(nzchar(names(settings))) != length(settings)) {
    abort("type", argument, " must be a list of named settings")
  }
  unknown <- setdiff(names(settings), valid)
  if (length(unknown) > 0L) {
    abort(
      "value", argument, " has no setting ", quoted(unknown[1L]), "; the valid ones are ",
      toString(valid)
    )
  }
  Filter(Negate(is.null), settings)
}

is_number <- function(value) is.numeric(value) && length(value) == 1L && !is.na(value)
