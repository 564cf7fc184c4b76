#include "engines/bridge/warmup.hpp"

#include <cmath>

namespace bridgefit {
namespace {

constexpr std::array kWindowEnds{0.12, 0.27, 0.55, 0.83, 1.0};
constexpr double kTargetAcceptance = 0.85;
constexpr int kMeasurementsInAWindow = 14;
// The bridges' sampler needs sweeps to learn from.
constexpr int kLongestWarmupPeriod = 6;
// Levels stay as they are within a window, unless the mean error passes this many tolerances.
constexpr double kMostErrorRatio = 3;
// In posterior sd: a bias that may exceed the first is brought down to the second. Both lie below kMostBias, since
// warm-up's estimate is noisy.
constexpr double kRefinedAboveBias = 0.085;
constexpr double kAimedBias = 0.05;
// Sweeps are joined into a draw until the slowest parameter's autocorrelation time is about this many draws.
constexpr double kAimedAutocorrelationTime = 3;
constexpr int kMostSweepsPerDraw = 25;
// With fewer segments than this, the tails are slower still.
constexpr double kFewSegments = 20;
constexpr std::size_t kMostPositions = 2000;
// Paths that touch a boundary this often will be warned of, and more sweeps would not make them right.
constexpr double kHopelessTouches = 2;
constexpr int kMostSweepsWhenLost = 2;

}  // namespace

Warmup::Warmup(Gibbs& chain)
    : chain_(chain),
      levels_(chain.engine().action, chain.engine().segments.size()),
      coupling_(chain.parameters().size()),
      step_size_(kTargetAcceptance, chain.parameter_step().step_size),
      previous_(chain.parameters().size()),
      moves_(previous_.size()),
      gradients_(previous_.size()) {
  const SamplingOptions& settings = chain.engine().settings;
  for (std::size_t i = 0; i < ends_.size(); ++i)
    ends_[i] = static_cast<int>(std::ceil(kWindowEnds[i] * *settings.warmup));
  if (settings.level) chain.set_levels(std::vector<std::uint8_t>(chain.engine().segments.size(), *settings.level));
  for (int round = 0; round < kSettlingRounds; ++round) {
    if (!settings.level) {
      levels_.measure(chain.engine().grid.roughness, chain.paths());
      refine(false);
    }
    chain.update_bridges(true);
  }
}

void Warmup::advance() {
  while (sweep_ == ends_[window_]) ++window_;
  const bool cheap = (sweep_ - window_start_) % present_period() != 0;
  const NutsInfo info = cheap ? cheap_sweep() : plain_sweep();
  step_size_.update(info.accept_stat);
  if (window_ >= 2) leapfrog_steps_ += info.leapfrog_steps;
  chain_.parameter_step().step_size = step_size_.current();
  ++sweep_;
  // A move that the surrogate's test refused says nothing of the posterior's shape.
  if (!cheap || !std::ranges::equal(chain_.parameter_step().position(), previous_)) record_move();
  if (!chain_.engine().settings.level) watch_levels(ends_[window_] - window_start_);
  if (sweep_ == ends_[window_]) close_window();
}

int Warmup::present_period() const { return std::min(coupling_.period(), kLongestWarmupPeriod); }

NutsInfo Warmup::plain_sweep() {
  const NutsInfo info = chain_.sweep(true);
  if (sweep_ >= ends_.front() / 2) coupling_.record(chain_);
  return info;
}

// Keeps the bridges.
NutsInfo Warmup::cheap_sweep() {
  return chain_.likelihood().has_surrogate() ? chain_.update_parameters_by_surrogate() : chain_.update_parameters();
}

void Warmup::record_move() {
  const std::span<const double> position = chain_.parameter_step().position();
  for (std::size_t i = 0; i < position.size(); ++i) previous_[i] -= position[i];
  // The way in from the start says nothing of the posterior's shape.
  if (sweep_ > ends_.front() / 2) {
    moves_.add_outer(previous_, 0.5);
    gradients_.add_outer(chain_.parameter_step().gradient());
    ++recorded_;
  }
  previous_.assign(position.begin(), position.end());
  if (window_ >= 2 && positions_.size() < kMostPositions) positions_.push_back(previous_);
}

void Warmup::watch_levels(int length) {
  const int gap = std::max({1, length / kMeasurementsInAWindow, std::min(2 * (present_period() - 1), length)});
  if ((sweep_ - window_start_) % gap != 0) return;
  levels_.measure(chain_.engine().grid.roughness, chain_.paths());
  if (levels_.error_ratio(chain_.paths()) > kMostErrorRatio) {
    refine(false);
  } else if (window_ == 2 || window_ == 3) {
    bias_.measure([&] { return chain_.engine().grid.step_error.log_ratio(chain_.paths()); }, chain_.parameters());
  }
}

void Warmup::refine(bool may_coarsen) {
  const std::vector<std::uint8_t> levels = levels_.levels(chain_.paths(), may_coarsen);
  if (levels == chain_.paths().levels()) return;
  chain_.set_levels(levels);
  chain_.update_bridges(true);
  bias_ = {};
}

void Warmup::close_window() {
  window_start_ = sweep_;
  chain_.parameter_step().step_size = step_size_.averaged();
  if (done()) return coupling_.close_window(chain_, false);
  if (!chain_.engine().settings.level) {
    const BiasEstimate::Shift bias = bias_.shift();
    const double feared = bias.size + bias.error / 2;
    if (feared > kRefinedAboveBias) levels_.tighten(chain_.paths(), std::max(kAimedBias / feared, 0.05));
    if (window_ < 2 || feared > kRefinedAboveBias) refine(window_ < 2);
    if (window_ < 2) levels_.forget();
  }
  update_metric();
  coupling_.close_window(chain_, window_ < 2);
  step_size_.restart(step_size_.averaged());
}

// The step needs the parameters' covariance given the coefficients, which is smaller than that of the draws.
// Half the squared moves estimate it, and the squared gradients its inverse. This takes their geometric mean.
void Warmup::update_metric() {
  const Matrix& before = chain_.parameter_step().covariance();
  const double trust = 3 + static_cast<double>(before.size());
  const Matrix covariance = (1 / (recorded_ + trust)) * (moves_ + trust * before);
  const Matrix precision = (1 / (recorded_ + trust)) * (gradients_ + trust * power_of(before, -1));
  const Matrix mean = geometric_mean(covariance, precision);
  const auto entries = mean.entries();
  if (std::all_of(entries.begin(), entries.end(), [](double entry) { return std::isfinite(entry); })) {
    chain_.parameter_step().set_covariance(power_of(0.5 * (mean + transposed(mean)), 1));
  }
  if (window_ >= 2) return;
  moves_ = gradients_ = Matrix(before.size());
  recorded_ = 0;
}

// A draw may cost as much as the most sweeps of a usual chain. Dearer sweeps mean that the data leave the drift free,
// and the run should soon say so.
int Warmup::affordable_sweeps() const {
  constexpr double kUsualCells = 16;
  constexpr double kUsualPasses = 8;
  const double steps = leapfrog_steps_ / std::max(sweep_ - ends_[1], 1);
  const double passes = chain_.likelihood().separates() ? 1 : 1 + steps;
  const double usual =
      kUsualCells * kUsualPasses * static_cast<double>(std::max(chain_.engine().segments.size(), kManySegments));
  const double share = usual / (passes * static_cast<double>(chain_.paths().cells()));
  return static_cast<int>(std::clamp(kMostSweepsPerDraw * share, 1.0, 1.0 * kMostSweepsPerDraw));
}

// From each parameter's autocorrelation at lag 2, as if it fell geometrically.
int Warmup::sweeps_per_draw() const {
  if (const std::optional<int> given = chain_.engine().settings.sweeps) return *given;
  if (chain_.engine().settings.sampler != "auto") return 1;
  const auto segments = static_cast<double>(chain_.engine().segments.size());
  const double for_tails = kManySegments / segments * std::max(1.0, kFewSegments / segments);
  const int least = std::min(static_cast<int>(std::ceil(for_tails)), affordable_sweeps());
  if (positions_.size() < 50) return least;
  const std::size_t size = previous_.size();
  std::vector<std::vector<double>> free(positions_.size(), std::vector<double>(size));
  for (std::size_t i = 0; i < free.size(); ++i) chain_.parameter_step().basis().apply(positions_[i], free[i]);
  double longest = 1;
  for (std::size_t parameter = 0; parameter < size; ++parameter) {
    double mean = 0;
    for (const std::vector<double>& point : free) mean += point[parameter] / static_cast<double>(free.size());
    double spread = 0;
    double moves = 0;
    for (std::size_t i = 2; i < free.size(); ++i) {
      spread += std::pow(free[i][parameter] - mean, 2);
      moves += std::pow(free[i][parameter] - free[i - 2][parameter], 2) / 2;
    }
    const double correlation = std::sqrt(std::clamp(1 - moves / spread, 0.0, 0.999));
    if (spread > 0) longest = std::max(longest, (1 + correlation) / (1 - correlation));
  }
  const auto wanted = static_cast<int>(std::lround(longest / kAimedAutocorrelationTime + 0.3));
  const bool lost = chain_.engine().grid.total_touches(chain_.paths()) > kHopelessTouches;
  return std::max(least, std::min(wanted, lost ? kMostSweepsWhenLost : affordable_sweeps()));
}

}  // namespace bridgefit
