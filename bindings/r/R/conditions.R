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
  abort(kinds[status], message, if (kinds[status] == "type") remedy_in_r(message))
}

# The engine's advice on a text column suits every language; this says how to follow it in R.
remedy_in_r <- function(message) {
  tools <- c(
    "decimal mark" = "read.csv2(), or read.csv()'s dec",
    "as missing" = "read.csv()'s na.strings",
    "as the separator" = "read.csv()'s sep",
    "row labels" = "read.csv()'s row.names",
    "indicator columns" = "model.matrix()",
    "stored as text" = "as.numeric()"
  )
  apt <- vapply(names(tools), grepl, NA, message, fixed = TRUE)
  if (any(apt)) paste0(" In R, see ", tools[apt][[1L]], ".")
}

# Linux may grant an allocation and then end the process for using it, so R's own check won't do.
check_memory <- function(doubles, what) {
  .Call(C_check_memory, 8 * doubles, what)
}

# A misspelt argument must not vanish into the dots of a method.
refuse_dots <- function(valid, ...) {
  if (...length() == 0L) {
    return(invisible())
  }
  name <- c(names(list(...)), "")[1L]
  abort(
    "value", if (nzchar(name)) paste("unknown argument", name) else "too many arguments",
    "; the valid ones are ", toString(valid)
  )
}
