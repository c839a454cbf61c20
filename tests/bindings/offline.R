# R CMD check reads the repositories' indexes, to look for circles among the dependencies. It gets an empty one.
local({
  folder <- file.path(tempdir(), "src", "contrib")
  dir.create(folder, recursive = TRUE)
  file.create(file.path(folder, "PACKAGES"))
  empty <- paste0("file://", tempdir())
  options(repos = c(CRAN = empty, BioCsoft = empty, BioCann = empty, BioCexp = empty))
})
