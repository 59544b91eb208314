# Base-graphics pictures of a fit.

accent <- "#0072B2"
muted <- "grey65"

plot.peer <- function(x, which = c("spectrum", "weights", "loadings", "path"),
                      factors = seq_len(min(x$nrank, 3L)), top = 10, ...) {
  refuse_dots(c("which", "factors", "top"), ...)
  asked <- which
  which <- match.arg(which, several.ok = TRUE)
  unknown <- asked[is.na(pmatch(asked, which, duplicates.ok = TRUE))]
  if (length(unknown) > 0L) caution("ignored", "plot() has no panel ", quoted_list(unknown))
  check_count(top, "top")
  model <- model_of(x)
  if (!is.numeric(factors) || !all(factors %in% seq_len(model$rank))) {
    abort("value", "factors must be numbers from 1 to the rank, which is ", model$rank)
  }
  weights <- ranked_weights(x)
  painters <- list(
    weights = function(k) draw_weights(weights[[k]], k, top),
    loadings = function(k) draw_loadings(model, k, top),
    path = function(k) draw_path(model, k)
  )
  painters <- painters[intersect(names(painters), which)]
  if (length(painters) == 0L) factors <- integer()
  draw_pages(model, "spectrum" %in% which || length(factors) == 0L, factors, painters)
  invisible(x)
}

# Three factors fill a page, under the spectrum on the first.
draw_pages <- function(model, spectrum, factors, painters) {
  saved <- graphics::par(c("mfrow", "cex", "mex", "mar", "mgp", "tcl", "las"))
  on.exit(graphics::par(saved))
  pages <- split(factors, (seq_along(factors) - 1L) %/% 3L)
  for (page in if (length(pages) > 0L) pages else list(integer())) {
    arrange_panels(spectrum, length(page), max(1L, length(painters)))
    if (spectrum) draw_spectrum(model)
    spectrum <- FALSE
    for (k in page) for (paint in painters) paint(k)
  }
}

plot.cv.peer <- function(x, ...) {
  refuse_dots("x", ...)
  model <- model_of(x)
  ranks <- model_get(model, "cv_ranks")
  errors <- model_get(model, "cv_error")
  means <- model_get(model, "cv_mean_error")
  graphics::plot(
    ranks, means, type = "n", ylim = finite_range(errors), xaxt = "n", xlab = "Rank",
    ylab = "Mean squared error", main = paste("Cross-validation chose rank", model$rank)
  )
  whole_axis(ranks)
  graphics::matlines(ranks, errors, lty = 1L, col = muted)
  graphics::lines(ranks, means, type = "o", pch = 19L, lwd = 2, col = accent)
  graphics::abline(v = model$rank, lty = 2L)
  graphics::legend("topright", c("mean", "folds"), col = c(accent, muted), lwd = 2:1, bty = "n")
  invisible(x)
}

arrange_panels <- function(spectrum, rows, columns) {
  cells <- c(if (spectrum) rep(1L, columns), seq_len(rows * columns) + spectrum)
  heights <- c(if (spectrum) 0.8, rep(1, rows))
  graphics::layout(matrix(cells, ncol = columns, byrow = TRUE), heights = heights)
  # Text shrinks with the panels, so that the margins fit on a small device.
  panel <- graphics::par("din") / c(columns, sum(heights))
  graphics::par(cex = min(1, panel[1L] / 3.2, panel[2L] / 2.6), mgp = c(1.7, 0.5, 0), tcl = -0.3)
}

set_margins <- function(left = 3) graphics::par(mar = c(3, left, 2, 1), las = 0L)

finite_range <- function(values) {
  if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
}

whole_axis <- function(values) {
  ticks <- if (length(values) <= 20L) values else pretty(values)
  graphics::axis(1L, at = ticks[ticks == round(ticks)])
}

draw_note <- function(title, note) {
  set_margins()
  graphics::plot.new()
  graphics::title(title)
  graphics::text(0.5, 0.5, note)
}

