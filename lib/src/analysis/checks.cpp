#include "analysis/checks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "analysis/advice.hpp"
#include "analysis/notes.hpp"
#include "analysis/residuals.hpp"
#include "engine/fitted_model.hpp"
#include "engines/hidden/trials.hpp"
#include "paths/segments.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

// Half the 99.4% point of chi-squared with one degree of freedom: a size that cannot be negative passes it in 0.3% of
// fits of the right model (Self and Liang 1987).
constexpr double kFavouredLogRatio = 3.8;
// A trial whose filter is only approximate counts where the residuals, which are exact, agree at this level.
constexpr double kAgreeingLevel = 0.005;
// In posterior sd.
constexpr double kNotedShift = 1;

using Adviser = std::function<std::optional<Advice>()>;

// To so many digits, without an exponent where none is needed.
std::string rough(double value, int digits) {
  return fmt::format("{:.12g}", evaluate_constant(fmt::format("{:.{}e}", value, digits - 1)));
}

// Empty unless a parameter would move much.
std::string moves_text(const Trial& trial) {
  constexpr std::size_t kMostNamed = 3;
  std::vector<std::string> parts;
  for (const auto& [name, shift, before, after] : trial.moves) {
    if (shift <= kNotedShift || parts.size() == kMostNamed || !std::isfinite(after)) break;
    const double digits = std::log10(std::max(std::abs(before), std::abs(after)) / std::abs(after - before));
    const int shown = 2 + static_cast<int>(std::clamp(digits + 0.3, 0.0, 10.0));
    parts.push_back(fmt::format("{} from {} to about {}", name, rough(before, shown), rough(after, shown)));
  }
  return parts.empty() ? "" : fmt::format(", which would move {}", fmt::join(parts, ", and "));
}

// How likely residuals that point as clearly to measurement noise are without any. Noise makes the correlation at lag 1
// negative. Where the fitted drift has taken that up, it leaves a positive one at lag 2.
double p_of_noise(const Residuals& residuals) {
  double least = 1;
  for (const StateResiduals& column : residuals.states) {
    const auto count = std::ranges::count_if(column.scores, [](double score) { return !std::isnan(score); });
    for (std::size_t lag = 0; lag < std::min<std::size_t>(2, column.autocorrelation.size()); ++lag) {
      const double score = (lag == 0 ? 1 : -1) * column.autocorrelation[lag] * std::sqrt(static_cast<double>(count));
      least = std::min(least, normal_cdf(score) * static_cast<double>(residuals.states.size()));
    }
  }
  return least;
}

// The same for series that differ, from their mean scores.
double p_of_levels(const FitResult& result) {
  double squares = 0;
  double freedom = 0;
  for (const StateResiduals& column : result.residuals.states) {
    const std::vector<RowPlace> rows = scored_rows(column.scores.size(), result.data);
    std::vector<std::array<double, 2>> sums(result.data.series.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!std::isnan(column.scores[i]))
        sums[rows[i].series] = {sums[rows[i].series][0] + column.scores[i], sums[rows[i].series][1] + 1};
    }
    for (const auto [sum, count] : sums) {
      squares += count > 0 ? sum * sum / count : 0;
      freedom += count > 0 ? 1 : 0;
    }
    --freedom;
  }
  return freedom > 0 ? upper_incomplete_gamma(freedom / 2, squares / 2) : 1;
}

class Checker {
 public:
  Checker(FitResult& result, const Monitor& monitor) : result_(result), monitor_(monitor) {}

  void run() {
    try_extensions();
    std::vector<std::string> failing;
    for (std::size_t column = 0; column < result_.residuals.states.size(); ++column) {
      if (std::ranges::none_of(result_.residuals.states[column].tests, &ResidualTest::failed)) continue;
      if (failing.empty()) add_failures(column);
      failing.push_back(residual_names(result_)[column]);
    }
    if (causes_.empty()) return;
    std::string subject = "these data";
    if (result_.residuals.states.size() > 1 && !failing.empty())
      subject = (is_fitted_by_bridges(result_.model) ? "the state " : "the column ") + failing.front();
    if (failing.size() > 1)
      causes_.push_back(
          fmt::format("The residuals of {} fail too", fmt::join(failing.begin() + 1, failing.end(), ", ")));
    result_.warnings.push_back(
        {"poor_fit", fmt::format("the model does not describe {}, so its intervals and forecasts may mislead. {}",
                                 subject, fmt::join(causes_, ". "))});
  }

 private:
  // A model that cannot be written as equations, or that the other engine refuses, has no trials and no advice.
  template <class Job>
  static auto if_stated(const Job& job) -> decltype(job()) try {
    return job();
  } catch (const InputError&) {
    return std::nullopt;
  }

