# An R profile. R CMD check and remotes read a repository's index even when they need nothing from
# it; an empty local one keeps the tests off the network.
local({
  repository <- tempfile("repository")
  dir.create(file.path(repository, "src", "contrib"), recursive = TRUE)
  file.create(file.path(repository, "src", "contrib", "PACKAGES"))
  options(repos = c(CRAN = paste0("file://", repository)))
})
