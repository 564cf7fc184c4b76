# Writes the values that compare_test.cpp expects. From the project's root:
#   Rscript tests/analysis/loo_values.R > tests/analysis/loo_values.txt
suppressPackageStartupMessages(library(loo))

# The log likelihood of an observation that lies `distance` from normal draws of its mean, whose sd is `spread`.
make_logs <- function(draws, distance, spread) {
  state <- 1
  uniforms <- numeric(draws)
  for (draw in seq_len(draws)) {
    state <- (state * 48271) %% 2147483647
    uniforms[draw] <- state / 2147483647
  }
  -(distance - spread * qnorm(uniforms))^2 / 2
}

cases <- read.table(header = TRUE, text = "
name       draws distance spread
ordinary   1000  1        0.05
central    1000  0        0.05
tiny       4000  1        0.00001
leverage   1000  2        0.5
outlier    1000  8        0.4
wild       1000  40       2
odd        333   3        0.3
few        25    1        0.3
too_few    20    1        0.3
constant   100   1        0
")

writeLines(paste("# Made by loo_values.R with loo", packageVersion("loo")))
cat("#", names(cases), "elpd_loo p_loo pareto_k\n")
for (row in seq_len(nrow(cases))) {
  logs <- do.call(make_logs, cases[row, -1])
  found <- suppressWarnings(loo(cbind(logs, logs), r_eff = c(1, 1)))
  values <- c(unlist(cases[row, -1]), found$pointwise[1, c("elpd_loo", "p_loo", "influence_pareto_k")])
  writeLines(paste(c(cases$name[row], sprintf("%.13g", values)), collapse = " "))
}
