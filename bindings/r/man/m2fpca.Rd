\name{m2fpca}
\alias{m2fpca}
\alias{predict.m2fpca}
\title{Fit Mixed-Type Curves, and Predict New Ones}
\description{
Runs the program named by the environment variable \env{M2FPCA}, or else the \command{m2fpca} on the \env{PATH}.
}
\usage{
m2fpca(data = list(), ...)
\method{predict}{m2fpca}(object, newdata = object, ...)
}
\arguments{
\item{data, newdata}{A data frame; a named list of matrices with a row for each curve, in which vectors such as \code{id}
and \code{day} describe the rows; a data frame with such matrices as columns; paths; or a list of these.}
\item{object}{A fit.}
\item{...}{The command's options, which \code{m2fpca_usage("fit")} lists, and the three arguments below.}
}
\details{
\code{min_seen = 0.4} is \option{--min-seen 0.4}. \code{TRUE} sets a flag, a vector gives several values, a data frame
serves for a file, and \code{var = c(mood = "ordinal")} is \option{--var mood:ordinal}.
\describe{
\item{\code{grid}}{The times of the matrices' columns. The default is their names, or else 1, 2, 3 and so on.}
\item{\code{ranks}}{How many MPI ranks to start.}
\item{\code{launcher}}{What starts them, such as \code{"srun --mpi=pmix"}. The default is \env{M2FPCA_LAUNCHER}, or else
\command{mpirun}.}
}
Factors keep the order of their levels, and timestamps the clock of their own time zone.

Progress comes as messages, unless \code{quiet = TRUE}. Warnings have the class \code{m2fpca_warning}, and errors the class
\code{m2fpca_error}. An interrupt stops all ranks.
}
\value{
A \link[=read_m2fpca]{result}, which is a temporary file unless \code{output} names one. With \code{dry_run = TRUE}, what
the program printed.
}
\examples{
if (nzchar(Sys.getenv("M2FPCA")) || nzchar(Sys.which("m2fpca"))) {
  study <- m2fpca_simulate(curves = 60, times = 6, quiet = TRUE)
  fit <- m2fpca(study, components = 3, quiet = TRUE)
  print(head(fit$scores))
  plot(fit)
  predict(fit, study[1:6, ], times = c(0.25, 0.5), quiet = TRUE)$predictions
}
}
