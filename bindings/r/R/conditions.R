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
  abort(kinds[status], message)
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
