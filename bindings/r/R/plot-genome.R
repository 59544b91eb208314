# Plots along the predictors: a Manhattan plot, and a map of the responses that move.

highlight <- "#d55e00"
set_colours <- c(highlight, "#0072B2", "#009e73", "#cc79a7", "#000000", "#56b4e9")

# One of the engine's axes. Names that would overlap are left out.
genome_axis <- function(side, layout) {
  if (is.null(layout$names)) {
    return(graphics::axis(side, las = 1L))
  }
  middles <- layout$edges[-1L] - diff(layout$edges) / 2
  labels <- fitting_labels(layout$names, 2.5 * graphics::par("csi"), 0.85)
  graphics::axis(side, at = middles, labels = labels, cex.axis = 0.85, gap.axis = 0.3, las = 1L)
}

# Above the panel, ending at `right`. Returns where it begins.
top_legend <- function(..., right = graphics::par("usr")[2L]) {
  graphics::legend(
    right, graphics::par("usr")[4L], ..., xjust = 1, yjust = 0, bty = "n", cex = 0.9, xpd = NA,
    x.intersp = 0.6
  )$rect$left
}

# The p-values; or the inclusion probabilities, for a model that has none.
draw_manhattan <- function(model, content, top, style, locus = FALSE) {
  layout <- content$predictor_axis
  places <- layout$places
  tested <- tryCatch(-model_get(model, "log10_p_values"), error = function(condition) NULL)
  heights <- tested %||% model_get(model, "inclusion")
  heights[is.na(heights) | is.na(places)] <- 0
  threshold <- if (is.null(tested)) 1 else -log10(0.05 / length(heights))
  odd <- !locus & findInterval(places, layout$edges) %% 2L
  graphics::par(mar = c(3.4, 4, 2.2 + 1.5 * locus, 1))
  styled_plot(
    style, places, heights, pch = 20L, cex = 0.6, xaxt = "n", xaxs = "i", bty = "l", las = 1L,
    col = c(muted, style$col)[1L + odd], xlab = layout$title, xlim = range(layout$edges),
    ylim = c(0, 1.2 * max(threshold, heights)),
    ylab = if (is.null(tested)) "Inclusion probability" else quote(-log[10] ~ p)
  )
  genome_axis(1L, layout)
  sets <- summary_table(content$sets)
  sets <- data.frame(signal = sets$signal, x = places[sets$position], y = heights[sets$position])
  sets <- sets[!is.na(sets$x), ]
  right <- graphics::par("usr")[2L]
  if (nrow(sets) > 0L) right <- if (locus) mark_sets(sets, top) else mark_leads(sets, top)
  if (!is.null(tested)) {
    graphics::abline(h = threshold, lty = 2L)
    top_legend(legend = "Bonferroni 5%", lty = 2L, right = right)
  }
}

mark_sets <- function(sets, top) {
  named <- utils::head(unique(sets$signal), min(top, length(set_colours)))
  keys <- c(paste("Signal", named), if (!all(sets$signal %in% named)) "Other sets")
  colours <- c(set_colours[seq_along(named)], "grey35")
  sets <- sets[rev(seq_len(nrow(sets))), ]
  own <- colours[match(sets$signal, named, length(colours))]
  graphics::points(sets$x, sets$y, pch = 19L, cex = 0.7, col = own)
  top_legend(legend = keys, pch = 19L, col = colours, ncol = ceiling(length(keys) / 3))
}

# Points within five characters of each other share a label, which has room for three numbers.
mark_leads <- function(sets, top) {
  leads <- sets[!duplicated(sets$signal), ]
  graphics::points(leads$x, leads$y, pch = 19L, cex = 0.7, col = highlight)
  numbered <- utils::head(leads, top)
  numbered <- numbered[order(numbered$x), ]
  runs <- cumsum(diff(c(-Inf, numbered$x)) >= graphics::strwidth("00,00,00"))
  for (run in split(numbered, runs)) {
    label <- paste(c(utils::head(sort(run$signal), 3L), if (nrow(run) > 3L) ".."), collapse = ",")
    room <- graphics::par("usr")[1:2] + c(1, -1) * graphics::strwidth(label) / 2
    middle <- min(max(mean(run$x), room[1L]), room[2L])
    graphics::text(middle, max(run$y), label, pos = 3L, cex = 0.9, xpd = NA)
  }
  key <- shown_of("Numbered signals", nrow(numbered), nrow(leads))
  top_legend(legend = key, pch = 19L, col = highlight)
}

draw_manhattan_page <- function(model, content, top, style, locus) {
  graphics::layout(1L)
  graphics::par(cex = min(1, graphics::par("din")[1L] / 6), mgp = c(2.1, 0.5, 0), tcl = -0.3)
  begin_page(style)
  draw_manhattan(model, content, top, style, locus)
  end_page(style)
}

# A dot for each signal and response. Local effects form a diagonal, and hotspots columns.
draw_map <- function(content, style) {
  found <- as.data.frame(content$findings[c("position", "column", "standardised")])
  found <- found[found$column > 0, ]
  layout <- content$predictor_axis
  genes <- content$response_axis
  responses <- sort(unique(found$column))
  colours <- c(highlight, style$col)
  graphics::par(mar = c(3.4, if (is.null(genes)) 10 else 4, 2.2, 1))
  graphics::plot(
    layout$places[found$position], genes$places[found$column] %||% match(found$column, responses),
    xlim = range(layout$edges), xaxs = "i", yaxs = "i", xaxt = "n", yaxt = "n", bty = "l",
    ylim = if (is.null(genes)) c(length(responses) + 1, 0) else range(genes$edges), pch = 20L,
    xlab = layout$title, ylab = genes$title %||% "",
    col = colours[1L + (found$standardised < 0)],
    cex = max(0.3, min(1, 10 / sqrt(length(responses)))),
    panel.first = graphics::abline(v = layout$edges, h = genes$edges, col = "grey90")
  )
  genome_axis(1L, layout)
  if (is.null(genes)) {
    labels <- fitting_labels(content$responses$response[responses], 9 * graphics::par("csi"), 0.7)
    graphics::axis(2L, seq_along(labels), labels, FALSE, las = 1L, cex.axis = 0.7)
  } else {
    genome_axis(2L, genes)
  }
  top_legend(legend = c("Raises", "Lowers"), pch = 20L, col = colours, horiz = TRUE)
  count <- length(content$responses$response)
  title <- sprintf("The %d of %d responses that move", length(responses), count)
  graphics::title(title, adj = 0, font.main = 1L, cex.main = 1)
}
