#include "engines/bridge/segments/levels.hpp"

#include <algorithm>
#include <cmath>

#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// For 1000 segments. The first is (h^2 g'')^2 at about 0.07 posterior sd of bias for the Ornstein-Uhlenbeck model.
constexpr double kFourthOrderTolerance = 0.1;
constexpr double kTruncatedTolerance = 1e-6;
// Roughness has no bound near a boundary, so it is taken no nearer than this times the root of the duration.
constexpr double kSurveyMargin = 0.25;
// The false mode opens at about 150 tolerances.
constexpr double kUrgentErrorRatio = 20;
// Where the likelihood is flat, as it is for observations that are nearly independent, a smaller error already draws
// the chain towards that mode. It is urgent too once the log likelihood is off by more than 0.5 in all.
constexpr double kNotableErrorRatio = 2;
// The fourth-order action's error in the log likelihood, in each relaxation time, is (h^2 g'')^2 over this.
constexpr double kErrorDivisor = 540;
// A segment that lasts more relaxation times than this counts as several.
constexpr double kFreeRelaxations = 8;
constexpr double kHugeRoughness = 1e300;

// Errors add up over the segments, while the posterior's sd falls only as the root of their number. A few segments
// leave a wide posterior, whose tails need finer cells than its centre.
double share_for(double segments) {
  return std::min({1000 / segments, 1.0, std::pow(std::max(segments, 10.0) / 60, 4)});
}

double duration_of(const Paths& paths, std::size_t segment) {
  return paths.segments().duration(paths.segments().place_of(segment));
}

PairProgram roughness_program(const Action& action) {
  return {action, [&](const PairProgram::Symbols& pair) {
            const auto integral = [&](Expr formula) {
              const auto at = [&](const std::vector<Expr>& nodes) {
                return substitute(formula, action.formulas.clamp(nodes, kSurveyMargin * sqrt(pair.duration)));
              };
              return pair.step * (at(pair.middle) + 0.5 * (at(pair.left) + at(pair.right)));
            };
            const auto [fourth, fifth] = action.formulas.roughness();
            return std::vector{integral(fourth), integral(fifth)};
          }};
}

PairProgram touches_program(const Action& action) {
  return {action, [&](const PairProgram::Symbols& pair) {
            Expr touches = action.sde.graph->constant(0);
            const auto add = [&](Expr left, Expr right) {
              touches = touches + exp(-(max(left, 0) * max(right, 0)) / (square(action.chart.scale) * pair.step));
            };
            for (std::size_t state = 0; state < action.states(); ++state) {
              const Axis& axis = action.chart.axes[state];
              if (axis.lower) add(pair.left[state] - *axis.lower, pair.right[state] - *axis.lower);
              if (axis.upper) add(*axis.upper - pair.left[state], *axis.upper - pair.right[state]);
            }
            return std::vector{touches};
          }};
}

}  // namespace

GridDiagnostics::GridDiagnostics(const Action& action, bool levels_given)
    : roughness(roughness_program(action)), touching(touches_program(action)), step_error(action, levels_given) {}

std::vector<double> GridDiagnostics::touches(const Paths& paths) const {
  return paths.action().action().formulas.has_boundary() ? touching(paths).front() : std::vector<double>();
}

double GridDiagnostics::total_touches(const Paths& paths) const { return sum_of(touches(paths)); }

LevelChooser::LevelChooser(const Action& action, std::size_t segments)
    : order_(action.kind == ActionKind::kFourthOrder ? 4 : 1),
      tolerance_((order_ == 4 ? kFourthOrderTolerance : kTruncatedTolerance) *
                 std::sqrt(static_cast<double>(action.states()) * share_for(static_cast<double>(segments)))),
      fourth_(segments),
      fifth_(segments) {}

void LevelChooser::measure(const PairProgram& roughness, const Paths& paths) {
  const std::vector<std::vector<double>> integrals = roughness(paths);
  // A mean over many measurements would lag behind a chain that is drawn away.
  if (measurements_ > 1) {
    LevelChooser now = *this;
    now.measurements_ = 0;
    now.take(integrals);
    if (now.is_urgent(paths)) measurements_ = 0.5;
  }
  take(integrals);
}

void LevelChooser::take(const std::vector<std::vector<double>>& integrals) {
  ++measurements_;
  const auto add = [&](double& mean, double value) {
    mean += ((value < kHugeRoughness ? value : kHugeRoughness) - mean) / measurements_;
  };
  for (std::size_t segment = 0; segment < fourth_.size(); ++segment) {
    add(fourth_[segment], integrals[0][segment]);
    add(fifth_[segment], integrals[1][segment]);
  }
}

void LevelChooser::forget() { measurements_ = std::min(measurements_, 1.0); }

double LevelChooser::relaxations(std::size_t segment, double duration) const {
  return duration * std::sqrt(std::sqrt(fourth_[segment] / duration));
}

double LevelChooser::error(const Paths& paths, std::size_t segment, int level) const {
  const double duration = duration_of(paths, segment);
  const double step = duration / static_cast<double>(Grid{level}.cells());
  const double weight = std::max(1.0, relaxations(segment, duration) / kFreeRelaxations);
  return weight * (fourth_[segment] + fifth_[segment] * step) / duration * step * step * step * step;
}

bool LevelChooser::is_urgent(const Paths& paths) const {
  const double found = error_ratio(paths);
  if (found < kNotableErrorRatio || found >= kUrgentErrorRatio || order_ != 4) return found >= kUrgentErrorRatio;
  double total = 0;
  for (std::size_t segment = 0; segment < fourth_.size(); ++segment) {
    const double lasts = relaxations(segment, duration_of(paths, segment));
    total += std::min(lasts, kFreeRelaxations) * error(paths, segment, paths.levels()[segment]);
  }
  return total / kErrorDivisor > 0.5;
}

std::vector<std::uint8_t> LevelChooser::levels(const Paths& paths, bool may_coarsen) const {
  std::vector<std::uint8_t> levels = paths.levels();
  for (std::size_t segment = 0; segment < levels.size(); ++segment) {
    if (may_coarsen) levels[segment] = 0;
    while (levels[segment] < kHighestChosenLevel && error(paths, segment, levels[segment]) > tolerance_)
      ++levels[segment];
  }
  return levels;
}

double LevelChooser::error_ratio(const Paths& paths) const {
  double sum = 0;
  for (std::size_t segment = 0; segment < fourth_.size(); ++segment) {
    const int level = paths.levels()[segment];
    sum += level < kHighestChosenLevel ? error(paths, segment, level) / tolerance_ : 1;
  }
  return sum / static_cast<double>(fourth_.size());
}

std::optional<std::vector<std::uint8_t>> LevelChooser::urgent_levels(const PairProgram& roughness, const Paths& paths) {
  LevelChooser now(paths.action().action(), paths.segments().size());
  now.measure(roughness, paths);
  if (!now.is_urgent(paths)) return std::nullopt;
  return now.levels(paths, false);
}

// A segment's part in the bias goes as its error to the power order / 4.
void LevelChooser::tighten(const Paths& paths, double share) {
  const auto bias_at = [&](const std::vector<std::uint8_t>& levels) {
    double sum = 0;
    for (std::size_t segment = 0; segment < levels.size(); ++segment) {
      if (levels[segment] < kHighestChosenLevel) sum += std::pow(error(paths, segment, levels[segment]), order_ / 4);
    }
    return sum;
  };
  const double goal = share * bias_at(paths.levels());
  while (bias_at(levels(paths, false)) > goal) tolerance_ /= std::pow(1.5, 4 / order_);
}

}  // namespace bridgefit
