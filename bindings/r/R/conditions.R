# Errors inherit from peer_error and warnings from peer_warning, each with a class for its kind.

abort <- function(kind, ...) {
  stop(errorCondition(paste0(...), class = c(paste0("peer_", kind, "_error"), "peer_error")))
}

caution <- function(kind, ...) {
  classes <- c(paste0("peer_", kind, "_warning"), "peer_warning")
  warning(warningCondition(paste0(...), class = classes))
}

# Called from C with a peer_status.
engine_error <- function(status, message) {
  kinds <- c("value", "type", "memory", "cancelled", "io", "model", "source", "internal")
  remedy <- if (kinds[status] == "type") {
    " In R, see read.csv()'s na.strings, dec and row.names, and model.matrix()."
  } else if (startsWith(message, "a thread could not be started")) {
    paste(
      ". The engine needs about 1.5 GB of free address space, though little memory, and as much",
      "again after a fork: raise ulimit -v, or the limits on data (-d) and processes (-u)."
    )
  }
  abort(kinds[status], in_r_terms(message), remedy)
}

# Called from C, and for the warnings that a model holds.
engine_warning <- function(kind, message) caution(kind, in_r_terms(message))

# For a second call on the same data, which would repeat the warnings of the first.
quietly <- function(code) suppressWarnings(code, classes = "peer_warning")

# The engine does not start in a process that has no room for it, which its first call reveals.
.onLoad <- function(libname, pkgname) check_memory(0, "loading peerreg")

# R spells lists, and the names of some arguments, in its own way.
in_r_terms <- function(message) {
  message <- sub("missing_codes=[]", "missing_codes = numeric()", as_utf8(message), fixed = TRUE)
  message <- sub("missing_codes=\\[([^]]+)\\]", "missing_codes = \\1", message)
  message <- sub("^the row labels", "the row names", message)
  gsub("(^| )sample_weight", "\\1weights", message)
}

# Linux may grant an allocation and then end the process for using it, so R's own check won't do.
check_memory <- function(doubles, what) .Call(C_check_memory, 8 * doubles, what)

# A misspelt argument must not vanish into the dots of a method.
refuse_dots <- function(valid, ...) {
  for (name in as_names(...names()) %||% character(...length())) {
    wrong <- if (nzchar(name)) paste("unknown argument", name) else "too many arguments"
    abort("value", wrong, "; the valid ones are ", toString(valid))
  }
}

# For the methods that other code calls with arguments of its own, and that must still answer.
warn_dots <- function(method, ...) {
  names <- as_names(...names()) %||% character(...length())
  if (method %in% c("fitted", "residuals") && any(names %in% c("", new_data_names))) {
    abort(
      "value", method, "() answers for the rows of the fit, and takes no newdata; ",
      "use predict(fit, newdata) for others"
    )
  }
  names[!nzchar(names)] <- "an unnamed argument"
  if (length(names) > 0L) caution("ignored", method, "() ignores ", toString(unique(names)))
}

new_data_names <- c("newdata", "newx", "data", "X", "Y")
