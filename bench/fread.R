#!/usr/bin/env Rscript
# Prints the seconds that data.table::fread needs for a file on one thread, and the total of its column x1.
#
#     fread.R FILE.csv

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 1) stop("usage: fread.R FILE.csv", call. = FALSE)
invisible(loadNamespace("data.table"))
seconds <- system.time(rows <- data.table::fread(arguments, nThread = 1, showProgress = FALSE))[["elapsed"]]
cat(sprintf("%.3f %.17g\n", seconds, sum(as.double(rows$x1), na.rm = TRUE)))
