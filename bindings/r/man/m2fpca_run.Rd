\name{m2fpca_run}
\alias{m2fpca_run}
\alias{m2fpca_usage}
\alias{m2fpca_simulate}
\alias{m2fpca_biomarkers}
\alias{m2fpca_classify}
\alias{m2fpca_compare}
\alias{m2fpca_report}
\alias{m2fpca_export}
\title{The Other Commands}
\description{
Each runs the program's command of that name. \code{m2fpca_run} runs any, and \code{m2fpca_usage} lists its options.
}
\usage{
m2fpca_simulate(...)
m2fpca_biomarkers(fit, ...)
m2fpca_classify(table, ...)
m2fpca_compare(fits, ...)
m2fpca_report(fit, output, ...)
m2fpca_export(fit, output, ...)
m2fpca_run(command, inputs = list(), ...)
m2fpca_usage(command)
}
\arguments{
\item{fit}{A result, or its path.}
\item{fits}{A list of fits, or one fit with cohorts.}
\item{table}{A data frame with a row for each subject, or its path.}
\item{output}{The page, or the folder for the tables.}
\item{command}{The name of a command.}
\item{inputs}{Its inputs, given like the data of \code{\link{m2fpca}}.}
\item{...}{Its options, given as to \code{\link{m2fpca}}.}
}
\value{
\code{m2fpca_simulate} and \code{m2fpca_biomarkers} give a data frame. \code{m2fpca_classify} gives a list of data frames,
\code{coefficients} first, which prints the findings and serves as the \code{classify} option of \code{m2fpca_report}.
\code{m2fpca_compare} gives a list, \code{m2fpca_report} and \code{m2fpca_export} their \code{output}, and the last two
lines of text.
}
