# Plots along the predictors: a Manhattan plot by block, and a map of the responses that move.

most_named_blocks <- 30L
highlight <- "#d55e00"

# Each predictor's place on the axis and its block, with the blocks one after another.
block_layout <- function(model) {
  labels <- model_get(model, "blocks")
  names <- unique(labels)
  count <- length(model_get(model, "inclusion"))
  blocks <- if (length(labels) > 0L) match(labels, names) else rep(1L, count)
  list(places = order(order(blocks)), blocks = blocks, names = names)
}

predictor_axis <- function(layout) {
  if (length(layout$names) == 0L) {
    return(whole_axis(seq_along(layout$places)))
  }
  sizes <- tabulate(layout$blocks)
  named <- seq(1L, length(sizes), by = ceiling(length(sizes) / most_named_blocks))
  middles <- cumsum(sizes) - (sizes - 1) / 2
  labels <- fitting_labels(layout$names[named], 4 * graphics::par("csi"), 0.85)
  graphics::axis(1L, at = middles[named], labels = labels, cex.axis = 0.85, gap.axis = 0.2)
}

predictor_title <- function(layout) {
  if (length(layout$names) == 0L) "Predictor (column of X)" else "Predictors, by block"
}

# Above the panel, ending at `right`. Returns where it begins.
top_legend <- function(..., right = graphics::par("usr")[2L]) {
  graphics::legend(
    right, graphics::par("usr")[4L], ..., xjust = 1, yjust = 0, horiz = TRUE, bty = "n", cex = 0.9,
    xpd = NA, x.intersp = 0.6
  )$rect$left
}

# The p-values; or the inclusion probabilities, for a model that has none.
draw_manhattan <- function(model, layout, numbered, style) {
  tested <- tryCatch(-model_get(model, "log10_p_values"), error = function(condition) NULL)
  heights <- tested %||% model_get(model, "inclusion")
  heights[is.na(heights)] <- 0
  threshold <- if (is.null(tested)) 1 else -log10(0.05 / length(heights))
  sizes <- model_get(model, "signal_size")
  leads <- model_get(model, "signal_predictors")[cumsum(sizes) - sizes + 1L] + 1L
  graphics::par(mar = c(3.4, 4, 2.2, 1))
  styled_plot(
    style, layout$places, heights, pch = 20L, cex = 0.6, xaxt = "n", bty = "l",
    col = c(muted, style$col)[1L + layout$blocks %% 2L], las = 1L,
    ylim = c(0, 1.2 * max(threshold, heights)), xlab = predictor_title(layout),
    ylab = if (is.null(tested)) "Posterior inclusion probability" else quote(-log[10] ~ p)
  )
  predictor_axis(layout)
  graphics::points(layout$places[leads], heights[leads], pch = 19L, cex = 0.7, col = highlight)
  number_points(layout$places[leads[numbered]], heights[leads[numbered]], length(heights) / 25)
  right <- graphics::par("usr")[2L]
  if (length(leads) > 0L) {
    right <- top_legend(legend = "Likeliest predictor of a signal", pch = 19L, col = highlight)
  }
  if (!is.null(tested)) {
    graphics::abline(h = threshold, lty = 2L)
    top_legend(legend = "Bonferroni 5%", lty = 2L, right = right)
  }
  title <- "Association with any response"
  if (length(numbered) < length(leads)) {
    title <- sprintf("%s; signals 1 to %d of %d", title, length(numbered), length(leads))
  } else if (length(leads) > 0L) {
    title <- paste0(title, "; signals are numbered")
  }
  graphics::title(title, adj = 0, font.main = 1L, cex.main = 1.1)
}

draw_manhattan_page <- function(model, top, style) {
  graphics::layout(1L)
  graphics::par(cex = min(1, graphics::par("din")[1L] / 9.5), mgp = c(2.1, 0.5, 0), tcl = -0.3)
  begin_page(style)
  signals <- seq_len(min(top, length(model_get(model, "signal_size"))))
  draw_manhattan(model, block_layout(model), signals, style)
  end_page(style)
}

# Numbers the points from 1. Those within the gap of each other share a label.
number_points <- function(places, heights, gap) {
  along <- order(places)
  runs <- cumsum(diff(c(-Inf, places[along])) >= gap)
  for (run in split(along, runs)) {
    graphics::text(mean(places[run]), max(heights[run]), toString(run), pos = 3L, xpd = NA)
  }
}

# A dot for each signal and response. Local effects form a diagonal, and hotspots columns.
draw_map <- function(content, layout, style) {
  found <- content$findings
  places <- layout$places[found$position]
  by_size <- order(-abs(found$standardised))
  largest <- by_size[!duplicated(found$column[by_size])]
  responses <- found$column[largest][order(places[largest])]
  colours <- c(highlight, style$col)
  graphics::par(mar = c(3.4, 4, 2.2, 1))
  graphics::plot(
    NA, xlim = range(layout$places), ylim = c(0, length(responses) + 1), xaxt = "n", bty = "l",
    las = 1L, xlab = predictor_title(layout), ylab = ""
  )
  graphics::title(ylab = "Responses, by their strongest signal", line = 2.8)
  edges <- utils::head(cumsum(tabulate(layout$blocks)), -1L)
  graphics::abline(v = utils::head(edges, 4L * most_named_blocks) + 0.5, col = "grey90")
  graphics::points(
    places, match(found$column, responses), pch = 20L, col = colours[1L + (found$standardised < 0)],
    cex = max(0.3, min(1, 10 / sqrt(length(responses))))
  )
  predictor_axis(layout)
  top_legend(legend = c("Raises", "Lowers"), pch = 20L, col = colours)
  title <- sprintf(
    "The %d of %d responses that a signal moves", length(responses),
    length(content$responses$response)
  )
  graphics::title(title, adj = 0, font.main = 1L, cex.main = 1.1)
}
