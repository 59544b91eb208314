# The right side of a formula, as a matrix of predictors: for the rows of a fit, and for new ones.

# terms() recurses over a formula and builds a table of variables by terms, so thousands of columns
# would exhaust the stack or the memory. They are expanded in blocks of this many.
block_size <- 250L

new_design <- function(formula, data, rows, n) {
  sides <- right_sides(formula, data)
  described <- in_formula(stats::terms(with_right_side(formula, sides$rest), data = sides$data))
  intercept <- attr(described, "intercept") == 1L
  variables <- as.list(attr(described, "variables"))[-1L]
  # Written anew from its terms, the formula forgets variables that it only removes, such as an id.
  sums <- c(sides$blocks, list(lapply(attr(described, "term.labels"), str2lang)))
  blocks <- lapply(which(lengths(sums) > 0L), function(i) {
    start <- if (intercept || i < length(sums)) 1 else 0
    right <- Reduce(function(sum, term) call("+", sum, term), sums[[i]], start)
    new_block(with_right_side(formula, right)[-2L], data, rows, n)
  })
  X <- joined_blocks(lapply(blocks, `[[`, "X"), length(rows))
  rownames(X) <- make.unique(as.character(row.names(data) %||% seq_len(n))[rows])
  list(
    formula = formula, intercept = intercept, rows = rows, n = n, X = X,
    offsets = lapply(variables[attr(described, "offset")], `[[`, 2L),
    widths = unlist(lapply(blocks, `[[`, "widths")),
    labels = joined(lapply(blocks, `[[`, "labels")), times = joined(lapply(blocks, `[[`, "times")),
    blocks = lapply(blocks, `[`, c("terms", "columns", "levels", "contrasts"))
  )
}

# The engine needs a column even for a model with no predictor, and gives zeros no weight.
joined_blocks <- function(matrices, n) {
  do.call(cbind, matrices) %||% matrix(0, n, 1L, dimnames = list(NULL, "(none)"))
}

has_no_predictor <- function(design) !is.null(design) && length(design$blocks) == 0L

with_right_side <- function(formula, right) {
  formula[[3L]] <- right
  formula
}

# Splits a long right side into blocks of columns that appear in no other term, and the rest.
right_sides <- function(formula, data) {
  whole <- list(rest = formula[[3L]], data = data)
  parts <- summands(formula[[3L]])
  is_name <- vapply(parts$terms, is.name, NA)
  mentioned <- unlist(lapply(parts$terms[!is_name], all.vars))
  dot <- setdiff(names(data), all.vars(formula[[2L]]))
  alone <- character()
  for (i in which(is_name)) {
    name <- as.character(parts$terms[[i]])
    if (name == ".") name <- dot
    alone <- if (parts$added[i]) c(alone, name) else setdiff(alone, name)
  }
  alone <- unique(alone)
  if (max(length(alone), sum(is_name)) <= block_size || "." %in% mentioned) {
    return(whole)
  }
  # Without an intercept, the first factor keeps all its levels, so it stays beside that term.
  if (any(vapply(parts$terms, is.numeric, NA))) {
    factors <- names(data)[!vapply(data, is.numeric, NA)]
    mentioned <- c(mentioned, utils::head(intersect(alone, factors), 1L))
  }
  rest <- Reduce(function(sum, name) call("+", sum, as.name(name)), intersect(alone, mentioned), 1)
  for (i in which(!is_name)) rest <- call(if (parts$added[i]) "+" else "-", rest, parts$terms[[i]])
  alone <- lapply(setdiff(alone, mentioned), as.name)
  list(rest = rest, blocks = unname(split(alone, (seq_along(alone) - 1L) %/% block_size)))
}

# The terms of a sum from left to right, and whether each is added or removed. A sum nests to the
# left, which a loop follows to any depth.
summands <- function(sum) {
  terms <- list()
  added <- logical()
  while (is_call_of(sum, "(") || (is_call_of(sum, c("+", "-")) && length(sum) == 3L)) {
    if (length(sum) == 3L) {
      terms[[length(terms) + 1L]] <- sum[[3L]]
      added[length(terms)] <- is_call_of(sum, "+")
    }
    sum <- sum[[2L]]
  }
  list(terms = rev(c(terms, list(sum))), added = rev(c(added, TRUE)))
}

