# A formula and its data, as the responses, predictors and extras of a fit.

# `given` holds Y, X, formula and data. `extras` names the arguments with a value per row, which
# are read from the fitting function's frame or, if they mention a column of the data, from that.
training_data <- function(given, extras, frame, caller) {
  if (!is.null(given$formula)) given <- with_formula_first(given)
  if (!inherits(given$Y, "formula")) {
    if (!is.null(given$data %||% argument_text("subset", frame) %||% frame$na.action)) {
      abort("value", "data, subset and na.action need a formula as the first argument, as y ~ .")
    }
    return(c(given[c("Y", "X")], mget(extras, frame)))
  }
  if (!is.null(given$data) && !is.null(given$X)) abort("value", no_x_beside_formula)
  data <- formula_frame(given$data %||% given$X, "data")
  texts <- lapply(stats::setNames(nm = c("subset", extras)), argument_text, frame)
  in_data <- vapply(texts, function(text) any(all.vars(text) %in% names(data)), NA)
  values <- Map(function(name, in_data) {
    if (in_data) evaluate(texts[[name]], data, caller) else get(name, frame)
  }, names(texts), in_data)
  training <- formula_data(given$Y, data, values, frame$na.action)
  # As in lm(), an offset that comes from the data is computed for new data too.
  if (in_data[["offset"]]) training$design$offsets <- c(training$design$offsets, texts$offset)
  training$design$offset_was_given <- !in_data[["offset"]] && !is.null(values$offset)
  training$design$data <- used_columns(training$design, data)
  training
}

# Beside a formula that is given by name, the first unnamed argument is the data.
with_formula_first <- function(given) {
  if (!is.null(given$X)) abort("value", no_x_beside_formula)
  list(Y = in_formula(stats::as.formula(given$formula)), X = given$Y, data = given$data)
}

no_x_beside_formula <- "a formula takes its variables from data, so give no X"

argument_text <- function(name, frame) do.call(substitute, list(as.name(name), frame))

formula_frame <- function(data, argument) {
  if (is.null(data) || is.data.frame(data)) {
    return(data)
  }
  if (!is.list(data) || is.object(data)) {
    return(as.data.frame(as_plain(data, argument), optional = TRUE))
  }
  structure(data, class = "data.frame", row.names = .set_row_names(NROW(data[[1L]])))
}

in_formula <- function(code) {
  tryCatch(code, simpleError = function(error) {
    abort("value", "the formula does not suit the data: ", conditionMessage(error))
  })
}

evaluate <- function(expression, data, enclosure) in_formula(eval(expression, data, enclosure))

formula_data <- function(formula, data, extras, na.action) {
  if (length(formula) != 3L) {
    abort("value", "the formula needs responses on its left, as in cbind(y1, y2) ~ .")
  }
  Y <- formula_responses(formula, data)
  n <- NROW(Y)
  if (!is.null(data) && nrow(data) != n) {
    abort("value", "the responses have ", n, " rows, but data has ", nrow(data))
  }
  rows <- subset_rows(extras$subset %||% TRUE, n, row.names(data))
  extras$subset <- NULL
  design <- new_design(formula, data, rows, n)
  check_variables(Y, data, design)
  extras["offset"] <- list(training_offset(design, data, for_each_row(extras$offset, n)))
  extras["trials"] <- list(for_each_row(extras$trials, n))
  extras["covariates"] <- list(covariate_table(extras$covariates))
  extras <- Filter(Negate(is.null), extras)
  for (name in names(extras)[vapply(extras, NROW, 0L) != n]) {
    abort("value", name, " has ", NROW(extras[[name]]), " rows, but the responses have ", n)
  }
  others <- lapply(c(list(Y), extras), take_rows, rows)
  omitted <- if (!is.null(na.action)) omitted_rows(na.action, design$X, others)
  if (!is.null(omitted)) {
    # Anew, since a level may have lost all of its rows.
    rows <- rows[-omitted]
    design <- new_design(formula, data, rows, n)
  }
  X <- design$X
  design[c("X", "labels", "times")] <- NULL
  Y <- take_rows(Y, rows)
  if (!is.null(data)) rownames(Y) <- rownames(X)
  rownames(X) <- rownames(Y)
  # Automatic row numbers are no more than that once some rows have been taken.
  numbered <- names(Filter(is_numbered, extras[c("covariates", "offset", "trials")]))
  if (is.null(data) || is_numbered(data)) numbered <- c("x", "y", numbered)
  c(
    list(Y = Y, X = X, design = design, na.action = omitted, numbered = numbered),
    lapply(extras, take_rows, rows)
  )
}

