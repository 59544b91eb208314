# A table of covariates, with each factor or text column as indicators that are named as by lm().

# The levels of each such column.
covariate_levels <- function(covariates) {
  if (!is.data.frame(covariates)) {
    return(NULL)
  }
  levels <- lapply(Filter(has_levels, covariates), function(values) levels(factor(values)))
  for (name in names(levels)) {
    place <- paste("covariates column", quoted(name))
    values <- covariates[[name]]
    if (length(levels[[name]]) < 2L) abort("value", place, " has fewer than two levels; drop it")
    if (!anyDuplicated(values, incomparables = NA)) {
      abort(
        "value", place, " has another value in every row, as IDs do; make it the row names, as ",
        "read.csv()'s row.names does, or convert it with as.numeric()"
      )
    }
    check_categories(levels[[name]], place)
  }
  if (length(levels) > 0L) levels
}

# read.csv() reads an empty cell as a word, and one stray word makes a column of numbers text.
check_categories <- function(levels, place) {
  words <- levels[is.na(suppressWarnings(as.numeric(levels)))]
  doubtful <- if (length(words) < length(levels) / 2) words else levels[!nzchar(trimws(levels))]
  if (length(doubtful) > 0L) {
    caution(
      "data", place, " is fitted as ", length(levels), " categories, among them ",
      quoted_list(doubtful), "; if that means missing, see read.csv()'s na.strings"
    )
  }
}

covariate_table <- function(covariates) {
  if (inherits(covariates, "formula")) {
    abort("type", "covariates takes a table of values; to adjust for terms, name them in ctrl.id")
  }
  covariates <- as_plain(covariates, "covariates")
  if (!has_levels(covariates) || !is.null(dim(covariates))) {
    return(covariates)
  }
  data.frame(covariates = unname(covariates), row.names = names(covariates))
}

# The first level of each is the baseline. Without an intercept, as in lm(), the first has none.
training_covariates <- function(covariates, levels, intercept) {
  coded <- lapply(levels, `[`, -1L)
  if (!intercept) coded[1L] <- levels[1L]
  as_input(with_indicators(covariates, Filter(length, coded)), "covariates")
}

# `coded` lists, by column, the levels that get an indicator.
with_indicators <- function(covariates, coded) {
  if (length(coded) == 0L) {
    return(covariates)
  }
  columns <- joined(lapply(seq_along(covariates), function(j) {
    name <- names(covariates)[j]
    if (!name %in% names(coded)) {
      return(as.list(covariates[j]))
    }
    indicators <- lapply(coded[[name]], `==`, as.character(covariates[[j]]))
    stats::setNames(indicators, sprintf("%s%s", name, coded[[name]]))
  }))
  structure(columns, class = "data.frame", row.names = .row_names_info(covariates, 0L))
}

new_covariates <- function(fit, covariates) {
  if (is.null(covariates)) {
    return(NULL)
  }
  model <- model_of(fit)
  wanted <- model$covariate_names
  covariates <- covariate_table(covariates)
  if (is.data.frame(covariates)) {
    known <- stored(fit, "covariate_levels") %||% levels_in_names(covariates, wanted)
    known <- known[names(known) %in% names(covariates)]
    for (name in names(known)) {
      with_levels(covariates[[name]], known[[name]], paste("covariates column", quoted(name)))
    }
    in_fit <- function(name, levels) levels[paste0(name, levels) %in% wanted]
    covariates <- with_indicators(covariates, Map(in_fit, names(known), known))
  }
  aligned_input(covariates, wanted, model$n_covariates, "covariates")
}

# A model file has only the names of the indicators, so the one level that has none is the baseline.
levels_in_names <- function(covariates, wanted) {
  wanted <- setdiff(as.character(wanted), names(covariates))
  categorical <- names(Filter(has_levels, covariates))
  levels <- lapply(stats::setNames(nm = categorical), function(name) {
    coded <- substring(wanted[startsWith(wanted, name)], nchar(name) + 1L)
    others <- setdiff(levels(factor(covariates[[name]])), coded)
    if (length(coded) > 0L) c(utils::head(others, 1L), coded)
  })
  Filter(length, levels)
}
