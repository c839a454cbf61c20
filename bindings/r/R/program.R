# Finds the program and runs it, with no shell between.

seconds_to_stop <- 30 # with a checkpoint, the program first saves its work
descriptions <- new.env()

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

fail <- function(..., class = NULL, status = NA_integer_) {
  stop(errorCondition(paste0(...), class = c(class, "m2fpca_error"), status = status))
}

find_program <- function() {
  name <- Sys.getenv("M2FPCA")
  wanted <- if (nzchar(name)) path.expand(name) else "m2fpca"
  found <- find_command(wanted)
  if (is.na(found)) {
    fail(
      if (nzchar(name)) paste0("M2FPCA names ", name, ", which is no program. "),
      if (!nzchar(name)) "The program m2fpca is not on the PATH. ",
      "To install it, run jobs/quickstart.sh in m2fpca's source folder (see docs/install.md there). Then put that ",
      "folder's build/ on the PATH, or call Sys.setenv(M2FPCA = ...) with the path of build/m2fpca.",
      class = "m2fpca_not_found"
    )
  }
  found
}

# Sys.which() would go through a shell.
find_command <- function(name) {
  places <- if (grepl("/", name)) name else file.path(strsplit(Sys.getenv("PATH"), ":")[[1]], name)
  places[file.access(places, 1) == 0 & !dir.exists(places)][1]
}

launching_words <- function(ranks, launcher) {
  if (is.null(launcher) && !is.null(ranks) && !identical(spell(ranks), "1")) {
    launcher <- if (nzchar(Sys.getenv("M2FPCA_LAUNCHER"))) Sys.getenv("M2FPCA_LAUNCHER") else "mpirun"
  }
  if (length(launcher) == 1) {
    launcher <- scan(text = launcher, what = "", quiet = TRUE)
  }
  if (length(launcher) == 0) {
    return(character())
  }
  if (is.na(find_command(launcher[1]))) {
    fail("The launcher ", launcher[1], " is not on the PATH. Install MPI, or name another in `launcher`.",
         class = "m2fpca_not_found")
  }
  c(launcher, if (!is.null(ranks)) c("-n", spell(ranks)))
}

# A launcher passes SIGTERM on to its ranks, on any node. Only what ignores that is killed.
stop_process <- function(process) {
  on.exit(if (process$is_alive()) process$kill_tree())
  if (process$is_alive()) {
    process$signal(15L)
    process$wait(1000 * seconds_to_stop)
  }
}

# Temporary files go by their names alone, and their writing is no news.
without_folder <- function(lines, folder) {
  Encoding(lines) <- "UTF-8"
  lines <- iconv(lines, "UTF-8", "UTF-8", sub = "byte")
  if (is.null(folder)) {
    return(lines)
  }
  lines <- lines[!startsWith(lines, paste0("Wrote ", folder))]
  gsub(sprintf(" into \\Q%1$s/\\E.*|\\Q%1$s/\\E", folder), "", lines, perl = TRUE)
}

pass_on <- function(lines) {
  if (length(lines) > 0) message(paste(lines, collapse = "\n"), domain = NA)
}

# Passes progress on as messages, and returns all that the program said.
follow <- function(process, folder) {
  said <- character()
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    lines <- without_folder(process$read_error_lines(), folder)
    pass_on(grep("^(warning: |m2fpca: error: |See 'm2fpca )", lines, value = TRUE, invert = TRUE))
    said <- c(said, lines)
  }
  process$wait()
  said
}

raise <- function(said, status) {
  after <- function(start) substring(said[startsWith(said, start)], nchar(start) + 1)
  for (text in after("warning: ")) {
    warning(warningCondition(text, class = "m2fpca_warning"))
  }
  errors <- after("m2fpca: error: ")
  if (any(grepl("'--tied'", errors, fixed = TRUE))) {
    fail(find_program(), " is older than this package; build it again from the same source", class = "m2fpca_not_found")
  } else if (status != 0 && length(errors) > 0) {
    fail(paste(errors, collapse = "\n"), class = if (status == 2) "m2fpca_usage_error", status = status)
  } else if (status != 0) {
    fail("m2fpca ended with status ", status, ":\n", paste(utils::tail(said, 30), collapse = "\n"), status = status)
  }
}

# Returns the lines of the program's result.
execute <- function(words, ranks = NULL, launcher = NULL, folder = NULL) {
  program <- find_program()
  command <- as_utf8(c(program, "--tied", launching_words(ranks, launcher), program, words))
  Encoding(command) <- "unknown" # the program takes UTF-8 in any locale
  results <- tempfile(tmpdir = tempdir(check = TRUE))
  on.exit(unlink(results))
  process <- processx::process$new(command[1], command[-1], stdout = results, stderr = "|", encoding = "UTF-8")
  on.exit(stop_process(process), add = TRUE, after = FALSE)
  said <- follow(process, folder)
  raise(said, process$get_exit_status())
  without_folder(readLines(results, warn = FALSE), folder)
}

from_json <- function(lines, ...) {
  jsonlite::parse_json(paste(lines, collapse = "\n"), simplifyVector = TRUE, ...)
}

# What each option takes, in the program's own words.
options_of <- function(command) {
  program <- find_program()
  key <- paste(program, file.mtime(program))
  descriptions[[key]] <- descriptions[[key]] %||% from_json(execute("--describe"))
  descriptions[[key]][[command]]
}
