`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

# The engine takes valid UTF-8 alone. Bytes in no known encoding are spelled out, as in "<e9>".
as_utf8 <- function(text) {
  if (is.null(text)) {
    return(NULL)
  }
  text <- as.character(text)
  if (!l10n_info()[["UTF-8"]]) {
    # In the C locale, text from a UTF-8 file arrives unmarked and cannot be translated.
    unread <- Encoding(text) == "unknown" & is.na(iconv(text, "", "UTF-8")) & validUTF8(text)
    text[unread] <- iconv(text[unread], "UTF-8", "UTF-8")
  }
  text <- enc2utf8(text)
  broken <- !validUTF8(text)
  text[broken] <- iconv(text[broken], "UTF-8", "UTF-8", sub = "byte")
  text
}

as_names <- function(names) {
  names <- as_utf8(names)
  if (anyNA(names)) names[is.na(names)] <- ""
  names
}

quoted <- function(text) encodeString(text, quote = "\"")

quoted_list <- function(text, most = 5L) {
  rest <- length(text) - most
  paste0(toString(quoted(utils::head(text, most))), if (rest > 0L) paste(" and", rest, "more"))
}

# Labels for display: a column with no name, or a name that it shares, shows its position.
column_labels <- function(names, positions, unnamed) {
  labels <- sprintf(unnamed, positions)
  if (is.null(names)) {
    return(labels)
  }
  chosen <- names[positions]
  shared <- chosen %in% names[duplicated(names)]
  named <- nzchar(chosen)
  labels[named] <- ifelse(shared, sprintf("%s [%d]", chosen, positions), chosen)[named]
  labels
}

shorten <- function(text, most) {
  long <- nchar(text) > most
  # The ends of long names tell them apart as often as their beginnings do.
  keep <- max(1L, (most - 2L) %/% 2L)
  ends <- substring(text[long], nchar(text[long]) - keep + 1L)
  text[long] <- paste0(substr(text[long], 1L, keep), "..", ends)
  text
}

counted <- function(count, noun) paste(count, if (count == 1L) noun else paste0(noun, "s"))
