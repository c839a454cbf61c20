# A fit or a prediction, read when asked for.

most_bytes_held <- 64 * 2^20

new_result <- function(path, folder = NULL) {
  info <- from_json(execute(c("info", "--json", "--", path)), simplifyDataFrame = FALSE)
  state <- list2env(list(path = normalizePath(path), info = info, stamp = file.mtime(path), read = list()),
                    parent = emptyenv())
  if (identical(dirname(path), folder$path)) {
    state$folder <- folder
    # saveRDS() and knitr's cache outlive a temporary file.
    state$bytes <- if (file.size(path) <= most_bytes_held) read_bytes(path)
  }
  structure(list(state), class = "m2fpca")
}

state_of <- function(x) .subset2(x, 1)

path_of <- function(x) {
  state <- state_of(x)
  if (!file.exists(state$path) && !is.null(state$bytes)) {
    state$folder <- new_folder()
    state$path <- file.path(state$folder$path, basename(state$path))
    writeBin(state$bytes, state$path)
    state$stamp <- file.mtime(state$path)
  }
  if (!file.exists(state$path) && !is.null(state$folder)) {
    fail("this result was a temporary file, which is gone; keep a large one with `output` or write_m2fpca()")
  }
  if (!identical(file.mtime(state$path), state$stamp)) {
    fail(state$path, " was removed or replaced after it was opened; open it again with read_m2fpca()")
  }
  state$path
}

read_m2fpca <- function(path) new_result(path.expand(path))

write_m2fpca <- function(x, path) {
  same <- normalizePath(path, mustWork = FALSE) == path_of(x)
  if (!same && (dir.exists(path) || !file.copy(path_of(x), path, overwrite = TRUE))) {
    fail("cannot write ", path)
  }
  invisible(x)
}

m2fpca_table <- function(x, name) {
  state <- state_of(x)
  if (is.null(state$read[[name]])) {
    job <- new_job("export", list(tables = name, quiet = TRUE))
    on.exit(remove_folder(job$folder))
    folder <- output_of(job, "output", "tables")
    run_job(job, x)
    state$read[[name]] <- read_table(file.path(folder, paste0(name, ".csv")))
  }
  state$read[[name]]
}

`$.m2fpca` <- function(x, name) {
  info <- state_of(x)$info
  if (name %in% info$tables) {
    table <- m2fpca_table(x, name)
    return(if (all(c("component", "score") %in% names(table))) spread_scores(table) else table)
  }
  switch(name,
    path = path_of(x),
    info = info,
    tables = info$tables,
    datasets = sub("^/", "", names(info$datasets)),
    warnings = as.character(unlist(info$warnings)),
    if (paste0("/", name) %in% names(info$datasets)) x[name]
  )
}

`[[.m2fpca` <- function(x, i, ...) if (is.character(i)) `$.m2fpca`(x, i) else NextMethod()

.DollarNames.m2fpca <- function(x, pattern = "") { # nolint: object_name_linter.
  grep(pattern, c(x$tables, "tables", "datasets", "info", "path", "warnings"), value = TRUE)
}

read_dataset <- function(path, name) {
  values <- rhdf5::h5read(path, name, bit64conversion = "double")
  if (is.character(values)) Encoding(values) <- "UTF-8" else values[is.nan(values)] <- NA
  if (length(dim(values)) > 1) aperm(values) else as.vector(values)
}

# Several labels are joined by colons, as in subject:day or variable:time.
labels_of <- function(x, axis, size) {
  paths <- Filter(function(path) path %in% names(x$info$datasets), c(axis$labels, axis$crossed))
  parts <- lapply(paths, function(path) as.character(read_dataset(path_of(x), path)))
  parts <- if (is.null(axis$crossed)) parts else rev(expand.grid(rev(parts), stringsAsFactors = FALSE))
  parts <- Filter(function(part) any(nzchar(part)), unname(as.list(parts)))
  if (length(parts) == 0) seq_len(size) else do.call(paste, c(parts, sep = ":"))[axis$first + seq_len(size)]
}

`[.m2fpca` <- function(x, i, ...) {
  if (!is.character(i)) {
    return(unclass(x)[i])
  }
  name <- sub("^/?", "/", i)
  if (!name %in% names(x$info$datasets)) {
    fail("there is no dataset ", i, "; see $datasets")
  }
  values <- if (all(x$info$datasets[[name]] > 0)) read_dataset(path_of(x), name) else logical()
  axes <- x$info$axes[[name]]
  if (length(axes) > 1) {
    dimnames(values) <- stats::setNames(Map(labels_of, list(x), axes, dim(values)), vapply(axes, `[[`, "", "name"))
  } else if (length(axes) == 1 && is.numeric(values)) {
    names(values) <- labels_of(x, axes[[1]], length(values))
  }
  values
}

first_few <- function(items, count = 6) {
  paste0(toString(utils::head(items, count)), if (length(items) > count) paste(" and", length(items) - count, "more"))
}

print.m2fpca <- function(x, ...) {
  info <- x$info
  writeLines(strwrap(exdent = 2, c(
    sprintf("m2fpca %s: %d curves of %d subjects at %d times", info$kind, info$curves, info$subjects, info$times),
    paste("Variables:", first_few(vapply(info$variables, function(each) paste0(each$name, " (", each$type, ")"), ""))),
    if (length(info$explained) > 0) paste("Explained:", first_few(sprintf("%.1f%%", 100 * info$explained))),
    paste("Tables:", toString(info$tables)),
    if (length(info$warnings) > 0) paste0("Warnings: ", length(info$warnings), ", in $warnings")
  )))
  invisible(x)
}

summary.m2fpca <- function(object, ...) m2fpca_run("info", object)

predict.m2fpca <- function(object, newdata = object, ...) {
  job <- new_job("predict", list(...))
  job$fitted_grid <- if (isTRUE(object$info$clock == 1)) spell_clock(3600 * object$info$grid) else object$info$grid
  path <- output_of(job, "output", "prediction.h5")
  pass_on(run_job(job, list(object, newdata)))
  new_result(path, job$folder)
}
