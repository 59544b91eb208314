# The fields that multiply the factors out can dwarf the data. A large one is left out of the fit,
# and formed whenever it is asked for by name, if memory allows.

stored_entries <- 4e6

unexpanded <- structure(
  "formed on demand by `$`; the factors are the fields U, D and V",
  class = "peer_unexpanded"
)

expanded_entries <- function(fit, name) {
  p <- as.double(nrow(fit$U))
  q <- as.double(nrow(fit$V))
  switch(name, coef = (p + 1) * q, C.est = p * q, Upath = p * length(fit$Dpath),
         Vpath = q * length(fit$Dpath))
}

expand_if_small <- function(fit, names) {
  for (name in names) {
    if (expanded_entries(fit, name) <= stored_entries) fit[[name]] <- expand(fit, name)
  }
  fit
}

expand <- function(fit, name) {
  tryCatch({
    # The engine's copy and R's exist side by side for a moment.
    check_memory(2 * expanded_entries(fit, name), paste("forming", name))
    switch(name,
      coef = coefficient_matrix(fit, intercept = TRUE),
      C.est = coefficient_matrix(fit, intercept = FALSE),
      Upath = weight_paths(fit),
      Vpath = loading_paths(fit)
    )
  }, peer_memory_error = function(error) {
    abort(
      "memory", conditionMessage(error), ". Use the factors instead: the coefficients are ",
      "fit$U %*% fit$D %*% t(fit$V), so fit$U %*% fit$D %*% fit$V[j, ] gives those of response j. ",
      "predict() does not need them."
    )
  })
}

coefficient_matrix <- function(fit, intercept) {
  model <- model_of(fit)
  values <- model_get(model, "coef", as.integer(intercept))
  constant <- fit[["constant"]]
  if (!is.null(constant)) {
    row <- constant$column + intercept
    values[row, ] <- values[row, ] + constant$coef
  }
  rows <- rownames(fit$U)
  if (intercept) {
    values[1L, ] <- fit$intercept
    if (!is.null(rows)) rows <- c("(Intercept)", rows)
  }
  dimnames(values) <- dimnames_of(rows, model$response_names)
  values
}

`$.peer` <- function(x, name) x[[name, exact = FALSE]]

`[[.peer` <- function(x, i, exact = TRUE) {
  value <- .subset2(x, i, exact = exact)
  if (is.character(i) && inherits(value, "peer_unexpanded")) {
    expand(x, names(x)[pmatch(i, names(x))])
  } else if (is.null(value) && identical(i, "inclusion")) {
    inclusion(x)
  } else if (is.null(value) && identical(i, "expected_score")) {
    expected_score(x)
  } else {
    value
  }
}
