# The value of `code` in a new R process, which fails the test if it crashes or hangs. The process
# has sample_data() and the arguments in the dots; `before` is shell text that precedes its command.
in_new_process <- function(code, ..., before = "", seconds = 120) {
  files <- tempfile(c("job", "value", "log"))
  on.exit(unlink(files))
  make_data <- get("sample_data")
  environment(make_data) <- globalenv()
  saveRDS(list(code = substitute(code), values = list(sample_data = make_data, ...)), files[1L])
  script <- paste(
    "library(peerreg); files <- commandArgs(TRUE); job <- readRDS(files[1])",
    "saveRDS(eval(job$code, list2env(job$values)), files[2])", sep = "; "
  )
  command <- paste(
    before, "R_TESTS=", paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":"))),
    "timeout -s KILL", seconds, shQuote(file.path(R.home("bin"), "Rscript")), "--vanilla -e",
    paste(shQuote(c(script, files[1:2])), collapse = " "), ">", shQuote(files[3L]), "2>&1"
  )
  status <- system(command)
  if (status != 0L) {
    stop("R ended with status ", status, ":\n", paste(readLines(files[3L]), collapse = "\n"))
  }
  readRDS(files[2L])
}
