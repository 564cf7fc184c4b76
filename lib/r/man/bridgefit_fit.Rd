\name{bridgefit_fit}
\alias{bridgefit_fit}
\alias{as.array.bridgefit_fit}
\alias{coef.bridgefit_fit}
\alias{plot.bridgefit_fit}
\alias{predict.bridgefit_fit}
\alias{print.bridgefit_fit}
\alias{residuals.bridgefit_fit}
\alias{simulate.bridgefit_fit}
\alias{summary.bridgefit_fit}
\title{Use a fit}
\description{Summaries, plots, residuals, forecasts and simulated data from a result of \code{\link{fit}}.}
\usage{
\method{print}{bridgefit_fit}(x, ...)
\method{summary}{bridgefit_fit}(object, ...)
\method{coef}{bridgefit_fit}(object, ...)
\method{as.array}{bridgefit_fit}(x, ...)
\method{plot}{bridgefit_fit}(x, which = c("states", "posterior"), ...)
\method{residuals}{bridgefit_fit}(object, ...)
\method{predict}{bridgefit_fit}(object, newdata = NULL, ...,
        type = c("observation", "state"), progress = interactive())
\method{simulate}{bridgefit_fit}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{x, object}{A fit.}
  \item{which}{Any of \code{"states"}, \code{"posterior"}, \code{"trace"}, \code{"data"} and \code{"residuals"}.}
  \item{newdata}{A data frame or a file of future times, inputs and doses, under the columns of the fit's data.}
  \item{...}{For \code{predict}, the options of the program's \code{bridgefit forecast}, such as \code{horizon = 2} or
    \code{horizon = "30d"}, \code{quantiles}, \code{cross}, \code{new_series} and \code{seed}.}
  \item{type}{Whether to forecast what the columns will read, with their noise, or the states.}
  \item{progress}{As in \code{\link{fit}}.}
  \item{nsim}{The number of data sets.}
  \item{seed}{A whole number. Without one, \code{\link{set.seed}} decides.}
}
\details{
\code{posterior::as_draws} and \code{loo::loo} take a fit too. \code{loo} uses the density of each row given those
before, at about 1000 draws, or at every \code{thin}-th.
}
\value{
\item{summary}{A data frame with each quantity's mean, sd, quantiles, Monte Carlo error, ESS and R-hat.}
\item{coef}{The shared parameters' posterior means.}
\item{residuals}{A score for each of \code{object$rows}, which is standard normal if the model is right.}
\item{predict}{A data frame of means and quantiles, from the last observation on. Its attribute \code{report} holds the
  probabilities of \code{cross}.}
\item{simulate}{A data frame with a column for each data set. Each takes one draw, and starts as the data do.}
}
\examples{
lake <- fit(LakeHuron, model = "ou", seed = 1)
plot(lake)
predict(lake, horizon = 3, seed = 1)
qqnorm(residuals(lake))
matplot(simulate(lake, 3, seed = 1), type = "l")
}
