# Runs the R blocks of each Markdown page in order, in a process and an empty folder of its own.
# Usage: Rscript pages.R PAGE...
r_blocks <- function(page) {
  lines <- readLines(page, encoding = "UTF-8")
  fences <- grep("^```", lines)
  starts <- fences[lines[fences] == "```r"]
  ends <- fences[match(starts, fences) + 1L]
  if (length(starts) == 0L) stop(page, " has no R block")
  unlist(Map(function(start, end) lines[(start + 1L):(end - 1L)], starts, ends))
}

run_page <- function(page) {
  code <- r_blocks(page)
  folder <- tempfile()
  dir.create(folder)
  before <- setwd(folder)
  on.exit(setwd(before))
  writeLines(code, "page.R", useBytes = TRUE)
  status <- system2(file.path(R.home("bin"), "Rscript"), "page.R", "log", "log", timeout = 120)
  if (status != 0L) stop(page, " failed:\n", paste(tail(readLines("log"), 20L), collapse = "\n"))
  message(page, ": ok")
}

for (page in commandArgs(trailingOnly = TRUE)) run_page(page)
