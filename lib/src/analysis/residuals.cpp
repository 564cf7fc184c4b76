#include "analysis/residuals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "paths/segments.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kSurprises = 10;

std::vector<Surprise> surprises_of(const std::vector<StateResiduals>& states, const Segments& segments) {
  std::vector<Surprise> greatest;
  const auto greater = [](double score, const Surprise& other) { return std::abs(score) > std::abs(other.score); };
  for (std::size_t state = 0; state < states.size(); ++state) {
    for (std::size_t segment = 0; segment < segments.size(); ++segment) {
      const double score = states[state].scores[segment];
      if (std::isnan(score) || (greatest.size() == kSurprises && !greater(score, greatest.back()))) continue;
      const auto [series, before] = segments.place_of(segment);
      const std::vector<std::size_t>& lines = segments.data().series[series].lines;
      greatest.insert(std::upper_bound(greatest.begin(), greatest.end(), score, greater),
                      {series, state, before + 1, before + 1 < lines.size() ? lines[before + 1] : 0, score});
      greatest.resize(std::min(greatest.size(), kSurprises));
    }
  }
  return greatest;
}

const ResidualTest* failure_of(const StateResiduals& residuals, const std::string& name) {
  const auto found = std::find_if(residuals.tests.begin(), residuals.tests.end(),
                                  [&](const ResidualTest& test) { return test.failed && test.name == name; });
  return found == residuals.tests.end() ? nullptr : &*found;
}

std::string worst_row(const FitResult& result, std::size_t state) {
  const std::vector<Surprise>& surprises = result.residuals.surprises;
  const auto worst = std::find_if(surprises.begin(), surprises.end(), [&](auto& row) { return row.state == state; });
  if (worst == surprises.end()) return "";
  return fmt::format(" (the worst, at {}, is {:.1f} sd out)",
                     name_of_observation(result.data, worst->series, worst->observation), std::abs(worst->score));
}

std::vector<std::string> causes_of(const FitResult& result, std::size_t state) {
  const StateResiduals& residuals = result.residuals.states[state];
  std::vector<std::string> causes;
  if (const ResidualTest* test = failure_of(residuals, "volatility_level")) {
    causes.push_back(fmt::format("Changing volatility: the moves {} with the value more than the diffusion allows; {}.",
                                 test->statistic > 0 ? "grow" : "shrink",
                                 result.residuals.states.size() == 1
                                     ? "try another diffusion, such as sigma*x^gamma (--model ckls) for positive values"
                                     : "transform the values, for example to their logarithms"));
  }
  if (failure_of(residuals, "heavy_tails") != nullptr || failure_of(residuals, "outlier") != nullptr) {
    causes.push_back(fmt::format(
        "Heavy tails or jumps: some moves are too large{}; check those rows for errors, and expect more extreme "
        "moves than the model forecasts.",
        worst_row(result, state)));
  }
  if (failure_of(residuals, "volatility_clusters") != nullptr) {
    causes.emplace_back("Changing volatility: large moves come in clusters; fit calm and wild periods apart.");
  }
  if (const ResidualTest* test = failure_of(residuals, "autocorrelation")) {
    causes.push_back(fmt::format(
        test->statistic < 0
            ? fmt::runtime("Measurement noise: moves tend to be undone at once (correlation {:.2f} at lag 1), which "
                           "inflates the diffusion and the pull to the mean; use observations further apart.")
            : fmt::runtime("Averaged values or a missing trend: moves tend to go on (correlation {:.2f} at lag 1); use "
                           "values at single instants or further apart, or another drift."),
        test->statistic));
  }
  if (const ResidualTest* test = failure_of(residuals, "scale")) {
    causes.push_back(fmt::format(
        "Wrong scale: the moves are {:.2g} times as large as the model expects; check --fix, --prior and the time's "
        "unit.",
        test->statistic));
  }
  return causes;
}

}  // namespace

Residuals residuals_of(const Predictive& predictive, const FitResult& result, const Monitor& monitor) {
  Residuals residuals{.parameters = central_draw(result)};
  for (std::vector<double>& scores : predictive.scores(residuals.parameters)) {
    monitor.check();
    residuals.states.push_back(examine_scores(std::move(scores), result.data, residuals.states.size()));
  }
  residuals.surprises = surprises_of(residuals.states, Segments(result.data));
  return residuals;
}

std::optional<Warning> poor_fit_warning(const FitResult& result) {
  std::string message;
  std::string others;
  for (std::size_t state = 0; state < result.residuals.states.size(); ++state) {
    const std::vector<std::string> causes = causes_of(result, state);
    if (causes.empty()) continue;
    const std::string& name = result.model.states[state];
    if (!message.empty()) {
      others += (others.empty() ? "" : ", ") + name;
      continue;
    }
    message = fmt::format("the model does not describe {}, so its intervals and forecasts may mislead.",
                          result.residuals.states.size() == 1 ? "these data" : "the state " + name);
    for (const std::string& cause : causes) message += ' ' + cause;
  }
  if (message.empty()) return std::nullopt;
  if (!others.empty()) message += " The residuals of " + others + " fail too.";
  message.pop_back();
  return Warning{"poor_fit", message};
}

}  // namespace bridgefit
