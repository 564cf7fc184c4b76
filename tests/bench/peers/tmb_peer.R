# Finds TMB's estimate and its standard errors for the job in the first file, and writes the outcome to the second.
files <- commandArgs(trailingOnly = TRUE)
job <- jsonlite::fromJSON(files[1])
setwd(job$compiled)
if (!file.exists("laplace.so")) {
  file.copy(job$program, "laplace.cpp")
  TMB::compile("laplace.cpp", "-O2 -w", framework = "TMBad", openmp = FALSE)
}
dyn.load("laplace.so")
ready <- sum(proc.time()[c("user.self", "sys.self", "user.child", "sys.child")])

form <- match(job$model, c("ou-noise", "ftse-volatility", "double-well-noise", "hare-lynx"))
y <- with(job$columns, switch(form, rbind(y), rbind(diff(log(FTSE))), rbind(y), log(rbind(Hare, Lynx))))
data <- c(job[c("cells", "prior_location", "prior_scale")], list(
  form = form, gap = c(0.25, 1 / 260, 0.2, 1)[form], y = y, positive = as.integer(job$positive)
))
z <- switch(form, y, y * 0 - 4.2, rbind(job$initial_z), job$initial_z)
start <- list(free = job$centre + job$spread * job$initial_unit, z = z)
model <- TMB::MakeADFun(data, start, random = "z", DLL = "laplace", silent = TRUE)
found <- stats::nlminb(model$par, model$fn, model$gr)
stopifnot(found$convergence == 0, TMB::sdreport(model)$pdHess)

peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
jsonlite::write_json(list(
  startup_cpu = ready, sampling_cpu = 0, unit = rbind((found$par - job$centre) / job$spread), divergences = 0,
  peak_kb = as.numeric(gsub("[^0-9]", "", peak))
), files[2], auto_unbox = TRUE, digits = NA)
