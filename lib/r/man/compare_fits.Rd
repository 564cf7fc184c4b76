\name{compare_fits}
\alias{compare_fits}
\title{Rank fits of the same data}
\description{Ranks fits by the density of each row given those before, under leave-one-out cross-validation. Unlike
\code{loo::loo_compare}, it leaves out a first row on which only some of the fits are conditioned.}
\usage{
compare_fits(..., threads = NULL, progress = interactive())
}
\arguments{
  \item{...}{Two or more results of \code{\link{fit}}, which may be named.}
  \item{threads}{The most threads to use.}
  \item{progress}{As in \code{\link{fit}}.}
}
\value{A data frame with the best fit first: each one's expected log predictive density, its difference from the best,
and their standard errors.}
\examples{
compare_fits(
  reverting = fit(LakeHuron, model = "ou", seed = 1),
  wandering = fit(LakeHuron, model = "brownian", seed = 1)
)
}
