# An exact Ornstein-Uhlenbeck series about 2, with kappa 0.5, sigma 1 and gaps of 1.
ou_values <- function(rows, seed = 1) {
  set.seed(seed)
  2 + as.numeric(stats::filter(stats::rnorm(rows, sd = sqrt(1 - exp(-1))), exp(-0.5), "recursive"))
}

# Short on purpose, so its warnings say nothing.
quick_fit <- function(data, ...) suppressWarnings(fit(data, ..., seed = 1, draws = 100, chains = 2))

written <- function(table) {
  path <- tempfile(fileext = ".csv")
  utils::write.csv(table, path, row.names = FALSE, na = "")
  path
}

dosed <- function() {
  set.seed(3)
  table <- expand.grid(hour = 0:9, id = factor(c("b", "a", "c, d"), c("c, d", "b", "a")))
  table$dose <- ifelse(table$hour == 0, 10, NA)
  table$level <- ifelse(table$hour == 0, NA, 10 * exp(-0.2 * table$hour) + stats::rnorm(30, sd = 0.3))
  table
}

dose_model <- c(
  "dx = -k*x dt + s dW", "start x = 0", "input dose", "add dose to x", "observe level ~ normal(x, tau)",
  "vary k ~ lognormal(m, 0.2)", "let half_life = log(2)/exp(m)"
)
