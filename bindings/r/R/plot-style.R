# The usual graphical arguments, on pages of several panels.

# Sorts the dots of a plot method into the page's titles, its colour, arguments for the panels
# that are plots of points, and graphical parameters.
read_style <- function(own, ...) {
  given <- list(...)
  keys <- names(given) %||% character(length(given))
  for_panels <- c("xlab", "ylab", "xlim", "ylim", "pch", "type", "lty", "lwd")
  # The rest of par() is the layout, which the page needs for itself.
  parameters <- keys %in% c("ann", "ask", "bg", "bty", "cex", "family", "fg", "font", "las", "mgp",
                            "tck", "tcl", "xaxs", "yaxs") |
    grepl("^(cex|col|font)[.](axis|lab|main|sub)$", keys)
  unknown <- !parameters & !keys %in% c("main", "sub", "col", for_panels)
  valid <- c(own, "main", "sub", "col", for_panels, "and graphical parameters such as cex")
  do.call(refuse_dots, c(list(valid), given[unknown]), quote = TRUE)
  list(
    main = given[["main"]], sub = given[["sub"]], col = given[["col"]] %||% "#0072B2",
    panel = given[keys %in% for_panels], par = given[parameters]
  )
}

# plot(), in which the user's arguments win.
styled_plot <- function(style, x, y, ...) {
  arguments <- utils::modifyList(list(...), style$panel)
  do.call(graphics::plot, c(list(x, y), arguments), quote = TRUE)
}

# After the layout, which resets the size of text. The user's cex scales the size that suits it.
begin_page <- function(style) {
  parameters <- style$par
  parameters$cex <- graphics::par("cex") * (parameters[["cex"]] %||% 1)
  graphics::par(parameters)
  graphics::par(oma = 2 * c(!is.null(style$sub), 0, !is.null(style$main), 0))
}

end_page <- function(style) {
  graphics::title(main = style$main, sub = style$sub, outer = TRUE, line = 0.5)
}
