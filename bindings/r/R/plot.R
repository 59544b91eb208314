# Base-graphics pictures of a fit.

muted <- "grey65"
whole_pages <- c("overview", "manhattan")

plot.peer <- function(x, which = c("spectrum", "weights", "loadings", "path"), factors = NULL,
                      top = 10, ..., layer = NULL, region = NULL) {
  style <- read_style(c("which", "factors", "top", "layer", "region"), ...)
  check_count(top, "top")
  if (!is.null(layer) && !is.null(factors)) abort("value", "give factors or layer, not both")
  factors <- factors %||% layer
  model <- model_of(x)
  region <- unlist(lapply(region, as.character))
  content <- engine_summary(model, "json", axes = TRUE, region = region)
  by_default <- missing(which) && is.null(factors) && has_inference(content)
  which <- panel_names(if (!by_default) which, region)
  if (any(which %in% whole_pages)) check_inference(model)
  factors <- factors %||% utils::head(as.integer(content$factors$factor), 3L)
  if (!is.numeric(factors) || !all(factors %in% seq_len(model$rank))) {
    abort("value", "factors must be numbers from 1 to the rank, which is ", model$rank)
  }
  saved <- graphics::par(union(page_parameters, names(style$par)))
  on.exit(graphics::par(saved))
  if ("overview" %in% which) draw_overview(model, content, top, style)
  if ("manhattan" %in% which) draw_manhattan_page(model, content, top, style, !is.null(region))
  if (!all(which %in% whole_pages)) draw_factors(x, content, which, factors, top, style)
  invisible(x)
}

# In the order in which they can be put back.
page_parameters <- c("mfrow", "cex", "mex", "oma", "mar", "mgp", "tcl", "las")

# NULL asks for the default page.
panel_names <- function(asked, region) {
  asked <- asked %||% if (is.null(region)) "overview" else "manhattan"
  panels <- c("spectrum", "weights", "loadings", "path", whole_pages)
  which <- match.arg(asked, panels, several.ok = TRUE)
  unknown <- asked[is.na(pmatch(asked, which, duplicates.ok = TRUE))]
  if (length(unknown) > 0L) caution("ignored", "plot() has no panel ", quoted_list(unknown))
  if (!is.null(region) && !identical(which, "manhattan")) {
    abort("value", "region is for which = \"manhattan\"")
  }
  which
}

# Three factors fill a page, under the spectrum on the first.
draw_factors <- function(fit, content, which, factors, top, style) {
  model <- model_of(fit)
  weights <- ranked_weights(fit)
  painters <- list(
    weights = function(k, row, title) {
      own <- weights[weights$factor == k, ]
      shown <- utils::head(seq_len(nrow(own)), top)
      scaled <- content$factors$sign[row] * own$scaled
      draw_bars(scaled, own$predictor, shown, title("Weights"), "Weight x sd", style)
    },
    loadings = function(k, row, title) draw_loadings(content, row, top, title("Loadings"), style),
    path = function(k, row, title) draw_path(model, k, title("Path"), style)
  )
  painters <- painters[intersect(names(painters), which)]
  if (length(painters) == 0L) factors <- integer()
  spectrum <- "spectrum" %in% which || length(factors) == 0L
  pages <- split(factors, (seq_along(factors) - 1L) %/% 3L)
  for (page in if (length(pages) > 0L) pages else list(integer())) {
    arrange_panels(spectrum, length(page), max(1L, length(painters)))
    begin_page(style)
    if (spectrum) draw_spectrum(model, style)
    spectrum <- FALSE
    for (k in page) {
      row <- match(k, content$factors$factor)
      title <- function(panel) paste0(panel, " ", row, if (row != k) sprintf(" (column %d)", k))
      for (paint in painters) paint(k, row, title)
    }
    end_page(style)
  }
}

