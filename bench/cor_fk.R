#!/usr/bin/env Rscript
# Prints the seconds that pcaPP::cor.fk needs for one pair of a CSV file's columns, on one core.
#
#     cor_fk.R COLUMNS.csv [CELLS [COUNTS.csv]]
#
# COLUMNS.csv has a header and a row for each curve; an empty field or NA is missing. The time is the mean over
# a seeded sample of CELLS pairs (default 500), from the fastest of three rounds. cor.fk takes no missing
# values, and dropping them is not timed. COUNTS.csv gets, for each pair, the curves seen in both columns and
# the concordant less discordant pairs.

sample_cells <- function(columns, count) {
  set.seed(1)
  total <- choose(columns, 2)
  index <- sample.int(total, min(count, total))
  second <- ceiling((1 + sqrt(1 + 8 * index)) / 2)
  data.frame(first = index - choose(second - 1, 2), second = second)
}

seen_in_both <- function(x, y) {
  both <- !is.na(x) & !is.na(y)
  list(x = as.double(x[both]), y = as.double(y[both]))
}

untied_pairs <- function(x) choose(length(x), 2) - sum(choose(tabulate(match(x, x)), 2))

# cor.fk gives tau-b, which is undefined for a constant column.
score_from_tau_b <- function(tau, pair) {
  scale <- sqrt(untied_pairs(pair$x) * untied_pairs(pair$y))
  if (scale > 0) round(tau * scale) else 0
}

time_round <- function(pairs) {
  gc()
  start <- Sys.time()
  tau <- vapply(pairs, function(pair) if (length(pair$x) > 1) pcaPP::cor.fk(pair$x, pair$y) else NaN, 0)
  list(tau = tau, seconds = as.double(Sys.time() - start, units = "secs"))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:3) stop("usage: cor_fk.R COLUMNS.csv [CELLS [COUNTS.csv]]", call. = FALSE)
invisible(loadNamespace("pcaPP"))
columns <- read.csv(arguments[1], colClasses = "numeric")
cells <- sample_cells(ncol(columns), if (length(arguments) > 1) as.integer(arguments[2]) else 500)
pairs <- Map(function(s, t) seen_in_both(columns[[s]], columns[[t]]), cells$first, cells$second)
rounds <- lapply(1:3, function(round) time_round(pairs))
cat(sprintf("%.6g\n", min(vapply(rounds, function(round) round$seconds, 0)) / nrow(cells)))

if (length(arguments) > 2) {
  seen <- vapply(pairs, function(pair) length(pair$x), 0L)
  score <- mapply(score_from_tau_b, rounds[[1]]$tau, pairs)
  rows <- sprintf("%.0f,%.0f,%d,%.0f", cells$first, cells$second, seen, score)
  writeLines(c("first,second,seen,score", rows), arguments[3])
}