new_block <- function(formula, data, rows, n) {
  columns <- intersect(all.vars(formula), names(data))
  frame <- block_frame(formula, data, columns)
  if (nrow(frame) != n) {
    abort("value", quoted(names(frame)[1L]), " has ", nrow(frame), " rows, but the responses ", n)
  }
  terms <- attr(frame, "terms")
  # model.frame() has dropped their times.
  variables <- evaluate(attr(terms, "variables"), data[columns], environment(formula))
  names(variables) <- names(frame)
  frame <- frame[rows, , drop = FALSE]
  for (name in names(frame)[vapply(frame, has_levels, NA)]) {
    used <- factor(frame[[name]], exclude = if (!anyNA(levels(frame[[name]]))) NA)
    if (nlevels(used) < 2L) {
      abort("value", "the factor ", quoted(name), " has fewer than two levels; drop it")
    }
    # One that keeps its levels keeps its own contrasts too.
    if (nlevels(used) != nlevels(frame[[name]])) frame[[name]] <- used
  }
  X <- block_matrix(terms, frame)
  list(
    terms = terms, columns = columns, levels = lapply(Filter(is.factor, frame), levels),
    contrasts = attr(X, "contrasts"), X = X,
    labels = lapply(variables[!names(variables) %in% columns], rownames),
    times = joined(lapply(unname(variables), series_times)),
    widths = stats::setNames(tabulate(attr(X, "assign")), attr(terms, "term.labels"))
  )
}

has_levels <- function(values) is.factor(values) || is.character(values)

block_frame <- function(formula, data, columns) {
  in_formula(stats::model.frame(formula, if (!is.null(data)) data[columns], na.action = NULL))
}

# The engine fits the intercept, so its column goes.
block_matrix <- function(terms, frame, contrasts = NULL) {
  attr(frame, "terms") <- terms
  X <- in_formula(stats::model.matrix(terms, frame, contrasts))
  term <- attr(X, "assign")
  kept <- term > 0L
  structure(X[, kept, drop = FALSE], assign = term[kept], contrasts = attr(X, "contrasts"))
}

design_matrix <- function(design, data, argument) {
  wanted <- lapply(design$blocks, `[[`, "columns")
  at <- match(unlist(wanted), names(data))
  if (anyNA(at)) abort("value", argument, " lacks ", quoted_list(unique(unlist(wanted)[is.na(at)])))
  owner <- factor(rep(seq_along(wanted), lengths(wanted)), seq_along(wanted))
  own <- split(.subset(data, at), owner)
  X <- joined_blocks(Map(new_block_matrix, design$blocks, own, list(data), argument), nrow(data))
  rownames(X) <- own_row_names(data)
  X
}

new_block_matrix <- function(block, columns, data, argument) {
  classes <- attr(block$terms, "dataClasses")
  # model.matrix() would leave a sum of plain numbers as it is, and take seconds for thousands.
  terms <- attr(block$terms, "term.labels")
  is_sum <- identical(names(classes), names(columns)) && all(attr(block$terms, "order") == 1L)
  if (is_sum && all(classes == "numeric", vapply(columns, is.vector, NA, "numeric"))) {
    return(labelled(do.call(cbind, unname(columns)), NULL, terms))
  }
  frame <- block_frame(block$terms, data, intersect(all.vars(block$terms), names(data)))
  if (nrow(frame) != nrow(data)) abort("value", argument, " lacks ", quoted_list(names(frame)))
  frame <- with_fit_levels(frame, block$levels, argument)
  numeric <- names(which(classes == "numeric"))
  # A column of nothing but NA is read as logical.
  for (name in numeric[vapply(frame[numeric], function(x) all(is.na(x)), NA)]) {
    frame[[name]] <- as.double(frame[[name]])
  }
  in_formula(stats::.checkMFClasses(classes, frame[setdiff(names(frame), names(block$levels))]))
  block_matrix(block$terms, frame, block$contrasts)
}

# A table whose named columns have the levels that they had in the fit.
with_fit_levels <- function(table, levels, argument) {
  for (name in names(levels)) {
    place <- paste(argument, "column", quoted(name))
    table[[name]] <- with_levels(table[[name]], levels[[name]], place)
  }
  table
}

with_levels <- function(values, levels, place) {
  values <- as.character(values)
  new <- setdiff(values, c(levels, NA))
  if (length(new) > 0L) {
    abort(
      "value", place, " has the new level ", quoted_list(new), "; the fit knows ",
      quoted_list(levels)
    )
  }
  factor(values, levels, exclude = NULL)
}
