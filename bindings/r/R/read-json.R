# Reads the JSON that the engine writes, since the package depends on base R alone. An array of
# numbers, strings or booleans becomes a vector, any other array or object a list, and null NULL,
# or NA among numbers.

read_json <- function(text) {
  # By bytes, because finding characters in a long UTF-8 string takes quadratic time.
  pattern <- "\"(?:[^\"\\\\]++|\\\\.)*+\"|[][{}]|[^][{},:\"]+"
  tokens <- regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1L]]
  Encoding(tokens) <- "UTF-8"
  json_node(tokens)
}

json_node <- function(tokens) {
  if (length(tokens) == 1L) {
    return(if (tokens != "null") json_scalars(tokens))
  }
  inner <- tokens[-c(1L, length(tokens))]
  opens <- inner %in% c("[", "{")
  if (tokens[1L] == "[" && !any(opens)) {
    return(json_scalars(inner))
  }
  depth <- cumsum(opens - inner %in% c("]", "}"))
  starts <- c(0, depth)[seq_along(inner)] == 0
  children <- lapply(unname(split(inner, cumsum(starts))), json_node)
  if (tokens[1L] == "[") {
    return(children)
  }
  is_key <- seq_along(children) %% 2L == 1L
  stats::setNames(children[!is_key], unlist(children[is_key]))
}

json_scalars <- function(tokens) {
  if (length(tokens) == 0L) {
    NULL
  } else if (startsWith(tokens[1L], "\"")) {
    json_unescape(substr(tokens, 2L, nchar(tokens) - 1L))
  } else if (tokens[1L] %in% c("true", "false")) {
    tokens == "true"
  } else {
    as.double(replace(tokens, tokens == "null", NA))
  }
}

json_unescape <- function(text) {
  escaped <- grepl("\\", text, fixed = TRUE)
  found <- gregexpr("\\\\(u[0-9a-f]{4}|.)", text[escaped], perl = TRUE)
  short <- c(b = "\b", f = "\f", n = "\n", r = "\r", t = "\t", "\"" = "\"", "\\" = "\\")
  meaning <- function(code) {
    if (nchar(code) == 1L) short[[code]] else intToUtf8(strtoi(substring(code, 2L), 16L))
  }
  meanings <- function(escapes) vapply(substring(escapes, 2L), meaning, "", USE.NAMES = FALSE)
  regmatches(text[escaped], found) <- lapply(regmatches(text[escaped], found), meanings)
  text
}
