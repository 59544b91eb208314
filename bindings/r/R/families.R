# Families as R users give them, and which responses are binary.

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
    return(if (any(binary)) rep_len(ifelse(binary, "binomial", "gaussian"), y$columns))
  }
  families <- family_list(family %||% default_families)
  groups <- if (is.null(familygroup)) own_groups(families, y) else unlist(familygroup)
  if (!is.null(familygroup)) groups <- family_positions(groups, length(families), !is.null(family))
  if (!length(groups) %in% c(1L, y$columns)) {
    abort("value", "familygroup has ", length(groups), " values, but Y has ", y$columns, " columns")
  }
  # Only the families that some response has matter.
  used <- unique(groups)
  names <- vapply(families[used], family_name, "", USE.NAMES = FALSE)
  if (length(used) == 1L) names else names[match(groups, used)]
}

# The groups are positions in the list of families. rrr.sim3() leaves out of its list a family that
# no response has, but keeps the numbers of the others; those are paired in ascending order.
family_positions <- function(groups, count, family_is_given) {
  has_gaps <- is.numeric(groups) && family_is_given && length(unique(groups)) == count
  positions <- if (has_gaps) match(groups, sort(unique(groups))) else groups
  if (!is.numeric(positions) || !all(positions %in% seq_len(count))) {
    abort("value", "familygroup must hold positions in family, from 1 to ", count)
  }
  as_in_mrrr <- match(groups, unique(groups))
  j <- which(positions != as_in_mrrr)[1L]
  if (family_is_given && !is.na(j)) {
    caution(
      "data", "familygroup gives response ", j, " family[[", positions[j], "]], where mrrr(), ",
      "which takes the groups in the order in which they appear, gives it family[[", as_in_mrrr[j],
      "]]; to leave no doubt, give one family per response"
    )
  }
  positions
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

# Under one binomial family, text holds two labels, and as in glm() a formula may have
# cbind(successes, failures) on its left.
with_binomial_forms <- function(training, options) {
  families <- family_list(options[["family"]])
  if (length(families) != 1L || family_name(families[[1L]]) != "binomial") {
    return(training)
  }
  Y <- training$Y <- in_local_order(training$Y)
  if (!is.null(training$design) && is.null(training$trials) && holds_failures(Y)) {
    training[c("Y", "trials")] <- successes_and_trials(Y)
    training$design$holds_failures <- TRUE
  }
  training
}

# Two columns of zeros and ones, or of shares, are two responses.
holds_failures <- function(Y) {
  counts <- if (NCOL(Y) == 2L) as.matrix(Y)
  if (!is.numeric(counts)) {
    return(FALSE)
  }
  if (any(counts > 1, na.rm = TRUE)) {
    return(TRUE)
  }
  if (all(rowSums(counts) == 1, na.rm = TRUE)) {
    caution(
      "data", "the two responses add up to 1 in every row, but are fitted as two; if they are ",
      "successes and failures, give the first alone"
    )
  }
  FALSE
}

successes_and_trials <- function(Y) {
  trials <- unname(rowSums(Y))
  successes <- Y[, 1L, drop = FALSE]
  successes[is.na(trials), ] <- NA
  list(Y = successes, trials = replace(trials, is.na(trials), 0))
}

# The engine's option levels, by which it codes a factor under any family.
levels_option <- function(columns) {
  pairs <- lapply(columns, function(values) {
    levels(if (nlevels(values) > 2L) droplevels(values) else values)
  })
  for (j in which(vapply(columns, is.factor, NA) & lengths(pairs) != 2L)) {
    refuse_values(columns[[j]], if (is.null(names(columns))) "Y" else place_of("Y", columns, j))
  }
  as_array <- function(pair) json_array(json_strings(pair))
  if (any(lengths(pairs) > 0L)) json_array(vapply(pairs, as_array, ""))
}

saved_levels <- function(model) {
  levels <- model_options(model)$levels
  if (is.list(levels)) stats::setNames(levels, model$response_names)
}

# Y with its labels as the zeros and ones that a fit took them for, to set beside its predictions.
as_modelled <- function(Y, levels, place = "Y") {
  if (is.data.frame(Y)) {
    if (!identical(names(levels), names(Y))) levels <- levels[names(Y)]
    for (j in which(lengths(levels) > 0L)) {
      Y[[j]] <- as_modelled(Y[[j]], levels[j], place_of("Y", Y, j))
    }
  } else if (has_levels(Y) && length(levels) == 1L) {
    Y <- stats::setNames(as.integer(with_levels(Y, levels[[1L]], place)) - 1L, names(Y))
  }
  Y
}

# Which responses are binary by their type. Logical values alone are numbers, except in a formula.
binary_columns <- function(columns, in_formula) {
  factors <- vapply(columns, is.factor, NA)
  # read.csv() makes an empty column logical.
  logical <- vapply(columns, function(values) is.logical(values) && !all(is.na(values)), NA)
  unname(factors | (logical & (in_formula || any(factors))))
}
