# The installed package gives the program's own numbers, whatever form the data take. Arguments name the cases to run.
library(m2fpca)
options(warn = 2)

odd <- "-a, b: [c]* \u00e9 $(touch x) `y`"
moods <- c("=calm", "so, so", "NA", "tr\u00e8s \"bas\"")

same <- function(found, expected, tolerance = 0) {
  verdict <- all.equal(as.vector(found), as.vector(expected), tolerance = tolerance, check.attributes = FALSE)
  if (!isTRUE(verdict)) stop(deparse1(substitute(found)), ": ", toString(verdict))
}

says <- function(code, class, pattern) {
  condition <- tryCatch(code, condition = identity)
  if (!inherits(condition, class) || !grepl(pattern, conditionMessage(condition))) stop(format(condition))
}

fitted <- function(...) suppressWarnings(m2fpca(..., quiet = TRUE), classes = "m2fpca_warning")

diary <- function(subjects = 12, days = 2) {
  frame <- rev(expand.grid(time = 0:3, day = seq_len(days), id = seq_len(subjects)))
  cbind(frame, x = rnorm(nrow(frame)))
}

# R reads a decimal number to within its last bit.
same_fit <- function(fit, ..., tolerance = 0) {
  processx::run(Sys.getenv("M2FPCA"), c("fit", ..., "-o", "own.h5"))
  for (name in c("values", "correlation", "fpca/scores")) {
    same(fit[name], aperm(rhdf5::h5read("own.h5", name)), tolerance)
  }
  same(as.matrix(fit$scores[-(1:3)]), t(rhdf5::h5read("own.h5", "fpca/scores")), max(tolerance, 1e-15))
  same(fit$scores$subject, rhdf5::h5read("own.h5", "curves/subject"))
}

simulated_study <- function() {
  study <- m2fpca_simulate(curves = 50, times = 5, missing = 0.1, output = "study.csv", quiet = TRUE)
  same_fit(fitted(study), "study.csv", tolerance = 1e-15)
}

real_diary <- function() {
  path <- file.path(Sys.getenv("DATA"), "fried2022", "clean_ema.csv")
  frame <- read.csv(path, stringsAsFactors = TRUE, colClasses = c(Day = "Date"))
  fit <- fitted(frame, id = "ID", day = "Day", time = "beepvar", var = c("Q?" = "ordinal"))
  same_fit(fit, path, "--id", "ID", "--day", "Day", "--time", "beepvar", "--var", "Q?:ordinal")
  same(names(fit$scores)[1:5], c("subject", "day", "cohort", "fpc1", "fpc2"))
}

types_and_names <- function() {
  options(OutDec = ",", digits = 3)
  on.exit(options(OutDec = ".", digits = 7))
  frame <- diary(days = 1)[-2]
  ids <- c("007", "7", "=A1", "'@b", "a,b", "\u00e9", "1e5", "-3", "x y", "NA", "q\"", "12345678901234567890")
  codes <- sample(c(NA, 1:4), nrow(frame), replace = TRUE)
  frame$id <- ids[frame$id]
  frame[[odd]] <- ordered(moods[codes], c(moods, "unused"))
  frame$up <- c(NA, frame$x[-1] > 0)
  frame$place <- factor(sample(c("home", "out", "work"), nrow(frame), replace = TRUE))
  fit <- fitted(frame, output = "a b;c.h5")
  same(fit$variables$variable, c("x", odd, "up"))
  same(fit$info$variables[[2]]$levels, c(moods, "unused"))
  stopifnot(setequal(fit$scores$subject, ids), setequal(fit$observed$label, c(moods, "", "FALSE", "TRUE")))
  same(aperm(fit["values"][ids, , ], c(3, 1, 2)), c(frame$x, codes - 1, frame$up))

  chosen <- fitted(frame, var = setNames(list(c("ordinal", "label=Mood: now")), odd))
  new <- frame[frame$id == "007", ]
  new[[odd]] <- factor(moods[4])
  same(suppressWarnings(predict(chosen, new, quiet = TRUE))$predictions$label, rep(moods[4], 4))
  stopifnot(!file.exists("x"))
}

clocks <- function() {
  frame <- diary()
  hours <- 8 + 4 * frame$time
  stamps <- as.POSIXct(sprintf("2024-03-%d %02d:00", 29 + frame$day, hours), tz = "Europe/Amsterdam")
  fit <- fitted(data.frame(id = frame$id * 1e15, time = stamps - 1e-6, x = frame$x))
  same(fit$grid$clock, c("08:00", "12:00", "16:00", "20:00"))
  same(fit$scores$day[1:2], c("2024-03-30", "2024-03-31"))
  same(fit$scores$subject[3], "2000000000000000")
  frame$day <- as.difftime(frame$day, units = "days")
  for (times in list(hms::hms(hours = hours), as.difftime(60 * hours, units = "mins"))) {
    frame$time <- times
    other <- fitted(frame)
    same(other$info$grid, c(8, 12, 16, 20))
    same(other$scores$day[1:2], c("1", "2"))
  }
}

matrices <- function() {
  a <- matrix(rnorm(120), 24)
  b <- replace(matrix(rnorm(120), 24), 7, NA)
  grid <- c(-0.5, 1e-5, 0.0625, 1 / 3, 2)
  frame <- data.frame(id = rep(1:12, each = 2), visit = 1:2, a = I(a), b = I(b))
  for (data in list(frame, as.list(frame))) {
    fit <- fitted(data, day = "visit", grid = grid)
    same(aperm(fit["values"], c(1, 3, 2)), c(a, b))
    same(fit$info$grid, grid)
  }
  same(suppressWarnings(predict(fit, list(a = a[1:2, ]), quiet = TRUE))["predicted"][, "a", ], a[1:2, ])
  dimnames(a) <- list(paste0("s", 1:24), grid)
  same(fitted(list(a = a), from = 0, to = 3)["values"]["s3", "a", ], a[3, -1])
  says(fitted(list(a = a, b = b[-1, ])), "m2fpca_error", "same number of rows")
}