draw_spectrum <- function(model) {
  values <- model_get(model, "singular_values")
  title <- paste("Singular values of Y; the fit has rank", model$rank)
  if (length(values) == 0L) {
    return(draw_note(title, "None were computed"))
  }
  set_margins()
  positions <- seq_along(values)
  graphics::plot(
    positions, values, type = "o", pch = ifelse(positions <= model$rank, 19L, 1L), col = accent,
    xlim = c(0.5, max(length(values), model$rank) + 0.5), ylim = finite_range(c(0, values)),
    xaxt = "n", xlab = "Position", ylab = "Singular value", main = title
  )
  whole_axis(positions)
  graphics::abline(v = model$rank + 0.5, lty = 2L)
}

draw_weights <- function(weights, k, top) {
  draw_bars(weights$scaled, weights$predictor, top, paste("Weights", k), "Weight x sd")
}

draw_loadings <- function(model, k, top) {
  loadings <- model_get(model, "V")[, k]
  ranked <- order(-abs(loadings))[seq_len(sum(loadings != 0))]
  labels <- column_labels(model$response_names, ranked, "Y[, %d]")
  draw_bars(loadings[ranked], labels, top, paste("Loadings", k), "Loading")
}

# The values arrive largest first.
draw_bars <- function(values, labels, top, title, axis) {
  if (length(values) == 0L) {
    return(draw_note(title, "All zero"))
  }
  shown <- rev(seq_len(min(top, length(values))))
  if (length(values) > top) {
    axis <- sprintf("%s (top %d of %d)", axis, length(shown), length(values))
  }
  set_margins()
  graphics::plot.new()
  size <- min(1, 1.1 * graphics::par("pin")[2L] / length(shown) / graphics::par("csi"))
  labels <- fitting_labels(labels[shown], 0.5 * graphics::par("fin")[1L], size)
  width <- max(graphics::strwidth(labels, "inches", cex = size))
  set_margins(left = width / graphics::par("csi") + 1)
  graphics::par(new = TRUE)
  centres <- graphics::barplot(
    values[shown], horiz = TRUE, col = accent, border = NA, main = title,
    xlim = grDevices::extendrange(c(0, values[shown]))
  )
  graphics::abline(v = 0, col = muted)
  scale <- graphics::par("cex")
  graphics::mtext(labels, 2L, line = 0.3, at = centres, las = 1L, cex = size * scale)
  graphics::mtext(axis, 1L, line = 1.7, adj = 1, cex = scale)
}

fitting_labels <- function(labels, inches, size) {
  labels <- shorten(encodeString(labels), 60L)
  # The standard fonts of these devices have Latin-1 alone.
  if (names(grDevices::dev.cur()) %in% c("pdf", "postscript")) {
    foreign <- is.na(iconv(labels, "UTF-8", "latin1"))
    labels[foreign] <- iconv(labels[foreign], "UTF-8", "ASCII", sub = "Unicode")
  }
  for (most in seq(58L, 4L, by = -2L)) {
    wide <- graphics::strwidth(labels, "inches", cex = size) > inches
    if (!any(wide)) break
    labels[wide] <- shorten(labels[wide], most)
  }
  labels
}

draw_path <- function(model, k) {
  criterion <- path_get(model, "criterion", k)
  lambda <- path_get(model, "lambda", k)
  by_lambda <- model_get(model, "selection") == "penalised" && all(is.finite(lambda) & lambda > 0)
  # A blend's path ends far out, at every predictor, so counts are drawn as log(1 + count).
  along <- if (by_lambda) lambda else path_get(model, "nonzero", k) + 1
  chosen <- model_get(model, "path_chosen")[k] + 1L
  set_margins()
  graphics::plot(
    along, criterion, type = "o", pch = 20L, cex = 0.5, col = muted, log = "x",
    xaxt = if (by_lambda) "s" else "n", xlab = if (by_lambda) "Lambda" else "Predictors",
    ylim = finite_range(criterion), ylab = model_get(model, "path_measure")[k],
    main = paste("Path", k)
  )
  if (!by_lambda) {
    ticks <- c(0L, as.integer(outer(c(1, 3), 10^(0:8))))
    graphics::axis(1L, at = ticks + 1, labels = ticks)
  }
  graphics::abline(v = along[chosen], lty = 2L)
  graphics::points(along[chosen], criterion[chosen], pch = 19L, col = accent)
}
