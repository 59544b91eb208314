# The offset of new rows, which must be neither left out nor counted twice.

# Those of the formula and of the data, and the one given, summed; or NULL if there is none.
training_offset <- function(design, data, given) {
  offsets <- formula_offsets(design, design$offsets, data)
  if (!is.null(given) && any(vapply(offsets, same_values, NA, given))) {
    abort("value", "offset repeats the formula's offset(), so it would count twice; give only one")
  }
  sum_offsets(offsets, given)
}

same_values <- function(left, right) isTRUE(all.equal(left, right, check.attributes = FALSE))

formula_offsets <- function(design, expressions, data) {
  lapply(expressions, evaluate, data, environment(design$formula))
}

sum_offsets <- function(offsets, given) {
  offsets <- c(offsets, if (!is.null(given)) list(given))
  if (length(unique(vapply(offsets, NROW, 0L))) > 1L) {
    abort("value", "offset and the formula's offsets differ in their numbers of rows")
  }
  in_formula(Reduce(`+`, offsets))
}

# An offset such as log(d$time) does not read the new data, so one that is given takes its place.
new_offset <- function(design, data, given, argument) {
  reads_data <- vapply(design$offsets, function(e) any(free_names(e) %in% names(data)), NA)
  used <- if (is.null(given)) design$offsets else design$offsets[reads_data]
  texts <- vapply(design$offsets, deparse1, "")
  if (is.null(given) && !all(reads_data)) {
    abort(
      "value", "the offset ", texts[!reads_data][1L], " reads no column of ", argument,
      ", so it would be that of the fit's own rows; give that of the new rows as offset"
    )
  }
  if (length(texts) > 0L && all(reads_data)) {
    check_further_offset(given, isTRUE(design$offset_was_given), texts, argument)
  }
  sum_offsets(formula_offsets(design, used, data), for_each_row(given, nrow(data)))
}

# Beside the offsets that come from the data, one more is due only if the fit had one more.
check_further_offset <- function(given, due, texts, argument) {
  if (due && is.null(given)) refuse_offset_left_out()
  if (!due && !isTRUE(all(given == 0))) {
    abort(
      "value", "offset would be added to ", toString(texts), ", which is already computed from ",
      argument, "; leave it out, so that it counts once"
    )
  }
}

# The variables of an expression, without the members that it takes of them, as in d$time.
free_names <- function(expression) {
  if (!is.call(expression)) {
    return(all.vars(expression))
  }
  parts <- as.list(expression)[-1L]
  if (is_call_of(expression, c("$", "@"))) parts <- parts[1L]
  unlist(lapply(parts, free_names))
}

refuse_offset_left_out <- function() {
  abort(
    "value", "the fit was given an offset, which is left out here; give that of these rows as ",
    "offset, or offset = 0 to go without"
  )
}

# The engine does this for its own models, but one of format 1 or 2 does not record its offset.
has_unrecorded_offset <- function(fit) {
  !is.null(stored(fit, "call")[["offset"]]) && is.null(stored(fit, "offset")) &&
    length(model_get(model_of(fit), "residual_df")) == 0L
}
