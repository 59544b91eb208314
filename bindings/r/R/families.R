# Families as R users give them, and factors as binary responses.

# The link that the engine fits for each of R's families.
family_links <- c(
  gaussian = "identity", binomial = "logit", poisson = "log", quasibinomial = "logit",
  quasipoisson = "log"
)

# The list that familygroup points into where none is given, as in cv.mrrr.
default_families <- list("gaussian", "binomial", "poisson")

# The engine's option: one name, or one per response. `binary` marks the responses that are
# binomial by their type.
family_option <- function(family, familygroup, y, binary) {
  if (is.null(family) && is.null(familygroup)) {
    return(if (any(binary)) ifelse(binary, "binomial", "gaussian"))
  }
  families <- family_list(family %||% default_families)
  groups <- if (is.null(familygroup)) own_groups(families, y) else unlist(familygroup)
  if (!is.numeric(groups) || !all(groups %in% seq_along(families))) {
    abort("value", "familygroup must hold positions in family, from 1 to ", length(families))
  }
  if (!length(groups) %in% c(1L, y$columns)) {
    abort("value", "familygroup has ", length(groups), " values, but Y has ", y$columns, " columns")
  }
  # Only the families that some response has matter.
  used <- unique(groups)
  names <- vapply(families[used], family_name, "", USE.NAMES = FALSE)
  if (length(used) == 1L) names else names[match(groups, used)]
}

family_list <- function(family) {
  if (is.factor(family)) family <- as.character(family)
  if (inherits(family, "family") || is.function(family)) list(family) else as.list(family)
}

own_groups <- function(families, y) {
  if (!length(families) %in% c(1L, y$columns)) {
    abort(
      "value", "family has ", length(families), " entries, but Y has ", y$columns,
      " columns; give one, one per response, or familygroup to say which response has which"
    )
  }
  given <- as_names(names(families))
  by_name <- if (any(given %in% y$names)) match_names(y$names, given, "family")
  by_name %||% seq_along(families)
}

family_name <- function(family) {
  if (is.function(family)) family <- family()
  if (is.character(family) && length(family) == 1L) {
    name <- family
  } else if (!inherits(family, "family")) {
    abort("type", "family must hold names, or families such as binomial()")
  } else if (isTRUE(family_links[family$family] == family$link)) {
    name <- family$family
  } else {
    abort(
      "value", "family cannot be ", family$family, "(", family$link, "); PEER fits gaussian(), ",
      "binomial() and poisson() with their usual links, and \"student\""
    )
  }
  # The engine estimates a dispersion wherever the data can show one.
  sub("^quasi(binomial|poisson)$", "\\1", name)
}

# Y with each factor as 0 for its first level and 1 for its second, and those levels by column.
# `known` holds the levels of a fit.
coded_responses <- function(Y, known = NULL) {
  if (!is.data.frame(Y)) {
    levels <- response_levels(Y, if (length(known) == 1L) known[[1L]], "Y")
    if (!is.null(levels)) Y <- stats::setNames(binary_codes(Y, levels, "Y"), names(Y))
    return(list(Y = Y, levels = if (!is.null(levels)) list(levels)))
  }
  found <- NULL
  for (j in which(vapply(Y, has_levels, NA))) {
    place <- paste("Y column", quoted(names(Y)[j]))
    levels <- response_levels(Y[[j]], known[[names(Y)[j]]], place)
    if (!is.null(levels)) {
      Y[[j]] <- binary_codes(Y[[j]], levels, place)
      found <- c(found, stats::setNames(list(levels), names(Y)[j]))
    }
  }
  list(Y = Y, levels = found)
}

response_levels <- function(values, known, place) {
  if (!is.factor(values) || !is.null(known)) {
    return(if (has_levels(values)) known)
  }
  levels <- levels(if (nlevels(values) > 2L) droplevels(values) else values)
  if (length(levels) != 2L) {
    abort(
      "type", place, " is a factor with ", counted(length(levels), "level"), ", but a binary ",
      "response has two. Code it as one column per level with model.matrix(~ 0 + f); or if it ",
      "should hold numbers, read the file with stringsAsFactors = FALSE to see what is wrong"
    )
  }
  levels
}

binary_codes <- function(values, levels, place) {
  as.integer(with_levels(values, levels, place)) - 1L
}

# Which responses are binary by their type. Logical values alone are numbers, except in a formula.
binary_columns <- function(Y, y, in_formula) {
  columns <- if (is.data.frame(Y)) Y else list(Y)
  factors <- vapply(columns, is.factor, NA)
  # read.csv() makes an empty column logical.
  logical <- vapply(columns, function(values) is.logical(values) && !all(is.na(values)), NA)
  unname(rep(factors | (logical & (in_formula || any(factors))), y$blocks %||% y$columns))
}

# Twice each entry's loss of log likelihood, before any dispersion. A "student" response, whose
# mean is not the one of least squares, still reports its squared residuals.
unit_deviances <- function(observed, mu, families) {
  deviances <- (observed - mu)^2
  for (j in which(families %in% c("binomial", "poisson"))) {
    seen <- !is.na(observed[, j])
    family <- if (families[j] == "binomial") stats::binomial() else stats::poisson()
    deviances[seen, j] <- family$dev.resids(observed[seen, j], mu[seen, j], rep(1, sum(seen)))
  }
  deviances
}
