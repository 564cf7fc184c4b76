\name{fit}
\alias{fit}
\alias{bridgefit}
\alias{bridgefit-package}
\title{Fit a stochastic differential equation}
\description{Gives the posterior of a model's parameters, with the paths between the observations integrated out.}
\usage{
fit(data, ..., progress = interactive())
}
\arguments{
  \item{data}{A data frame, a \code{ts}, a numeric vector or matrix, or the path of a file or of a saved run.}
  \item{...}{The options of the program's \code{bridgefit fit}, with \code{_} for \code{-}. \code{NULL} leaves one out.}
  \item{progress}{Whether to show a bar, or a function that takes the share of the work that is done.}
}
\section{Options}{
\describe{
  \item{\code{model}}{A built-in model, such as \code{"ou"}, \code{"cir"} or \code{"gbm"}.}
  \item{\code{equations}, \code{model_file}}{A whole model in its place, as one text, a vector of lines or a file.}
  \item{\code{noise}}{The law of measurement noise for \code{model}, such as \code{"normal"} or \code{"poisson"}.}
  \item{\code{prior}}{As in \code{kappa ~ lognormal(0, 1)} or \code{c(kappa = "lognormal(0, 1)")}, or a list of those.}
  \item{\code{fix}}{As in \code{c(sigma = 1)}.}
  \item{\code{time}}{The column of times, or a vector of times. \code{dt} gives an even gap instead.}
  \item{\code{value}}{The column of values, or one for each state.}
  \item{\code{group}, \code{vary}}{The columns that tell series apart, and the parameters that differ between them.}
  \item{\code{time_unit}}{What dates become, such as \code{"day"}. The default is years.}
  \item{\code{chains}, \code{draws}, \code{threads}}{By default 4 chains of 1000 draws, on all cores.}
  \item{\code{seed}}{One seed gives the program's draws. Without one, \code{\link{set.seed}} decides.}
  \item{\code{out}}{A folder in which to save the run, with checkpoints and a page for people.}
}
}
\section{Data}{
A \code{Date} is midnight in UTC, a \code{POSIXct} an instant to the microsecond, and a \code{difftime} a time in its
own unit. A \code{ts} has the times of \code{\link{time}}. A factor stands for its labels, \code{TRUE} for 1, and
\code{NA} for a missing value. Row names are not read.
}
\section{Conditions}{
A warning has the classes \code{bridgefit_warning} and \code{bridgefit_CODE}, such as \code{bridgefit_poor_fit}, and the
member \code{code}. An error has \code{bridgefit_error}, and \code{bridgefit_input_error} or
\code{bridgefit_run_error}, with the cure in \code{hint}. If only the saving of a run fails, the error holds the fit as
\code{result}. Esc or Ctrl-C stops a fit.
}
\value{
A list of class \code{bridgefit_fit}, which \code{\link{saveRDS}} keeps whole.
\item{draws}{An array by iteration, chain and variable, of the shared parameters and the derived quantities.}
\item{rows}{A data frame of the rows that were used, by series and then by time.}
\item{values, inputs, residuals}{Matrices with one row for each of those.}
\item{states}{The states' posterior at each row, or \code{NULL} where the states are the data.}
\item{by_series}{The posterior of each series' own parameters, or \code{NULL}.}
\item{report}{The program's JSON report, with the warnings and the estimated bias.}
}
\seealso{\link{bridgefit_fit} for the methods, and \code{vignette("bridgefit")}.}
\examples{
lake <- fit(LakeHuron, model = "ou", seed = 1)
lake

nile <- fit(Nile, equations = c("dx = s dW", "observe flow ~ normal(x, tau)"), seed = 1)
summary(nile)
}
