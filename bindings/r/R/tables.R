# Data frames to and from the program's CSV files.

cells_at_once <- 1e6
names_of_text <- "^(id|subject|day|cohort|variable|class|feature|term|name|label)([0-9]|_below|_above)?$"
# The apostrophe that keeps a spreadsheet from running a cell.
guard <- "^'(?='*(\\s*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]))"

# In the C locale, enc2utf8() would garble unmarked text that is UTF-8 already.
as_utf8 <- function(text) {
  if (!l10n_info()[["Latin-1"]]) {
    Encoding(text)[Encoding(text) == "unknown" & validUTF8(text)] <- "UTF-8"
  }
  enc2utf8(text)
}

# Text that reads back as the same double. Whole numbers may be ids, and have no exponent.
spell_numbers <- function(x) {
  text <- sprintf(ifelse(is.finite(x) & x == round(x) & abs(x) < 2^63, "%.0f", "%.15g"), x)
  inexact <- which(is.finite(x))
  inexact <- inexact[as.numeric(text[inexact]) != x[inexact]]
  text[inexact] <- sprintf("%.17g", x[inexact])
  text
}

spell_clock <- function(seconds) {
  seconds <- round(seconds, 3)
  sub("\\.000$", "", sprintf("%02.0f:%02.0f:%06.3f", seconds %/% 3600, seconds %/% 60 %% 60, seconds %% 60))
}

# The clock of the column's own time zone. A column of midnights holds dates.
spell_timestamps <- function(x) {
  local <- as.POSIXlt(if (inherits(x, "POSIXct")) .POSIXct(round(unclass(x), 3), attr(x, "tzone")) else x)
  seconds <- 3600 * local$hour + 60 * local$min + local$sec
  dates <- format(local, "%Y-%m-%d")
  if (all(seconds == 0, na.rm = TRUE)) dates else paste(dates, spell_clock(seconds))
}

spell <- function(x) {
  if (length(x) == 0) {
    return(character())
  }
  oldClass(x) <- setdiff(oldClass(x), "AsIs")
  text <- if (inherits(x, "POSIXt")) {
    spell_timestamps(x)
  } else if (inherits(x, c("hms", "ITime"))) {
    spell_clock(as.numeric(unclass(x)))
  } else if (inherits(x, "difftime")) {
    # R picks the unit by the smallest difference, so it may change from one data frame to the next.
    spell_numbers(as.numeric(x, units = if (units(x) %in% c("days", "weeks")) "days" else "hours"))
  } else if (is.list(x)) {
    vapply(x, function(each) paste(format(each), collapse = ","), "")
  } else if (is.double(x) && !inherits(x, c("Date", "integer64"))) {
    values <- unique(as.vector(unclass(x)))
    spell_numbers(values)[match(unclass(x), values)]
  } else {
    as_utf8(as.character(x))
  }
  replace(text, is.na(x) | is.na(text), "")
}

quoted <- function(text) {
  odd <- grepl("[\",;|\t\r\n]", text, useBytes = TRUE)
  replace(text, odd, paste0("\"", gsub("\"", "\"\"", text[odd], fixed = TRUE), "\""))
}

# `values` is a matrix of further columns.
write_table <- function(frame, path, values = NULL) {
  file <- file(path, "wb")
  on.exit(close(file))
  writeLines(paste(quoted(spell(c(names(frame), colnames(values)))), collapse = ","), file, useBytes = TRUE)
  columns <- lapply(unname(as.list(frame)), function(column) quoted(spell(column)))
  rows <- seq_len(nrow(frame))
  for (some in split(rows, rows %/% ceiling(cells_at_once / (length(columns) + NCOL(values))))) {
    cells <- if (!is.null(values)) matrix(quoted(spell(c(values[some, ]))), length(some))
    parts <- c(lapply(columns, `[`, some), lapply(seq_along(colnames(values)), function(k) cells[, k]))
    writeLines(do.call(paste, c(parts, sep = ",")), file, useBytes = TRUE)
  }
}

# Rows for the program's table of levels.
levels_of <- function(frame) {
  do.call(rbind, lapply(which(vapply(unname(frame), nlevels, 1) > 0), function(k) {
    data.frame(column = names(frame)[k], level = levels(frame[[k]]),
               ordered = if (is.ordered(frame[[k]])) "yes" else "no")
  }))
}

read_bytes <- function(path) readBin(path, "raw", file.size(path))

# Notes beside a table name its fit, and hold while its bytes are unchanged. So such a table keeps the bytes of both.
read_source <- function(path) {
  files <- c(table = path, notes = paste0(path, ".about"))
  if (all(file.exists(files))) lapply(files, function(file) rawToChar(read_bytes(file)))
}

# Whether the data frame is still the table that was read, which is then written as it was.
restore_source <- function(frame, path) {
  source <- attr(frame, "m2fpca_source")
  if (is.null(source)) {
    return(FALSE)
  }
  writeBin(charToRaw(source$table), path)
  writeBin(charToRaw(source$notes), paste0(path, ".about"))
  identical(c(frame), c(read_table(path)))
}

unguarded <- function(text) {
  guarded <- which(startsWith(text, "'"))
  replace(text, guarded, sub(guard, "", text[guarded], perl = TRUE))
}

# Names stay text, even 007 and NA.
read_table <- function(path) {
  frame <- utils::read.csv(path, colClasses = "character", na.strings = character(), check.names = FALSE,
                           encoding = "UTF-8")
  names(frame) <- unguarded(names(frame))
  for (k in seq_along(frame)) {
    numbers <- if (!grepl(names_of_text, names(frame)[k])) utils::type.convert(frame[[k]], as.is = TRUE)
    frame[[k]] <- if (is.numeric(numbers) || is.logical(numbers) && all(is.na(numbers))) {
      numbers + 0L
    } else {
      unguarded(frame[[k]])
    }
  }
  structure(frame, m2fpca_source = read_source(path))
}

row_keys <- function(frame) do.call(paste, lapply(unname(frame), function(column) match(column, column)))

# A row for each curve or subject, and the columns fpc1, fpc2, ... or VARIABLE_fpc1, ...
spread_scores <- function(table) {
  columns <- paste0(if ("variable" %in% names(table)) paste0(table$variable, "_"), "fpc", table$component)
  keys <- table[setdiff(names(table), c("component", "variable", "score"))]
  rows <- row_keys(keys)
  scores <- matrix(NA_real_, length(unique(rows)), length(unique(columns)), dimnames = list(NULL, unique(columns)))
  scores[cbind(match(rows, unique(rows)), match(columns, unique(columns)))] <- table$score
  data.frame(keys[!duplicated(rows), , drop = FALSE], scores, check.names = FALSE, row.names = NULL)
}
