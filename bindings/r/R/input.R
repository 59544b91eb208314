# Describes a matrix, vector, data frame or sparse matrix for src/input.c, without copying it.
# `argument` names it in messages.

as_input <- function(data, argument, may_have_holes = FALSE) {
  if (is_genotypes(data) && argument %in% c("X", "newdata")) {
    return(genotype_input(data))
  }
  data <- as_plain(data, argument)
  input <- if (is.data.frame(data)) {
    frame_input(data, argument)
  } else if (is.factor(data) && argument == "Y") {
    new_input("table", list(as_dictionary(data)), c(length(data), 1L), NULL, names(data))
  } else if (isS4(data) && inherits(data, "Matrix")) {
    matrix_package_input(data, argument, may_have_holes)
  } else {
    dense_input(plain_values(data), argument)
  }
  input$times <- series_times(data)
  input$may_have_holes <- may_have_holes
  input
}

new_input <- function(form, values, shape, names, labels) {
  list(
    form = form, values = values, rows = shape[1L], columns = shape[2L],
    names = as_names(names), labels = labels
  )
}

dense_input <- function(data, argument) {
  if (is.null(data) || !is.atomic(data) || length(dim(data)) > 2L) refuse_object(data, argument)
  if (is.character(data) && length(data) > 0L) {
    return(text_matrix_input(as.matrix(data)))
  }
  if (!holds_numbers(data)) refuse_values(data, argument)
  if (is.matrix(data)) {
    new_input("dense", data, dim(data), colnames(data), rownames(data))
  } else {
    new_input("dense", data, c(length(data), 1L), NULL, names(data))
  }
}

# One text column makes as.matrix() turn every column to text; the error should name that one.
text_matrix_input <- function(data) {
  columns <- lapply(seq_len(ncol(data)), function(j) as_utf8(data[, j]))
  numbers <- lapply(columns, function(column) suppressWarnings(as.numeric(column)))
  innocent <- mapply(function(text, number) all(is.na(text) == is.na(number)), columns, numbers)
  if (!all(innocent)) columns[innocent] <- numbers[innocent]
  new_input("table", columns, dim(data), colnames(data), rownames(data))
}

frame_input <- function(data, argument) {
  blocks <- column_blocks(data, argument)
  columns <- joined(blocks)
  for (j in which(!vapply(columns, holds_numbers, NA))) {
    columns[[j]] <- if (is.factor(columns[[j]]) && argument %in% c("Y", "covariates")) {
      as_dictionary(columns[[j]])
    } else if (is.character(columns[[j]])) {
      as_utf8(columns[[j]])
    } else {
      refuse_values(columns[[j]], place_of(argument, columns, j))
    }
  }
  for (j in which(lengths(columns) != nrow(data))) {
    place <- place_of(argument, columns, j)
    abort("value", place, " has ", length(columns[[j]]), " values for ", nrow(data), " rows")
  }
  shape <- c(nrow(data), length(columns))
  input <- new_input("table", columns, shape, names(columns), own_row_names(data))
  input$numbered <- is.null(input$labels)
  input$blocks <- stats::setNames(lengths(blocks), as_names(names(data)))
  input
}

# Automatic row names are positions, not labels.
own_row_names <- function(data) if (.row_names_info(data) > 0L) row.names(data)

place_of <- function(argument, columns, j) {
  name <- as_names(names(columns)[j])
  paste(argument, "column", if (isTRUE(nzchar(name))) quoted(name) else j)
}

# A factor as src/input.c takes it. An NA that addNA() has made a level is one like any other.
as_dictionary <- function(values) {
  structure(as.integer(values), levels = c(NA, as_utf8(paste(levels(values)))), class = "factor")
}

flat_columns <- function(data, argument) joined(column_blocks(data, argument))

joined <- function(blocks) unlist(blocks, recursive = FALSE) %||% list()

# For each column of a data frame, a named list of the plain columns that it holds. One that is
# itself a matrix or a data frame is spread out, and named as by as.matrix().
column_blocks <- function(data, argument) {
  columns <- as.list(data)
  names <- names(columns)
  lapply(seq_along(columns), function(j) {
    block <- columns[[j]]
    if (is.null(attributes(block))) {
      return(columns[j])
    }
    if (isS4(block)) block <- as_plain(block, place_of(argument, columns, j))
    block <- plain_values(block)
    inner <- if (length(dim(block)) != 2L) {
      list(block)
    } else if (is.data.frame(block)) {
      flat_columns(block, argument)
    } else {
      stats::setNames(lapply(seq_len(ncol(block)), function(k) block[, k]), colnames(block))
    }
    suffix <- if (length(inner) > 1L) paste0(".", names(inner) %||% seq_along(inner))
    if (!is.null(names)) names(inner) <- rep_len(paste0(names[j], suffix), length(inner))
    inner
  })
}

refuse_values <- function(values, place) {
  problem <- if (is.factor(values)) {
    c(paste("is a factor with", counted(nlevels(values), "level")), paste(
      "Code its levels as numbers with model.matrix(~ ., data)[, -1], or drop it.",
      "If it should hold numbers, read the file with stringsAsFactors = FALSE to see what is wrong"
    ))
  } else if (inherits(values, c("Date", "POSIXt", "difftime"))) {
    c("holds dates or times", "Convert it with as.numeric(), or drop it")
  } else if (is.list(values)) {
    c("is a list", "If each element is one number, convert it with unlist(); otherwise drop it")
  } else {
    c(paste("has type", typeof(values)), "Convert it to real numbers, or drop it")
  }
  first <- utils::head(values[!is.na(values)], 1L)
  example <- if (length(first) > 0L) {
    paste0(" (its first value is ", quoted(shorten(as_utf8(format(first)), 40L)), ")")
  }
  abort("type", place, " ", problem[1L], example, ". ", problem[2L], ".")
}

matrix_package_input <- function(data, argument, may_have_holes) {
  loadNamespace("Matrix")
  if (may_have_holes || !inherits(data, "sparseMatrix")) {
    check_memory(prod(dim(data)), paste("a dense copy of", argument))
    return(dense_input(Matrix::as.matrix(data), argument))
  }
  if (inherits(data, "dgRMatrix")) {
    return(sparse_input("sparse rows", data, data@j, nrow(data), argument))
  }
  if (!inherits(data, "dgCMatrix")) {
    data <- methods::as(methods::as(methods::as(data, "CsparseMatrix"), "generalMatrix"), "dMatrix")
  }
  sparse_input("sparse columns", data, data@i, ncol(data), argument)
}

sparse_input <- function(form, data, index, lists, argument) {
  # The engine checks the indices; it has to take the lengths on trust.
  if (length(data@p) != lists + 1 || length(index) != length(data@x) || !is.integer(index)) {
    abort("value", argument, " is not a valid sparse matrix; see validObject(", argument, ")")
  }
  new_input(form, list(data@p, index, data@x), dim(data), colnames(data), rownames(data))
}
