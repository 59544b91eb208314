# The numbers that a vector or a matrix stands for, where its class has a say in that.

holds_numbers <- function(values) is.numeric(values) || is.logical(values) || is.raw(values)

# Plain doubles, with NA wherever the class declares a value missing.
plain_values <- function(values) {
  if (!is.object(values) || !is.atomic(values) || !holds_numbers(values) || read_in_place(values)) {
    return(values)
  }
  check_memory(length(values), "a copy of the numbers in a classed object")
  numbers <- class_numbers(values)
  numbers[which(declared_missing(values, numbers))] <- NA
  if (length(dim(values)) < 2L) {
    return(stats::setNames(numbers, names(values)))
  }
  structure(numbers, dim = dim(values), dimnames = dimnames(values))
}

# A matrix may be large, so it is copied only if its class could change what it holds.
read_in_place <- function(values) {
  is.matrix(values) && !isS4(values) && !inherits(values, "integer64") &&
    !has_s3_method("is.na", values) &&
    (inherits(values, "zoo") || !has_s3_method("as.double", values))
}

# Here and below, two common classes are known by name: readRDS() does not load their methods.
class_numbers <- function(values) {
  if (inherits(values, "integer64")) {
    return(.Call(C_integer64_values, values))
  }
  numbers <- tryCatch(as.double(values), error = function(refusal) values)
  attributes(numbers) <- NULL
  as.double(numbers)
}

declared_missing <- function(values, numbers) {
  if (inherits(values, "integer64")) {
    return(is.na(numbers))
  }
  if (!inherits(values, c("haven_labelled_spss", "labelled_spss"))) {
    # Some classes of matrix answer for whole rows.
    return(rep_len(as.vector(is.na(values)), length(numbers)))
  }
  range <- attr(values, "na_range") %||% c(Inf, -Inf)
  numbers %in% attr(values, "na_values") | (numbers >= range[1L] & numbers <= range[2L])
}
