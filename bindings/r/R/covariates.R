# A table of covariates. The engine codes its factors and its text, and saves their levels.

covariate_table <- function(covariates) {
  if (inherits(covariates, "formula")) {
    abort("type", "covariates takes a table of values; to adjust for terms, name them in ctrl.id")
  }
  covariates <- as_plain(covariates, "covariates")
  if (has_levels(covariates) && is.null(dim(covariates))) {
    covariates <- data.frame(covariates = unname(covariates), row.names = names(covariates))
  }
  in_local_order(covariates)
}

# As in lm(), the baseline of text is its first label in the locale. The engine sorts by bytes.
in_local_order <- function(values) {
  if (is.data.frame(values)) values[] <- lapply(values, in_local_order)
  labels <- if (is.character(values) && is.null(dim(values))) as_utf8(unique(values)) else ""
  if (identical(sort(labels), sort(labels, method = "radix"))) values else factor(values)
}

new_covariates <- function(fit, covariates) {
  model <- model_of(fit)
  covariates <- covariate_table(covariates)
  given <- as_names(colnames(covariates))
  # A model of format 3 has only the names of its coefficients, but its fit kept the levels.
  levels <- stored(fit, "covariate_levels")
  covariates <- with_fit_levels(covariates, levels[intersect(names(levels), given)], "covariates")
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
