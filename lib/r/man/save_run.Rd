\name{save_run}
\alias{save_run}
\alias{load_run}
\title{Save and load a run}
\description{A run's folder is the same for R, Python and the program. Its \file{report.html} is a page for people.}
\usage{
save_run(object, path, force = FALSE)
load_run(path)
}
\arguments{
  \item{object}{A result of \code{\link{fit}}.}
  \item{path}{The run's folder.}
  \item{force}{Whether to replace a run that the folder holds.}
}
\value{\code{save_run} gives the path, invisibly, and \code{load_run} the fit.}
\examples{
folder <- tempfile()
save_run(fit(LakeHuron, model = "ou", seed = 1), folder)
coef(load_run(folder))
}
