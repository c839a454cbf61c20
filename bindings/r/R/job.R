# Turns the arguments of a call into the program's words and files.

# A temporary folder that lasts as long as the environment does, in the process that made it.
new_folder <- function() {
  folder <- list2env(list(path = tempfile("m2fpca-", tempdir(check = TRUE)), owner = Sys.getpid()), parent = emptyenv())
  dir.create(folder$path)
  reg.finalizer(folder, remove_folder)
  folder
}

remove_folder <- function(folder) {
  if (folder$owner == Sys.getpid()) unlink(folder$path, recursive = TRUE)
}

# One run of a command.
new_job <- function(command, options) {
  if (!all(nzchar(names(options) %||% character(length(options))))) {
    fail("options need names; give several inputs as one list", class = "m2fpca_usage_error")
  }
  options <- Filter(Negate(is.null), options)
  names(options) <- chartr("_.", "--", as.character(names(options)))
  own <- names(options) %in% c("ranks", "launcher", "grid")
  list2env(c(options[own], list(command = command, options = options[!own], known = options_of(command),
                                folder = new_folder())), parent = emptyenv())
}

# Where an output will be: in the job's folder, unless the caller named it.
output_of <- function(job, option, default_name) {
  job$options[[option]] <- path.expand(job$options[[option]] %||% file.path(job$folder$path, default_name))
}

as_file <- function(job, frame, name, values = NULL) {
  job$written <- make.unique(c(job$written, name), sep = "")
  path <- file.path(job$folder$path, paste0(utils::tail(job$written, 1), ".csv"))
  job$levels <- rbind(job$levels, levels_of(frame))
  if (!restore_source(frame, path)) {
    write_table(frame, path, values)
  }
  path
}

# The name of a matrix's column cannot have an exponent.
spell_times <- function(times) {
  text <- spell(times)
  small <- grepl("^-?[0-9.]+e[-+][0-9]+$", text)
  replace(text, small, formatC(as.numeric(text[small]), digits = 17, format = "fg", width = 1))
}

with_ids <- function(job, keys, ids) {
  if (is.null(job$options[["id"]]) && !"id" %in% tolower(names(keys))) keys$id <- ids
  keys
}

matrix_file <- function(job, name, values, keys, ids) {
  if (is.data.frame(values)) {
    return(as_file(job, with_ids(job, values, rownames(values)), "matrix"))
  }
  times <- job$grid %||% colnames(values) %||% job$fitted_grid[length(job$fitted_grid) == ncol(values)]
  if (!is.null(job$grid) && length(times) != ncol(values)) {
    fail("grid has ", length(times), " times, but ", name, " has ", ncol(values), " columns")
  }
  values <- unclass(values)
  colnames(values) <- spell_times(if (length(times) > 0) times else seq_len(ncol(values)))
  as_file(job, with_ids(job, keys, rownames(values) %||% ids), "matrix", values)
}

# Matrices by their variables' names, and vectors, such as id and day, that describe their rows.
named_inputs <- function(job, data, row_names = NULL) {
  is_path <- vapply(data, function(each) is.character(each) && length(each) == 1 && is.null(row_names), TRUE)
  is_key <- !is_path & vapply(data, function(each) NCOL(each) == 1, TRUE)
  aligned <- data[!is_path & !vapply(data, is.data.frame, TRUE)]
  rows <- unique(vapply(aligned, NROW, 1))
  if (length(rows) > 1) {
    fail(toString(names(aligned)), " need the same number of rows, one for each curve")
  }
  if (any(grepl("=", names(data)[!is_key]))) {
    fail("the name of a matrix cannot hold '='")
  }
  keys <- list2DF(data[is_key], max(rows, 0))
  if (all(is_key)) {
    return(as_file(job, keys, "data"))
  }
  ids <- Find(Negate(is.null), lapply(aligned, rownames)) %||% row_names %||% seq_len(nrow(keys))
  vapply(which(!is_key), function(k) {
    name <- names(data)[k]
    paste0(name, "=", if (is_path[k]) path.expand(data[[k]]) else matrix_file(job, name, data[[k]], keys, ids))
  }, "")
}

inputs_of <- function(job, data) {
  if (inherits(data, "m2fpca")) {
    path_of(data)
  } else if (is.data.frame(data) && all(vapply(data, NCOL, 1) == 1)) {
    as_file(job, data, "data")
  } else if (is.data.frame(data)) {
    named_inputs(job, as.list(data), rownames(data))
  } else if (is.matrix(data)) {
    fail("a matrix needs the name of its variable, as in list(steps = matrix)")
  } else if (is.character(data) && is.null(names(data))) {
    path.expand(data)
  } else if (is.list(data) || is.character(data)) {
    named <- nzchar(names(data) %||% character(length(data)))
    c(unlist(lapply(data[!named], inputs_of, job = job)), if (any(named)) named_inputs(job, as.list(data[named])))
  } else {
    fail("data are a data frame, a named list of matrices or paths, not of the class ", class(data)[1])
  }
}

# One text is taken as it is, since it may be joined already.
joined <- function(value, joint) {
  text <- spell(value)
  if (length(text) == 1) text else paste(gsub(joint, paste0("\\", joint), text, fixed = TRUE), collapse = joint)
}

# A named vector or list gives NAME:VALUE, or FILE=VALUE.
values_of <- function(option, value) {
  if (is.null(names(value)) && option$takes == "list" && !is.list(value)) {
    return(joined(value, ","))
  }
  values <- if (is.list(value)) vapply(value, joined, "", if (option$joint == ":") ":" else ",") else spell(value)
  keys <- spell(names(value) %||% character(length(value)))
  keys <- if (option$joint == ":") gsub(":", "\\:", keys, fixed = TRUE) else keys
  paste0(keys, ifelse(nzchar(keys) & nzchar(values), option$joint, ""), values)
}

words_of <- function(job, name, value) {
  option <- job$known[[name]] %||% list(takes = "many", joint = ":") # the program will suggest a near name
  value <- if (inherits(value, "m2fpca_classification")) value$coefficients else value
  if (is.data.frame(value)) {
    value <- as_file(job, value, name)
  } else if (option$takes == "nothing" && (isTRUE(value) || isFALSE(value))) {
    return(if (value) paste0("--", name))
  }
  values <- values_of(option, if (option$takes %in% c("one", "output")) unname(value) else value)
  if (length(values) > 1 && !option$takes %in% c("many", "list")) {
    fail(name, " takes one value, not ", length(values), class = "m2fpca_usage_error")
  }
  sprintf("--%s=%s", name, ifelse(startsWith(values, "~/"), path.expand(values), values))
}

run_job <- function(job, data) {
  on.exit(unlink(file.path(job$folder$path, sprintf("%s.csv", job$written))))
  inputs <- inputs_of(job, data)
  words <- unlist(lapply(seq_along(job$options), function(k) words_of(job, names(job$options)[k], job$options[[k]])))
  if (!is.null(job$levels) && "levels" %in% setdiff(names(job$known), names(job$options))) {
    words <- c(words, words_of(job, "levels", job$levels))
  }
  text <- execute(unname(c(job$command, words, "--", inputs)), job$ranks, job$launcher, job$folder$path)
  structure(text, class = "m2fpca_text")
}

print.m2fpca_text <- function(x, ...) {
  writeLines(x)
  invisible(x)
}
