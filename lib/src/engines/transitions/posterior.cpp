#include "engines/transitions/posterior.hpp"

#include "support/statistics.hpp"

namespace bridgefit {

MarginalPosterior::MarginalPosterior(const ScalarSde& sde, const Moves& moves, const ParameterSpace& space,
                                     Monitor monitor, double refinement)
    : moves_(moves), space_(space), monitor_(std::move(monitor)), law_(sde, refinement), terms_(moves.size()) {}

double MarginalPosterior::log_likelihood(std::span<const double> parameters, double most_cells) {
  monitor_.check();
  unresolved_.reset();
  if (!law_.bind(parameters)) return -kInfinity;
  unresolved_ = law_.log_densities(moves_, terms_, most_cells);
  const double sum = sum_of(terms_);
  return std::isfinite(sum) ? sum : -kInfinity;
}

double MarginalPosterior::log_density(const Values& point, double most_cells) {
  const Values parameters = space_.constrained(point);
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (!space_.priors()[i].support.surrounds(parameters[i])) return -kInfinity;
  }
  Values gradient(point.size());
  const double log_prior = space_.log_prior(parameters, gradient);
  return std::isfinite(log_prior) ? log_prior + log_likelihood(parameters, most_cells) : -kInfinity;
}

Expansion MarginalPosterior::expand(std::span<const double> parameters, const Matrix& basis) {
  // In the basis, whose columns are about a posterior sd long. A mesh that changes must not drown it.
  constexpr double kStep = 0.02;
  log_likelihood(parameters);
  const Values central = terms_;
  std::vector<Values> scores(parameters.size(), Values(central.size()));
  Expansion expansion{{}, Matrix(parameters.size())};
  for (std::size_t column = 0; column < scores.size(); ++column) {
    for (const double step : {kStep, -kStep}) {
      Values moved(parameters.begin(), parameters.end());
      for (std::size_t i = 0; i < moved.size(); ++i) moved[i] += step * basis(i, column);
      if (!std::isfinite(log_likelihood(moved))) continue;
      for (std::size_t row = 0; row < central.size(); ++row) scores[column][row] = (terms_[row] - central[row]) / step;
      break;
    }
    expansion.gradient.push_back(sum_of(scores[column]));
    for (std::size_t other = 0; other <= column; ++other)
      expansion.information(column, other) = expansion.information(other, column) = dot(scores[column], scores[other]);
  }
  return expansion;
}

Objective MarginalPosterior::objective() {
  return {[this](std::span<const double> parameters) { return log_likelihood(parameters); },
          [this](std::span<const double> parameters, const Matrix& basis) { return expand(parameters, basis); }};
}

}  // namespace bridgefit
