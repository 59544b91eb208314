# Options as JSON. The engine checks their names and values, and holds their defaults.

options_json <- function(options) json_object(Filter(Negate(is.null), options))

# What the engine makes of a request on one of the topics of peer_translate.
translated <- function(topic, ...) read_json(.Call(C_translate, topic, options_json(list(...))))

# Here and below the result is marked as JSON, so that it can be a member of another object.
json_object <- function(members) {
  values <- vapply(seq_along(members), function(i) {
    if (is.null(members[[i]])) "null" else json_value(members[[i]], names(members)[i])
  }, "")
  as_json("{", sprintf("%s:%s", json_strings(names(members)), values), "}")
}

# An array, even of one entry.
json_array <- function(entries) as_json("[", entries, "]")

as_json <- function(opening, entries, closing) {
  structure(paste0(opening, paste(entries, collapse = ","), closing), class = "peer_json")
}

json_value <- function(value, name) {
  if (inherits(value, "peer_json")) {
    return(unclass(value))
  }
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
  if (length(entries) == 1L) entries else unclass(json_array(entries))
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