arrays_and_tables <- function() {
  frame <- diary(subjects = 20)
  frame$y <- frame$x^2
  people <- data.frame(id = 1:20, site = c("north", "south"))
  fit <- fitted(frame, subjects = people, cohort = "site", method = "ps", ranks = 2)
  row <- tail(m2fpca_table(fit, "cohort_scores"), 3)[1, ]
  curve <- paste(row$subject, row$day, row$cohort, sep = ":")
  same(fit["cohorts/south/ps/scores"][curve, row$component, row$variable], row$score, 1e-15)
  same(fit$scores$y_fpc2, fit["ps/scores"][, 2, "y"], 1e-15)
  same(names(dimnames(fit["ps/scores"])), c("curve", "component", "variable"))
  row <- fit$correlations[14, ]
  same(fit$correlation["x:1", "y:1"], row$correlation, 1e-15)
  for (name in fit$datasets) {
    same(dim(as.array(fit[name])), fit$info$datasets[[paste0("/", name)]])
  }
  stopifnot(grepl("40 curves of 20 subjects", capture.output(fit)[1]), any(grepl("ps", summary(fit))))
  stopifnot(length(m2fpca_compare(fit, permutations = 0, quiet = TRUE)) > 0, length(capture.output(str(fit))) > 0)
  pdf("plots.pdf")
  for (name in c("eigenfunctions", "latent", "correlations", "eigenvalues")) plot(fit, name)
  same(par("mfrow"), c(1, 1))
  dev.off()
}

findings <- function() {
  quietly <- function(command, ...) suppressWarnings(command(..., quiet = TRUE), classes = "m2fpca_warning")
  frame <- diary(subjects = 30, days = 4)
  frame$x <- frame$x + frame$id %% 3
  frame$period <- factor(frame$day > 2, labels = c("before", "after"))
  people <- data.frame(id = 1:30, age = 1:30 %% 3 + rnorm(30), dose = factor(c(20, 10), c(20, 10)))
  fit <- fitted(frame, var = "x", multilevel = TRUE, subjects = people, covariate = c("period", "dose"))
  same(dimnames(fit["effects/estimate"])$term, c("period=after", "dose=10"))
  same(fit$effects$estimate, aperm(fit["effects/estimate"]), 1e-15)
  same(fit$between_scores$fpc1, fit["between/scores"][fit$between_scores$subject, 1], 1e-15)

  periods <- quietly(m2fpca_biomarkers, fit, by = "period", subjects = frame)
  same(periods$period[1:4], rep(c("before", "after"), 2))
  features <- quietly(m2fpca_biomarkers, fit)
  found <- quietly(m2fpca_classify, features, subjects = people, outcome = "age", adjust = "dose", repeats = 1)
  stopifnot("dose=10" %in% found$coefficients$feature, nrow(found$predictions) == 30)
  quietly(m2fpca_report, fit, "page.html", groups = "period", subjects = frame, classify = found)
  says(m2fpca_report(fitted(frame, var = "x"), "other.html", classify = found), "m2fpca_error", "another fit")
}

lifetimes <- function() {
  fit <- fitted(diary())
  path <- fit$path
  latent <- fit["latent"]
  same(dir(dirname(path)), "fit.h5")
  saveRDS(fit, "fit.rds")
  write_m2fpca(fit, "kept.h5")
  rm(fit)
  gc()
  stopifnot(!dir.exists(dirname(path)))
  same(readRDS("fit.rds")["latent"], latent)
  kept <- read_m2fpca("kept.h5")
  same(kept["latent"], latent)
  fitted(diary(), output = "kept.h5")
  says(kept["latent"], "m2fpca_error", "replaced")
  same(unlist(parallel::mclapply(1:2, function(k) nrow(fitted(diary(10 * k))$scores), mc.cores = 2)), c(20, 40))
}

trouble <- function() {
  frame <- diary()
  frame$y <- frame$x * frame$time
  says(m2fpca(frame, var = "y", quiet = TRUE), "m2fpca_warning", "does not vary")
  says(fitted(frame, min_sen = 0.5), "m2fpca_usage_error", "did you mean --min-seen")
  says(fitted(frame, method = c("ps", "full")), "m2fpca_usage_error", "one value")
  says(fitted(frame, var = "z", ranks = 2), "m2fpca_error", "^--var z matches no variable in data.csv")
  says(fitted(frame, ranks = 2, launcher = "no-such-thing"), "m2fpca_not_found", "launcher no-such-thing")
  writeLines(c("#!/bin/sh", "echo \"$1 $2 $3\" >launched; shift 3; exec \"$@\""), "my srun")
  Sys.chmod("my srun", "755")
  fitted(frame, ranks = 8, launcher = "'./my srun' --mpi=pmix")
  same(readLines("launched"), "--mpi=pmix -n 8")
  program <- Sys.getenv("M2FPCA")
  on.exit(Sys.setenv(M2FPCA = program))
  Sys.setenv(M2FPCA = "no-such-thing")
  says(fitted(frame), "m2fpca_not_found", "quickstart.sh")
}

for (name in commandArgs(trailingOnly = TRUE)) {
  set.seed(1)
  get(name)()
  writeLines(name)
}
