# The program's commands as functions. Each takes that command's options as named arguments.

m2fpca_run <- function(command, inputs = list(), ...) run_job(new_job(command, list(...)), inputs)

m2fpca_usage <- function(command) structure(execute(c("help", command)), class = "m2fpca_text")

m2fpca <- function(data = list(), ...) {
  job <- new_job("fit", list(...))
  path <- output_of(job, "output", "fit.h5")
  text <- run_job(job, data)
  if (isTRUE(job$options[["dry-run"]])) {
    return(text)
  }
  pass_on(text)
  new_result(path, job$folder)
}

m2fpca_simulate <- function(...) {
  job <- new_job("simulate", list(...))
  path <- output_of(job, "output", "study.csv")
  run_job(job, list())
  if (endsWith(path, ".h5")) new_result(path) else read_table(path)
}

m2fpca_biomarkers <- function(fit, ...) {
  job <- new_job("biomarkers", list(...))
  path <- output_of(job, "output", "biomarkers.csv")
  run_job(job, fit)
  read_table(path)
}

m2fpca_classify <- function(table, ...) {
  job <- new_job("classify", list(...))
  others <- setdiff(names(Filter(function(option) option$takes == "output", job$known)), "output")
  paths <- c(coefficients = output_of(job, "output", "coefficients.csv"),
             vapply(others, function(option) output_of(job, option, paste0(option, ".csv")), ""))
  paths[["about"]] <- paste0(paths[["coefficients"]], ".about")
  findings <- run_job(job, table)
  structure(lapply(paths[file.exists(paths)], read_table), class = "m2fpca_classification", findings = findings)
}

print.m2fpca_classification <- function(x, ...) {
  print(attr(x, "findings"))
  invisible(x)
}

m2fpca_report <- function(fit, output, ...) {
  m2fpca_run("report", fit, output = output, ...)
  invisible(output)
}

m2fpca_export <- function(fit, output, ...) {
  m2fpca_run("export", fit, output = output, ...)
  invisible(output)
}

m2fpca_compare <- function(fits, ...) {
  from_json(m2fpca_run("compare", if (inherits(fits, "m2fpca")) fits else unname(fits), json = TRUE, ...))
}
