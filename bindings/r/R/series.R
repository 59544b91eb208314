# Rows are paired by position, so time series must share their times.

# The distinct time axes of a series, or of the series among the columns of a data frame.
series_times <- function(data) {
  parts <- if (is.data.frame(data)) Filter(is.object, as.list(data)) else list(data)
  unique(Filter(Negate(is.null), lapply(unname(parts), times_of)))
}

times_of <- function(series) {
  if (stats::is.ts(series)) {
    return(as.vector(stats::time(series)))
  }
  if (!inherits(series, "zoo")) {
    return(NULL)
  }
  package <- if (inherits(series, "xts")) "xts" else "zoo"
  if (requireNamespace(package, quietly = TRUE)) zoo::index(series) else attr(series, "index")
}

check_times <- function(x, y, arguments) {
  times <- c(x$times, y$times)
  owners <- rep(arguments, c(length(x$times), length(y$times)))
  for (k in seq_along(times)[-1L]) {
    row <- first_other_time(times[[1L]], times[[k]])
    if (!is.na(row)) {
      abort(
        "value", "rows are paired by position, but the series are on different times: row ", row,
        " is at ", format(times[[1L]][row]), " in ", owners[1L], " and at ",
        format(times[[k]][row]), " in ", if (owners[k] == owners[1L]) "another column of ",
        owners[k], ". Pair them by time with ts.intersect() or merge(all = FALSE) or, if the ",
        "shift is meant, drop the times with zoo::coredata()."
      )
    }
  }
}

# NA if the times agree, or if there is nothing to compare.
first_other_time <- function(left, right) {
  if (length(left) != length(right) || length(left) == 0L) {
    return(NA)
  }
  unit <- function(times) {
    if (is.factor(times) || !is.numeric(unclass(times))) {
      "text"
    } else if (inherits(times, "POSIXct")) {
      "seconds"
    } else {
      "steps"
    }
  }
  if (unit(left) != unit(right) || unit(left) == "text") {
    return(which(format(left) != format(right))[1L])
  }
  left <- as.double(unclass(left))
  step <- diff(range(left)) / length(left)
  which(abs(left - as.double(unclass(right))) > getOption("ts.eps", 1e-5) * step)[1L]
}
