# Writes the values that convergence_test.cpp expects. From the project's root:
#   Rscript tests/sampler/posterior_values.R > tests/analysis/posterior_values.txt
library(posterior, warn.conflicts = FALSE)

# Autoregressive chains of whole numbers, so that the test makes the very same ones.
# Few `levels` give ties. Each chain is `shift` higher, and `stretch` wider, than the one before.
make_draws <- function(chains, draws, memory, levels, shift, stretch, power) {
  state <- 1
  result <- matrix(0, draws, chains)
  for (chain in seq_len(chains) - 1) {
    value <- 0
    for (draw in seq_len(draws)) {
      state <- (state * 48271) %% 2147483647
      value <- trunc(memory * value) + state %% levels - levels %/% 2
      result[draw, chain + 1] <- (value * (1 + stretch * chain) + shift * chain)^power
    }
  }
  result
}

cases <- read.table(header = TRUE, text = "
name           chains draws memory    levels shift stretch power
independent    4      1000  0         100001 0     0       1
correlated     4      1000  0.75      100001 0     0       1
slow           4      2000  0.9921875 100001 0     0       1
antithetic     4      1000  -0.875    100001 0     0       1
shifted        4      500   0.5       100001 20000 0       1
stretched      4      500   0.5       100001 0     2       1
skewed         4      500   0.5       100001 0     0       2
ties           4      500   0.75      7      0     0       1
odd_length     3      333   0.5       100001 0     0       1
odd_with_ties  2      101   0.75      9      0     0       1
one_chain      1      400   0.5       100001 0     0       1
short          4      14    0.5       100001 0     0       1
very_short     4      7     0.5       100001 0     0       1
too_short      4      5     0.5       100001 0     0       1
two_values     4      100   0         2      0     0       1
")

writeLines(paste("# Made by posterior_values.R with posterior", packageVersion("posterior")))
cat("#", names(cases), "mean sd q5 q50 q95 mcse_mean ess_bulk ess_tail rhat\n")
for (row in seq_len(nrow(cases))) {
  x <- do.call(make_draws, cases[row, -1])
  values <- suppressWarnings(
    c(mean(x), sd(x), quantile2(x, c(0.05, 0.5, 0.95)), mcse_mean(x), ess_bulk(x), ess_tail(x), rhat(x))
  )
  writeLines(paste(c(cases$name[row], sprintf("%.13g", c(unlist(cases[row, -1]), values))), collapse = " "))
}