# Variables that come from outside the data may have row names or times of their own.
check_variables <- function(Y, data, design) {
  own <- function(table) if (!is_numbered(table)) rownames(table)
  check_labels(c(list(data = own(data), Y = own(Y)), design$labels))
  check_times(list(times = series_times(Y)), design, c("Y", "X"))
}

# The rows that na.action drops, as it records them; or NULL.
omitted_rows <- function(na.action, X, others) {
  valid <- mget(c("na.omit", "na.exclude", "na.fail", "na.pass"), asNamespace("stats"))
  if (is.character(na.action)) na.action <- valid[[na.action[1L]]]
  if (!any(vapply(valid, identical, NA, na.action))) {
    abort("value", "na.action must be one of ", toString(names(valid)))
  }
  complete <- do.call(stats::complete.cases, c(list(X), unname(others)))
  holes <- data.frame(hole = ifelse(complete, 0, NA), row.names = rownames(X))
  kept <- in_formula(na.action(holes))
  if (nrow(kept) == 0L) abort("value", "na.action leaves no row; without it, Y may have holes")
  attr(kept, "na.action")
}

# What model.frame() needs of the data. The columns are shared with it, not copied.
used_columns <- function(design, data) {
  others <- unlist(lapply(c(design$formula[[2L]], design$offsets), all.vars))
  data[names(data) %in% c(others, unlist(lapply(design$blocks, `[[`, "columns")))]
}

is_numbered <- function(data) is.data.frame(data) && .row_names_info(data) < 0L

take_rows <- function(values, rows) {
  if (length(dim(values)) == 2L) values[rows, , drop = FALSE] else values[rows]
}

subset_rows <- function(subset, n, labels) {
  rows <- if (is.logical(subset)) {
    if (length(subset) %in% c(1L, n)) which(rep_len(subset, n))
  } else {
    in_formula(unname(stats::setNames(seq_len(n), labels)[subset]))
  }
  if (n > 0L && length(rows) == 0L || anyNA(rows)) {
    abort("value", "subset must pick some of the ", n, " rows: by name, position, or TRUE or FALSE")
  }
  rows
}

# cbind() would turn a factor into its codes, so its arguments are read one by one.
formula_responses <- function(formula, data) {
  left <- formula[[2L]]
  parts <- if (is_call_of(left, "cbind")) as.list(left)[-1L] else list(left)
  values <- evaluate(as.call(c(list, parts)), data, environment(formula))
  if (length(values) == 1L && is.matrix(values[[1L]])) {
    return(values[[1L]])
  }
  names <- names(parts) %||% character(length(parts))
  names[!nzchar(names)] <- vapply(parts[!nzchar(names)], deparse1, "")
  columns <- joined(unname(Map(response_columns, values, names)))
  for (j in which(lengths(columns) != length(columns[[1L]]))) {
    abort("value", "the response ", quoted(names(columns)[j]), " differs in length from the first")
  }
  list2DF(columns)
}

response_columns <- function(values, name) {
  if (length(dim(values)) != 2L) {
    return(stats::setNames(list(values), name))
  }
  columns <- as.list(as.data.frame(values))
  stats::setNames(columns, colnames(values) %||% paste0(name, seq_along(columns)))
}

is_call_of <- function(expression, names) {
  is.call(expression) && is.name(expression[[1L]]) && as.character(expression[[1L]]) %in% names
}

# `new` with each dot replaced by that side of `old`. update.formula() would expand the old dot.
updated_formula <- function(old, new) {
  new <- stats::as.formula(new)
  with_dot <- function(side, dot) do.call(substitute, list(side, list(. = dot)))
  if (length(new) == 3L) old[[2L]] <- with_dot(new[[2L]], old[[2L]])
  old[[3L]] <- with_dot(new[[length(new)]], call("(", old[[3L]]))
  old
}
