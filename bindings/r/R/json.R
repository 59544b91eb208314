# Options as JSON. The engine checks their names and values, and holds their defaults.

options_json <- function(options) {
  options <- Filter(Negate(is.null), options)
  members <- vapply(seq_along(options), function(i) {
    paste0(json_strings(names(options)[i]), ":", json_value(options[[i]], names(options)[i]))
  }, "")
  paste0("{", paste(members, collapse = ","), "}")
}

json_value <- function(value, name) {
  value <- if (is.factor(value)) as.character(value) else plain_values(value)
  if (!is.numeric(value) && !is.logical(value) && !is.character(value)) {
    abort("type", name, " must be a number, a string or TRUE or FALSE, not ", class(value)[1L])
  }
  if (anyNA(value)) abort("value", name, " must not hold NA")
  entries <- switch(typeof(value),
    character = json_strings(value),
    logical = tolower(value),
    json_numbers(as.double(value))
  )
  if (length(entries) == 1L) entries else paste0("[", paste(entries, collapse = ","), "]")
}

# Seventeen digits carry a double exactly. sprintf() writes the decimal mark of LC_NUMERIC.
json_numbers <- function(values) {
  entries <- sub(Sys.localeconv()[["decimal_point"]], ".", sprintf("%.17g", values), fixed = TRUE)
  infinite <- is.infinite(values)
  entries[infinite] <- json_strings(tolower(entries[infinite]))
  entries
}

json_strings <- function(text) {
  text <- gsub("([\"\\\\])", "\\\\\\1", as_utf8(text))
  for (code in if (any(grepl("[\001-\037]", text))) 1:31) {
    text <- gsub(intToUtf8(code), sprintf("\\u%04x", code), text, fixed = TRUE)
  }
  sprintf("\"%s\"", text)
}
