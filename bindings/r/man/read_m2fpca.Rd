\name{read_m2fpca}
\alias{read_m2fpca}
\alias{write_m2fpca}
\alias{m2fpca_table}
\alias{$.m2fpca}
\alias{[.m2fpca}
\alias{summary.m2fpca}
\alias{plot.m2fpca}
\title{Open, Read, Draw and Save a Result}
\description{
A result stands for the file of a fit or a prediction, whose parts are read when they are asked for.
}
\usage{
read_m2fpca(path)
write_m2fpca(x, path)
m2fpca_table(x, name)
\method{$}{m2fpca}(x, name)
\method{[}{m2fpca}(x, i, ...)
\method{summary}{m2fpca}(object, ...)
\method{plot}{m2fpca}(x, y = NULL, lines = 3, variables = NULL, ...)
}
\arguments{
\item{path}{An HDF5 file.}
\item{x, object}{A result.}
\item{name}{One of \code{x$tables}. After \code{$} it may also be \code{tables}, \code{datasets}, \code{info},
\code{path} or \code{warnings}.}
\item{i}{One of \code{x$datasets}, such as \code{"fpca/eigenfunctions"}.}
\item{y}{The table to draw: by default a fit's eigenfunctions, or a prediction's latent curves.}
\item{lines}{How many components, curves or terms to draw.}
\item{variables}{The variables to draw; by default all.}
\item{...}{For \code{plot}, graphical parameters. Otherwise unused.}
}
\details{
\code{\link{saveRDS}} keeps a temporary result of up to 64 MB whole. Of any other it keeps the path.
}
\value{
\code{m2fpca_table} and \code{$} give a tidy data frame, but \code{$} spreads scores over the columns \code{fpc1},
\code{fpc2} and so on. \code{[} gives an array with named dimensions, in the order of the program's manual. \code{summary}
gives lines of text, and the others a result.
}
