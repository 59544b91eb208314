# Serves tenfold.py: repeats a call on the files of this folder, and prints the shortest time.
# The arguments are the verb, the number of rows, and the seconds to spend.
arguments <- commandArgs(trailingOnly = TRUE)

read <- function(name, what = "double", size = 8L) {
  if (file.exists(name)) {
    drop(matrix(readBin(name, what, file.size(name) / size, size), as.integer(arguments[2])))
  }
}

x <- read("X", "integer", 1L)
y <- read("Y")
extras <- list(
  weights = read("sample_weight"), groups = read("groups"), covariates = read("covariates")
)
options <- jsonlite::read_json("options", simplifyVector = TRUE)
options <- lapply(options, function(value) if (is.list(value)) as.data.frame(value) else value)
model <- peerreg::peer.load("model")
call <- switch(arguments[1],
  fit = as.call(c(alist(peerreg::peer, y, x), extras, options)),
  predict = quote(predict(model, x, se.fit = TRUE)),
  impute = quote(peerreg::impute(model, x, y))
)

times <- NULL
while (sum(times) < as.numeric(arguments[3])) {
  # system.time() counts whole milliseconds.
  start <- Sys.time()
  suppressWarnings(eval(call))
  times <- c(times, difftime(Sys.time(), start, units = "secs"))
}
cat(min(times))
