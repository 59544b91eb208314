# A fit in words and tables.

# Factor k's predictors, largest first by the weight of one standard deviation.
ranked_weights <- function(fit) {
  model <- model_of(fit)
  support <- model_get(model, "support") + 1L
  weights <- model_get(model, "support_U")
  scale <- model_get(model, "support_scale")
  unnamed <- if (model$unsupervised) "Y[%d, ]" else "X[, %d]"
  labels <- column_labels(as_names(rownames(fit$U)), support, unnamed)
  lapply(seq_len(model$rank), function(k) {
    scaled <- weights[, k] * scale
    kept <- which(weights[, k] != 0)
    kept <- kept[order(-abs(scaled[kept]))]
    data.frame(
      factor = rep(k, length(kept)), predictor = labels[kept], column = support[kept],
      weight = weights[kept, k], scaled = scaled[kept]
    )
  })
}

overview <- function(model) {
  size <- paste0(counted(model$n_samples, "row"), ", ", counted(model$n_responses, "response"))
  predictors <- if (model$unsupervised) "no X" else counted(model$n_predictors, "predictor")
  controls <- model_get(model, "controls") + 1L
  blend <- model_get(model, "blend")
  c(
    sprintf("PEER fit (%s method): %s, %s", model_get(model, "method"), size, predictors),
    sprintf(
      "Rank %d, with %s in use", model$rank,
      counted(length(model_get(model, "support")), if (model$unsupervised) "row" else "predictor")
    ),
    if (length(blend) > 0L) {
      paste0(
        "The weights blend four fits (",
        toString(sprintf("%s %.0f%%", c("subset", "group", "ridge", "lasso"), 100 * blend)),
        "), so judge a predictor by the size of its weight"
      )
    },
    if (length(controls) > 0L) {
      paste("Controls:", quoted_list(column_labels(model$predictor_names, controls, "X[, %d]")))
    },
    if (!model_get(model, "converged")) "The fit did not converge",
    sprintf("Warning: %s", model_get(model, "warnings"))
  )
}

print.peer <- function(x, digits = 4L, ...) {
  warn_dots("print", ...)
  model <- model_of(x)
  writeLines(overview(model))
  if (model$rank > 0L) cat("Strengths (d):", format(diag(x$D), digits = digits), fill = TRUE)
  invisible(x)
}

print.cv.peer <- function(x, digits = 4L, ...) {
  print(x$fit, digits, ...)
  cat("\nMean squared error by rank, over ", nrow(x$dev), " folds:\n", sep = "")
  print(c(`0` = x$null.dev, x$dev.mean), digits = digits)
  invisible(x)
}

summary.peer <- function(object, ...) {
  warn_dots("summary", ...)
  model <- model_of(object)
  weights <- ranked_weights(object)
  none <- data.frame(
    factor = integer(), predictor = character(), column = integer(), weight = double(),
    scaled = double()
  )
  structure(list(
    overview = overview(model),
    factors = data.frame(
      factor = seq_len(model$rank), d = model_get(model, "d"), lambda = model_get(model, "lambda"),
      predictors = vapply(weights, nrow, 0L)
    ),
    weights = do.call(rbind, c(list(none), weights))
  ), class = "summary.peer")
}

summary.cv.peer <- function(object, ...) summary(object$fit, ...)

print.summary.peer <- function(x, top = 10, ...) {
  warn_dots("print", ...)
  check_count(top, "top")
  writeLines(x$overview)
  for (k in x$factors$factor) {
    count <- x$factors$predictors[k]
    strength <- format(x$factors$d[k], digits = 4L)
    cat("\nFactor ", k, ": d = ", strength, ", ", counted(count, "predictor"), "\n", sep = "")
    shown <- utils::head(x$weights[x$weights$factor == k, ], top)
    if (count > 0L) {
      table <- cbind(weight = shown$weight, `weight x sd` = shown$scaled)
      rownames(table) <- paste0("  ", shorten(shown$predictor, 50L))
      print(table, digits = 3L)
    }
    if (count > top) cat("  and", count - top, "more, in the summary's $weights\n")
  }
  invisible(x)
}

check_count <- function(value, argument) {
  if (!is_number(value) || value < 1) abort("value", argument, " must be a number of at least 1")
}
