# secure fits no intercept, so its users add a column of ones to X and expect X %*% C.est to give
# the fit. The engine gives such a column no weight; here it takes over the intercept.

with_intercept_in_x <- function(fit, X) {
  constant <- if (!is.null(X) && any(fit$intercept != 0)) constant_column(as_input(X, "X"))
  if (!is.null(constant)) {
    fit$constant <- list(column = constant$column, coef = fit$intercept / constant$value)
    fit$intercept[] <- 0
  }
  fit
}

# The first column that holds one value other than 0, and that value; or NULL.
constant_column <- function(x) {
  for (j in constant_candidates(x)) {
    values <- column_values(x, j)
    if (isTRUE(values[1L] != 0 && all(values == values[1L]))) {
      return(list(column = j, value = as.double(values[1L])))
    }
  }
}

# A few rows rule out nearly every column, which saves a pass over X.
constant_candidates <- function(x) {
  rows <- unique(round(seq(1, x$rows, length.out = 32L)))
  switch(x$form,
    dense = {
      columns <- seq_len(x$columns)
      entries <- function(i) .subset(x$values, i + (columns - 1) * x$rows)
      for (i in rows) columns <- columns[which(entries(i) == entries(1) & entries(i) != 0)]
      columns
    },
    table = which(vapply(unname(x$values), function(column) {
      isTRUE(all(column[rows] == column[1L]))
    }, NA)),
    "sparse columns" = which(diff(x$values[[1L]]) == x$rows),
    "sparse rows" = which(tabulate(x$values[[2L]] + 1L, x$columns) == x$rows)
  )
}

# Of a sparse column, the stored values.
column_values <- function(x, j) {
  switch(x$form,
    dense = .subset(x$values, seq_len(x$rows) + (j - 1) * x$rows),
    table = x$values[[j]],
    "sparse columns" = x$values[[3L]][x$values[[1L]][j] + seq_len(x$rows)],
    "sparse rows" = x$values[[3L]][x$values[[2L]] == j - 1L]
  )
}
