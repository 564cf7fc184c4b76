#pragma once

// Boost's special functions, compiled once. None throws: outside its domain each gives NaN.

namespace bridgefit {

double normal_cdf(double score);
double normal_quantile(double probability);
// The standard normal law's lower tail as a logarithm, and back. Both hold where the probability underflows.
double log_tail_of(double score);
double score_of(double log_tail);

// Unlike std::lgamma, it writes no global sign.
double log_gamma(double value);

// Regularised: P(shape, limit), Q(shape, limit) and I_limit(alpha, beta).
double lower_incomplete_gamma(double shape, double limit);
double upper_incomplete_gamma(double shape, double limit);
double incomplete_beta(double alpha, double beta, double limit);

}  // namespace bridgefit
