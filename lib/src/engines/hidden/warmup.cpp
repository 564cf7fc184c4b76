#include "engines/hidden/warmup.hpp"

#include <algorithm>

#include "sampler/convergence.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

// Short windows come first, while the guides are poor. The last tunes the step sizes alone.
constexpr std::array kWindowEnds{0.04, 0.08, 0.14, 0.22, 0.34, 0.5, 0.68, 0.86, 1.0};
// The grid may change after these windows, so that a later one fits the guide to it.
constexpr std::size_t kFirstGridWindow = 2;
constexpr std::size_t kLastGridWindow = 6;
// In posterior sd: a bias that may exceed the first is brought down to the second.
constexpr double kRefinedAboveBias = 0.08;
constexpr double kAimedBias = 0.05;
constexpr double kMeasurementsOfAChain = 100;
// Of the steps at once, since the error on a coarse grid is a poor guide.
constexpr double kMostRefinement = 2.5;
// Sweeps are joined into a draw until the slowest parameter's autocorrelation time is about this many draws.
// The dearer a sweep is, in operations a pass, the fewer are joined; 4000 draws then still give an ESS of about 700.
constexpr Interval kAimedAutocorrelationTimes{2.5, 6};
constexpr double kCheapWork = 30'000;
constexpr int kMostSweepsPerDraw = 40;
constexpr int kMostSweepsPerStep = 4;
constexpr std::size_t kMostPoints = 4000;
constexpr std::size_t kMostWeights = 256;

Vector mean_of(std::span<const Vector> points) {
  Vector mean(points.front().size());
  for (const Vector& point : points) {
    for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += point[i] / static_cast<double>(points.size());
  }
  return mean;
}

}  // namespace

HiddenWarmup::HiddenWarmup(HiddenChain& chain, StreamKey key)
    : chain_(chain),
      key_(key),
      sweeps_(chain.programs.is_linear_gaussian ? 1 : 2),
      number_sums_(chain.timeline().series() * chain.programs.varying.count),
      gap_squares_(chain.timeline().steps.size()) {}

int HiddenWarmup::end_of(std::size_t window) const {
  return static_cast<int>(std::ceil(kWindowEnds.at(window) * *chain_.engine.settings.warmup));
}

void HiddenWarmup::advance() {
  std::size_t window = 0;
  while (end_of(window) <= step_) ++window;
  for (int sweep = 0; sweep < std::min(sweeps_, kMostSweepsPerStep); ++sweep) {
    chain_.sweep(true);
    if (window + 1 == kWindowEnds.size() && chain_.shared.can_propose() && log_weights_.size() < kMostWeights)
      log_weights_.push_back(chain_.log_weight());
    if (points_.size() < earlier_points_ + kMostPoints) points_.push_back(chain_.shared.point());
  }
  ++step_;
  if (window + 1 < kWindowEnds.size())
    observe(end_of(window) - step_, end_of(window) - (window == 0 ? 0 : end_of(window - 1)));
  const bool chooses_steps = !chain_.programs.table && !chain_.engine.settings.level;
  if (chooses_steps && window >= kFirstGridWindow && window <= kLastGridWindow) measure_error();
  if (step_ == end_of(window)) close_window(window);
}

// Looks at the paths at even intervals, counted from the window's end.
void HiddenWarmup::observe(int steps_left, int length) {
  const int interval = std::max(1, length / static_cast<int>(HiddenChain::kPathsToFit));
  if (steps_left % interval != 0 || steps_left / interval >= static_cast<int>(HiddenChain::kPathsToFit)) return;
  if (!number_sums_.empty()) {
    std::ranges::transform(number_sums_, chain_.series_values().numbers, number_sums_.begin(), std::plus());
    ++number_count_;
  }
  if (!chain_.programs.is_linear_gaussian) paths_.push_back(chain_.path(key_));
}

void HiddenWarmup::measure_error() {
  GridError error = chain_.measure_error(key_.child(step_));
  error_slopes_.push_back(std::move(error.slopes));
  for (std::size_t gap = 0; gap < error.gaps.size(); ++gap)
    gap_squares_[gap] += std::isfinite(error.gaps[gap]) ? std::min(std::pow(error.gaps[gap], 2), 1.0) : 1;
}