plot.cv.peer <- function(x, ...) {
  if (is.null(stored(x, "dev")) || any(c("which", "factors", "layer") %in% ...names())) {
    plot(x$fit, ...)
    return(invisible(x))
  }
  style <- read_style("x", ...)
  saved <- graphics::par(style$par)
  on.exit(graphics::par(saved))
  model <- model_of(x)
  ranks <- model_get(model, "cv_ranks")
  errors <- model_get(model, "cv_error")
  means <- model_get(model, "cv_mean_error")
  styled_plot(
    style, ranks, means, type = "n", ylim = finite_range(errors), xaxt = "n", xlab = "Rank",
    ylab = error_title(model), sub = style$sub,
    main = style$main %||% paste("Cross-validation chose rank", model$rank)
  )
  whole_axis(ranks)
  graphics::matlines(ranks, errors, lty = 1L, col = muted)
  pch <- style$panel[["pch"]] %||% 19L
  graphics::lines(ranks, means, type = "o", pch = pch, lwd = 2, col = style$col)
  graphics::abline(v = model$rank, lty = 2L)
  colours <- c(style$col[1L], muted)
  graphics::legend("topright", c("mean", "folds"), col = colours, lwd = 2:1, bty = "n")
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

set_margins <- function(left = 3) graphics::par(mar = c(3, left, 2, 1))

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

draw_spectrum <- function(model, style) {
  values <- model_get(model, "singular_values")
  title <- paste("Singular values of Y; the fit has rank", model$rank)
  if (length(values) == 0L) {
    return(draw_note(title, "None were computed"))
  }
  set_margins()
  positions <- seq_along(values)
  styled_plot(
    style, positions, values, type = "o", col = style$col,
    pch = ifelse(positions <= model$rank, 19L, 1L),
    xlim = c(0.5, max(length(values), model$rank) + 0.5), ylim = finite_range(c(0, values)),
    xaxt = "n", xlab = "Position", ylab = "Singular value", main = title
  )
  whole_axis(positions)
  graphics::abline(v = model$rank + 0.5, lty = 2L)
}

# Responses keep their order, which may mean something, such as time.
draw_loadings <- function(content, row, top, title, style) {
  loadings <- content$loadings[[row]]
  shown <- seq_along(loadings)
  if (length(shown) > 2 * top) shown <- sort(utils::head(order(-abs(loadings)), top))
  if (all(loadings == 0)) shown <- integer()
  draw_bars(loadings, content$responses$response, shown, title, "Loading in SDs", style)
}

draw_bars <- function(values, labels, shown, title, axis, style) {
  if (length(shown) == 0L) {
    return(draw_note(title, "All zero"))
  }
  if (length(values) > length(shown)) {
    axis <- sprintf("%s (top %d of %d)", axis, length(shown), length(values))
  }
  shown <- rev(shown)
  set_margins()
  graphics::plot.new()
  size <- min(1, 1.1 * graphics::par("pin")[2L] / length(shown) / graphics::par("csi"))
  labels <- fitting_labels(labels[shown], 0.5 * graphics::par("fin")[1L], size)
  width <- max(graphics::strwidth(labels, "inches", cex = size))
  set_margins(left = width / graphics::par("csi") + 1)
  graphics::par(new = TRUE)
  centres <- graphics::barplot(
    values[shown], horiz = TRUE, col = style$col, border = NA, main = title,
    xlim = style$panel[["xlim"]] %||% grDevices::extendrange(c(0, values[shown]))
  )
  graphics::abline(v = 0, col = muted)
  scale <- graphics::par("cex")
  graphics::mtext(labels, 2L, line = 0.3, at = centres, las = 1L, cex = size * scale)
  graphics::mtext(style$panel[["xlab"]] %||% axis, 1L, line = 1.7, adj = 1, cex = scale)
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

draw_path <- function(model, k, title, style) {
  criterion <- path_get(model, "criterion", k)
  lambda <- path_get(model, "lambda", k)
  counts <- path_get(model, "nonzero", k)
  by_lambda <- all(is.finite(lambda) & lambda > 0) &&
    (model_get(model, "selection") == "penalised" || all(counts == counts[1L]))
  # A path may end far out, at every predictor, so counts are drawn as log(1 + count).
  along <- if (by_lambda) lambda else counts + 1
  chosen <- model_get(model, "path_chosen")[k] + 1L
  set_margins()
  styled_plot(
    style, along, criterion, type = "o", pch = 20L, cex = 0.5, col = muted, log = "x",
    xaxt = if (by_lambda) "s" else "n", xlab = if (by_lambda) "Lambda" else "Predictors",
    ylim = finite_range(criterion), ylab = model_get(model, "path_measure")[k], main = title
  )
  if (!by_lambda) {
    ticks <- c(0L, as.integer(outer(c(1, 3), 10^(0:8))))
    graphics::axis(1L, at = ticks + 1, labels = ticks)
  }
  graphics::abline(v = along[chosen], lty = 2L)
  graphics::points(along[chosen], criterion[chosen], pch = 19L, col = style$col)
}
