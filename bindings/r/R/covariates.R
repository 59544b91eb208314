# A table of covariates. The engine codes its factors and its text, and saves their levels.

covariate_table <- function(covariates) {
  if (inherits(covariates, "formula")) {
    abort("type", "covariates takes a table of values; to adjust for terms, name them in ctrl.id")
  }
  covariates <- as_plain(covariates, "covariates")
  if (has_levels(covariates) && is.null(dim(covariates))) {
    covariates <- data.frame(covariates = unname(covariates), row.names = names(covariates))
  }
  if (is.data.frame(covariates)) covariates[] <- lapply(covariates, in_local_order)
  covariates
}

# As in lm(), the baseline of text is its first label in the locale. The engine sorts by bytes.
in_local_order <- function(values) {
  labels <- if (is.character(values) && is.null(dim(values))) as_utf8(unique(values))
  if (is.null(labels) || identical(sort(labels), sort(labels, method = "radix"))) {
    return(values)
  }
  factor(values)
}

new_covariates <- function(fit, covariates) {
  if (is.null(covariates)) {
    return(NULL)
  }
  model <- model_of(fit)
  covariates <- covariate_table(covariates)
  given <- as_names(colnames(covariates))
  # A model of format 3 has only the names of its coefficients, but its fit kept the levels.
  levels <- stored(fit, "covariate_levels")
  for (name in intersect(names(levels), given)) {
    place <- paste("covariates column", quoted(name))
    covariates[[name]] <- with_levels(covariates[[name]], levels[[name]], place)
  }
  wanted <- model$covariate_columns %||% earlier_columns(model$covariate_names, given)
  if (all(model$covariate_names %in% given) && !all(wanted %in% given)) {
    wanted <- model$covariate_names
  }
  aligned_input(covariates, wanted, length(wanted %||% seq_len(model$n_covariates)), "covariates")
}

# The given column that each name starts with, or else that name.
earlier_columns <- function(names, given) {
  given <- as.character(given)[order(-nchar(as.character(given)))]
  unique(unlist(lapply(names, function(name) c(given[startsWith(name, given)], name)[1L])))
}
