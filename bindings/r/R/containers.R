# Other packages' containers, as a matrix, a vector, a data frame or a matrix of the package Matrix.

as_plain <- function(data, argument) {
  if (is_plain(data)) {
    return(data)
  }
  if (length(dim(data)) > 2L) refuse_object(data, argument)
  if (inherits(data, c("SummarizedExperiment", "ExpressionSet", "DGEList", "EList"))) {
    return(samples_in_rows(data, argument))
  }
  converted(data, argument)
}

# A dist object stores half of a matrix. A POSIXlt would convert to its years, months and days.
is_plain <- function(data) {
  is_known <- inherits(data, c("data.frame", "Matrix", "POSIXlt"))
  !is.object(data) || is_known || (is.atomic(data) && !inherits(data, "dist"))
}

converted <- function(data, argument) {
  convert <- if (inherits(data, "DataFrame")) {
    # Its columns keep their types and their names.
    function(data) as.data.frame(data, optional = TRUE)
  } else {
    conversion("as.matrix", data) %||% conversion("as.data.frame", data) %||%
      conversion("as.array", data) %||% coercion("matrix", data) %||% coercion("data.frame", data)
  }
  if (is.null(convert)) refuse_object(data, argument)
  # A table in a database does not know its length.
  entries <- prod(dim(data))
  if (!is.na(entries)) check_memory(entries, paste("a dense copy of", argument))
  plain <- tryCatch(convert(data), error = function(error) {
    abort(
      "type", argument, ", of class ", class(data)[1L], ", could not be converted to a matrix or ",
      "a data frame: ", conditionMessage(error)
    )
  })
  if (!is_plain(plain)) refuse_object(data, argument)
  plain
}

# These classes are defined to hold a feature in each row and a sample in each column.
samples_in_rows <- function(data, argument) {
  values <- if (inherits(data, "SummarizedExperiment")) {
    only_assay(data, argument)
  } else if (inherits(data, "ExpressionSet")) {
    Biobase::exprs(data)
  } else {
    converted(data, argument)
  }
  values <- as_plain(values, argument)
  if (inherits(values, "Matrix")) {
    return(Matrix::t(values))
  }
  check_memory(prod(dim(values)), paste("a transposed copy of", argument))
  t(plain_values(values))
}

only_assay <- function(data, argument) {
  assays <- SummarizedExperiment::assays(data)
  if (length(assays) != 1L) {
    abort(
      "value", argument, " has ", length(assays), " assays",
      if (length(names(assays)) > 0L) paste0(" (", quoted_list(names(assays)), ")"),
      "; pass one, with its samples in the rows, as t(assay(", argument, ", i))"
    )
  }
  assays[[1L]]
}

# The generic that reaches the class's own method, or NULL. The one in base reaches no S4 method.
conversion <- function(name, data) {
  for (package in if (isS4(data)) c("", "base", "BiocGenerics")) {
    generic <- methods::getGeneric(name, package = package)
    if (has_s4_method(generic, class(data))) {
      return(generic)
    }
  }
  if (has_s3_method(name, data)) get(name, baseenv())
}

# What setAs() defines, or NULL.
coercion <- function(target, data) {
  if (isS4(data) && has_s4_method("coerce", c(class(data), target), c(TRUE, FALSE))) {
    function(data) methods::as(data, target)
  }
}

has_s4_method <- function(generic, signature, inherited = TRUE) {
  method <- if (!is.null(generic)) {
    methods::selectMethod(generic, signature, optional = TRUE, useInherited = inherited)
  }
  methods::is(method, "MethodDefinition") && method@defined[[1L]] != "ANY"
}

has_s3_method <- function(name, data) {
  methods <- lapply(.class2(data), function(class) utils::getS3method(name, class, optional = TRUE))
  any(lengths(methods) > 0L)
}

refuse_object <- function(data, argument) {
  found <- if (is.object(data)) class(data)[1L] else typeof(data)
  if (length(dim(data)) > 2L) found <- "an array of more dimensions"
  abort(
    "type", argument, " must be a matrix, a vector, a data frame, or an object that as.matrix() ",
    "or as.data.frame() converts, not ", found
  )
}
