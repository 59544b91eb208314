# A fit on one page: its signals, its factors and how well it should predict.

most_factors <- 8L
most_named_responses <- 40L

draw_overview <- function(model, content, top, style) {
  named <- length(content$responses$response) <= most_named_responses
  mapped <- any(content$findings$column > 0) && (!named || !is.null(content$response_axis))
  signals <- utils::head(seq_along(content$signals$name), top)
  has_factors <- length(content$factors$share) > 0L
  widths <- rep(1, 1L + has_factors)
  if (named) {
    # The first of the lower cells holds the names of the responses.
    for_names <- min(3.5, 0.3 + 0.1 * max(nchar(content$responses$response)))
    widths <- c(for_names, if (length(signals) > 0L) 3.4, if (has_factors) 3.4, 2.4)
  }
  cells <- rbind(1L, if (mapped) 2L, 1L + mapped + seq_along(widths))
  graphics::layout(cells, widths, heights = c(2.6, if (mapped) 4.2, if (named) 6.5 else 1.9))
  graphics::par(cex = min(1, min(graphics::par("din")) / 9.5), mgp = c(2.1, 0.5, 0), tcl = -0.3)
  begin_page(style)
  draw_manhattan(model, content, top, style)
  if (mapped) draw_map(content, style)
  if (named) {
    content <- engine_summary(model, "json", effects = TRUE)
    draw_response_names(content$responses$response)
    if (length(signals) > 0L) draw_effects(content, signals)
    if (has_factors) draw_factor_loadings(content)
    draw_scores(content, style)
  } else {
    draw_in_bulk(content, style)
  }
  end_page(style)
}

# What X adds to the covariates, if there are any, and its caption.
plotted_scores <- function(content) {
  kind <- if (is.null(content$captions$gain)) "score" else "gain"
  list(values = content$responses[[paste0("expected_", kind)]], caption = content$captions[[kind]])
}

# What is left to say of responses that are too many to name.
draw_in_bulk <- function(content, style) {
  shares <- content$factors$share
  shown <- utils::head(seq_along(shares), most_factors)
  graphics::par(mar = c(3.4, 4, 1, 1))
  if (length(shown) > 0L) {
    graphics::barplot(
      100 * shares[shown], names.arg = shown, col = style$col, border = NA, las = 1L,
      xlab = shown_of("Factors", length(shown), length(shares)), ylab = "% of variance"
    )
  }
  scores <- plotted_scores(content)
  values <- pmax(scores$values, -1)
  graphics::hist(
    values, breaks = seq(min(0, values), 1, length.out = 41L), col = style$col, border = NA,
    main = NULL, xlab = scores$caption, ylab = "Responses"
  )
}

# The lower panels have a row for each response, the first at the top.
begin_rows <- function(count, xlim, left = 0.4, right = 0.4) {
  graphics::par(mar = c(10.5, left, 4, right))
  graphics::plot.new()
  graphics::plot.window(xlim, c(count + 0.5, 0.5), xaxs = "i", yaxs = "i")
}

margin_text <- function(text, side, line, size = 1, ...) {
  graphics::mtext(text, side, line = line, cex = size * graphics::par("cex"), ...)
}

draw_response_names <- function(responses) {
  begin_rows(length(responses), c(0, 1), right = 0)
  room <- graphics::par("pin")
  size <- min(0.9, 1.15 * room[2L] / length(responses) / graphics::par("csi"))
  labels <- fitting_labels(responses, room[1L], size)
  graphics::text(1, seq_along(responses), labels, adj = 1, cex = size, xpd = NA)
}

draw_effects <- function(content, shown) {
  table <- content$signals
  others <- ifelse(table$size[shown] > 1, sprintf(" +%.0f", table$size[shown] - 1), "")
  labels <- paste0(shown, ": ", table$predictor[shown], others)
  draw_heat_map(content$effects[shown], labels, content$captions$effect)
  title <- shown_of("Signals", length(shown), length(table$name))
  clear <- which(do.call(rbind, content$clear[shown]), arr.ind = TRUE)
  graphics::points(clear, pch = 21L, cex = 0.7, bg = "black", col = "white", lwd = 0.5)
  margin_text(paste0(title, "\ndots mark clear effects"), 1L, 7.8, 0.9, padj = 1)
}

draw_factor_loadings <- function(content) {
  shares <- content$factors$share
  shown <- utils::head(seq_along(shares), most_factors)
  labels <- sprintf("%d: %.1f%%", shown, 100 * shares[shown])
  draw_heat_map(content$loadings[shown], labels, content$captions$loading)
  title <- paste0(shown_of("Factors", length(shown), length(shares)), "\nand variance explained")
  margin_text(title, 1L, 7.8, 0.9, padj = 1)
}

shown_of <- function(what, shown, count) {
  if (shown == count) what else sprintf("%s (%d of %d)", what, shown, count)
}

draw_heat_map <- function(columns, labels, key) {
  values <- do.call(rbind, columns)
  limit <- max(abs(values), .Machine$double.eps)
  colours <- grDevices::hcl.colors(101L, "Blue-Red 3")
  begin_rows(ncol(values), c(0.5, nrow(values) + 0.5))
  cell <- function(at, side) as.vector(at) + side / 2
  fill <- colours[1L + round(50 * (1 + values / limit))]
  graphics::rect(cell(row(values), -1), cell(col(values), -1), cell(row(values), 1),
                 cell(col(values), 1), col = fill, border = fill, lwd = 0.3)
  graphics::box()
  line <- graphics::par("csi")
  size <- min(0.8, 1.1 * graphics::par("pin")[1L] / nrow(values) / line)
  labels <- fitting_labels(labels, 7.5 * line, size)
  margin_text(labels, 1L, 0.3, size, at = seq_along(labels), las = 2L)
  draw_colour_key(colours, limit, key)
}

# A bar in the top margin, which spans the panel.
draw_colour_key <- function(colours, limit, key) {
  area <- graphics::par("usr")
  line <- (area[4L] - area[3L]) * graphics::par("csi") / graphics::par("pin")[2L]
  edges <- seq(area[1L], area[2L], length.out = length(colours) + 1L)
  graphics::rect(edges[-length(edges)], area[4L] + 0.3 * line, edges[-1L], area[4L] + 0.9 * line,
                 col = colours, border = colours, lwd = 0.3, xpd = NA)
  ticks <- c(-1, 0, 1) * signif(0.7 * limit, 1L)
  at <- mean(area[1:2]) + ticks / limit * diff(area[1:2]) / 2
  graphics::axis(3L, at, signif(ticks, 1L), line = 0.9, lwd = 0, lwd.ticks = 1, cex.axis = 0.8,
                 mgp = c(0, 0.3, 0), las = 0L)
  margin_text(key, 3L, 2.3, 0.85)
}

draw_scores <- function(content, style) {
  scores <- plotted_scores(content)$values
  begin_rows(length(scores), c(min(0, max(-1, min(scores))), 1), left = 1, right = 1.2)
  graphics::abline(v = 1:4 / 4, col = "grey90")
  half <- 0.35
  rows <- seq_along(scores)
  graphics::rect(0, rows - half, scores, rows + half, col = style$col, border = NA)
  graphics::abline(v = 0)
  graphics::axis(1L, at = c(-1, -0.5, 0, 0.5, 1), cex.axis = 0.85)
  margin_text(plotted_scores(content)$caption, 1L, 1.9, 0.9)
}