  bool advise(const Adviser& adviser) {
    const std::optional<Advice> advice = if_stated(adviser);
    if (advice && std::ranges::count(result_.advice, advice->cause, &Advice::cause) == 0)
      result_.advice.push_back(*advice);
    return advice.has_value();
  }

  void add_cause(std::string text, const Adviser& adviser) {
    causes_.push_back(std::move(text));
    advise(adviser);
  }

  // Gives whether the data favour the extension.
  bool weigh(const Trial& trial, double p_value, const char* code, const char* title, const std::string& source,
             const Adviser& adviser) {
    const std::string moves = moves_text(trial);
    if (trial.log_ratio > kFavouredLogRatio && (trial.is_exact || p_value < kAgreeingLevel)) {
      add_cause(fmt::format("{}: the data favour {}{}", title, source, moves), adviser);
      return true;
    }
    if (!moves.empty() && (trial.is_exact || p_value < 0.5)) {
      result_.notes.push_back({code, "the data cannot rule out " + source + moves});
      advise(adviser);
    }
    return false;
  }

  void try_extensions() {
    if (const std::optional<Trial> trial = if_stated([&] { return try_levels(result_, monitor_); })) {
      series_differ_ =
          weigh(*trial, p_of_levels(result_), "series_differ", "Series that differ",
                fmt::format("a spread of {} between the series, with an sd of {}", trial->varied, rough(trial->sd, 2)),
                [&] { return with_levels(result_, trial->varied); });
    }
    // Series that differ look like noise too.
    if (series_differ_) return;
    if (const std::optional<Trial> trial = if_stated([&] { return try_noise(result_, monitor_); })) {
      const std::string size = trial->is_relative ? rough(100 * trial->sd, 2) + '%' : rough(trial->sd, 2);
      has_noise_ =
          weigh(*trial, p_of_noise(result_.residuals), "noise", "Measurement noise",
                "noise in the values with an sd of " + size, [&] { return with_noise(result_, trial->is_relative); });
    }
  }

  std::string worst_row(std::size_t column) const {
    const std::vector<Surprise>& surprises = result_.residuals.surprises;
    const auto worst = std::ranges::find(surprises, column, &Surprise::state);
    if (worst == surprises.end()) return "";
    return fmt::format("; the worst, at {}, is {:.1f} sd out",
                       name_of_observation(result_.data, worst->series, worst->observation), std::abs(worst->score));
  }

  void add_failures(std::size_t column) {
    const auto failure = [&](std::string_view name) -> std::optional<double> {
      for (const ResidualTest& test : result_.residuals.states[column].tests) {
        if (test.failed && test.name == name) return test.statistic;
      }
      return std::nullopt;
    };
    if (const std::optional<double> period = failure("seasons")) {
      add_cause(
          fmt::format("A cycle: the residuals rise and fall with a period of {:.6g}, which calls for t in the drift",
                      *period),
          [&] { return with_seasons(result_, column, *period); });
    }
    if (const std::optional<double> correlation = failure("volatility_level")) {
      add_cause(fmt::format("Changing volatility: the moves {} with the value more than the diffusion allows",
                            *correlation > 0 ? "grow" : "shrink"),
                [&] { return with_level_dependent_diffusion(result_, column); });
    }
    if (failure("heavy_tails") || failure("outlier")) {
      causes_.push_back("Heavy tails or jumps: some moves are too large" + worst_row(column));
      if (!advise([&] { return with_outliers(result_, column); }) && failure("heavy_tails") && result_.states.empty())
        advise([&] { return with_stochastic_volatility(result_, column); });
    }
    if (failure("volatility_clusters")) {
      add_cause("Changing volatility: large moves come in clusters",
                [&] { return with_stochastic_volatility(result_, column); });
    }
    const std::optional<double> correlation = failure("autocorrelation");
    if (correlation < 0 && correlation && !has_noise_ && !series_differ_) {
      add_cause(
          fmt::format("Measurement noise: moves tend to be undone at once (correlation {:.2f} at lag 1)", *correlation),
          [&] { return with_noise(result_, false); });
    }
    if (correlation > 0 && !failure("seasons") && !series_differ_) {
      add_cause(fmt::format("Averaged values or a missing trend: moves tend to go on (correlation {:.2f} at lag 1)",
                            *correlation),
                [&] { return with_averages(result_, column); });
    }
    if (const std::optional<double> ratio = failure("scale")) {
      causes_.push_back(
          fmt::format("Wrong scale: the moves are {:.2g} times as large as the model expects; check --fix, --prior and "
                      "the time's unit",
                      *ratio));
    }
  }

  FitResult& result_;
  const Monitor& monitor_;
  std::vector<std::string> causes_;
  bool has_noise_ = false;
  bool series_differ_ = false;
};

}  // namespace

void check_model(FitResult& result, const Monitor& monitor) {
  Checker(result, monitor).run();
  note_weekdays(result);
  note_falling_paths(result);
}

}  // namespace bridgefit