void HiddenWarmup::close_window(std::size_t window) {
  const Vector centre = mean_of(std::span(points_).subspan(earlier_points_));
  chain_.shared.close_window(window + 1 < kWindowEnds.size());
  if (!paths_.empty()) chain_.fit_reference(std::exchange(paths_, {}), centre);
  if (number_count_ > 0) {
    for (double& sum : number_sums_) sum /= number_count_;
    chain_.fit_population(number_sums_, centre);
    std::ranges::fill(number_sums_, 0);
    number_count_ = 0;
  }
  if (window <= kLastGridWindow && refine(window == kLastGridWindow)) {
    error_slopes_.clear();
    std::ranges::fill(gap_squares_, 0);
  }
  if (window + 1 == kWindowEnds.size()) chain_.tune_joint_step(std::exchange(log_weights_, {}));
  if (window >= kFirstGridWindow) count_sweeps(chain_.uses_joint_step() ? 1 : autocorrelation_time());
  points_.erase(points_.begin(), points_.begin() + static_cast<std::ptrdiff_t>(earlier_points_));
  earlier_points_ = points_.size();
  if (step_ == end_of(kWindowEnds.size() - 1)) points_.resize(earlier_points_ = 0);
}

// While more measurements are to come, only a bias that is surely too large counts. The measurements scatter more on a
// coarser grid, and one on which a whole chain could not tell the bias is too coarse as well.
bool HiddenWarmup::refine(bool is_last_chance) {
  const ErrorShift shift = shift_by(error_slopes_, points_, points_);
  const double bias =
      std::max(shift.size - (is_last_chance ? 1 : 2.5) * shift.error, shift.scatter / std::sqrt(kMeasurementsOfAChain));
  if (bias <= kRefinedAboveBias) return false;
  const int order = chain_.programs.order;
  chain_.set_steps(refined_steps(chain_.timeline().steps, gap_squares_, order,
                                 std::max(kAimedBias / bias, std::pow(kMostRefinement, -order))));
  return true;
}

double HiddenWarmup::autocorrelation_time() const {
  double longest = 1;
  for (std::size_t i = 0; i < points_.front().size(); ++i) {
    Vector values;
    for (const Vector& point : points_) values.push_back(point[i]);
    longest = std::fmax(longest, static_cast<double>(values.size()) / ess_bulk({values}));
  }
  return longest;
}

// A short series has long tails, which warm-up seldom sees, and its sweeps cost next to nothing.
void HiddenWarmup::count_sweeps(double longest) {
  const auto work = static_cast<double>(chain_.timeline().stages() * chain_.programs.step_operations());
  const double aimed =
      std::clamp(std::sqrt(work / kCheapWork), kAimedAutocorrelationTimes.lower, kAimedAutocorrelationTimes.upper);
  const double for_tails = std::min(kCheapWork / work, kMostSweepsPerDraw * 1.0) / kAimedAutocorrelationTimes.upper;
  sweeps_ = std::min(static_cast<int>(std::ceil(std::max(longest / aimed, for_tails))), kMostSweepsPerDraw);
}

void HiddenWarmup::list_fields(Archive& field) {
  const auto all_have = [](const std::vector<Vector>& rows, std::size_t size) {
    return std::ranges::all_of(rows, [&](const Vector& row) { return row.size() == size; });
  };
  field("step", step_, {.least = 0, .most = static_cast<double>(*chain_.engine.settings.warmup)});
  field("sweeps", sweeps_, {.least = 1, .most = kMostSweepsPerDraw});
  field("points", points_, {.grows = true});
  field("earlier_points", earlier_points_, {.most = static_cast<double>(points_.size())});
  field("paths", paths_, {.grows = true, .any_number = true});
  field("number_sums", number_sums_);
  field("number_count", number_count_, {.least = 0});
  field("log_weights", log_weights_, {.grows = true});
  field("error_slopes", error_slopes_, {.grows = true, .any_number = true});
  field("gap_squares", gap_squares_, {.least = 0});
  field.require(
      all_have(points_, chain_.engine.space().size()) && all_have(error_slopes_, chain_.engine.space().size()),
      "points");
  field.require(all_have(paths_, chain_.timeline().stages() * chain_.programs.states) &&
                    (paths_.empty() || !chain_.programs.is_linear_gaussian),
                "paths");
}

}  // namespace bridgefit
