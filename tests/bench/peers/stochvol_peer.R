# Runs stochvol on the job in the first file, and writes the outcome to the second. Its priors have other families than
# the workload's, and about their means.
files <- commandArgs(trailingOnly = TRUE)
job <- jsonlite::fromJSON(files[1])
library(stochvol)
cpu <- function() sum(proc.time()[c("user.self", "sys.self")])
ready <- cpu()

gap <- 1 / 260
warmup <- 1000  # the default
set.seed(job$seed)
fit <- svsample(diff(log(job$columns$FTSE)), draws = job$draws, burnin = warmup, designmatrix = "ar0",
                priormu = c(-4 + log(gap), 1), priorphi = c(100, 1.4), priorsigma = 0.017, priorbeta = c(0, 0.3 * gap),
                keeptime = "last", quiet = TRUE)
sampling <- (cpu() - ready) * job$draws / (job$draws + warmup)

draws <- as.data.frame(para(fit, 1))
kappa <- -log(draws$phi) / gap
m <- draws$mu - log(gap)
variance <- draws$sigma^2 / (1 - draws$phi^2)
mu <- as.numeric(fit$beta[[1]]) / gap + exp(m + variance / 2) / 2
free <- rbind(mu, log(kappa), m, log(2 * kappa * variance) / 2)
jsonlite::write_json(list(
  startup_cpu = ready, sampling_cpu = sampling, unit = unname(t((free - job$centre) / job$spread)), divergences = 0
), files[2], auto_unbox = TRUE, digits = NA)
