# Runs Stan's NUTS on the job in the first file, and writes the outcome to the second.
files <- commandArgs(trailingOnly = TRUE)
job <- jsonlite::fromJSON(files[1])
suppressPackageStartupMessages(library(rstan))

saved <- file.path(job$compiled, "model.rds")
if (file.exists(saved)) {
  model <- readRDS(saved)
} else {
  makevars <- file.path(job$compiled, "Makevars")
  # -march=native changes how Eigen allocates, and crashes against the parts of RStan that Debian compiled.
  writeLines(paste(c("CXXFLAGS", "CXX14FLAGS", "CXX17FLAGS"), "= -O3 -w"), makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
  # Debian's BH package holds no headers of its own.
  boost <- if (nzchar(system.file("include", package = "BH"))) NULL else "/usr/include"
  model <- stan_model(job$program, boost_lib = boost, auto_write = FALSE)
  saveRDS(model, saved, compress = FALSE)
}
ready <- sum(proc.time()[c("user.self", "sys.self", "user.child", "sys.child")])

data <- c(job[c("centre", "spread", "prior_location", "prior_scale")], n = length(job$values) - 1, dt = job$step)
start <- list(unit = job$initial_unit)
if (job$cells > 1) {
  data <- c(data, job[c("cells", "levels", "basis")], form = match(job$model, c("ou", "double-well", "cir")))
  start$z <- t(job$initial_z)
} else {
  data <- c(data, job["values"], form = match(job$method, c("closed-form", "closed-form-glm", "plain-euler")))
}
warmup <- 1000  # the default
fit <- sampling(model, data, pars = "unit", chains = 1, warmup = warmup, iter = warmup + job$draws, seed = job$seed,
                init = list(start), refresh = 0, save_warmup = FALSE,
                control = list(metric = if (job$cells > 1) "diag_e" else "dense_e"))

peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
jsonlite::write_json(list(
  startup_cpu = ready,
  sampling_cpu = get_elapsed_time(fit)[1, "sample"],  # Stan 2.21 reads clock(), which is CPU time
  unit = unname(extract(fit, "unit", permuted = FALSE)[, 1, ]),
  divergences = get_num_divergent(fit),
  peak_kb = as.numeric(gsub("[^0-9]", "", peak))  # without the C++ compiler's
), files[2], auto_unbox = TRUE, digits = NA)
