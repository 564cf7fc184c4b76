#include "validation/study/true_bias.hpp"

#include <algorithm>
#include <cmath>

#include "support/matrix.hpp"

namespace bridgefit::validation {
namespace {

constexpr int kLongerRun = 16;
// The grid's points along each axis, and their distance in sd.
constexpr int kPoints = 13;
constexpr double kSpacing = 0.9;

// The mean and covariance of weighted points.
class Moments {
 public:
  explicit Moments(std::size_t size) : sums_(size), squares_(size) {}
  void add(const Values& point, double weight = 1) {
    total_ += weight;
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] += weight * point[i];
    squares_.add_outer(point, weight);
  }
  Values mean() const {
    Values mean = sums_;
    for (double& value : mean) value /= total_;
    return mean;
  }
  Matrix covariance() const {
    Matrix covariance = (1 / total_) * squares_;
    covariance.add_outer(mean(), -1);
    return covariance;
  }

 private:
  double total_ = 0;
  Values sums_;
  Matrix squares_;
};

double log_posterior(const Model& model, const Series& series, const Values& free) {
  const Values values = model.values(free);
  double sum = model.log_prior(free);
  for (std::size_t row = 1; row < series.times.size(); ++row) {
    const double duration = series.times[row] - series.times[row - 1];
    sum += model.log_density(values, state_at(series, row - 1), state_at(series, row), duration);
  }
  return sum;
}

}  // namespace

BiasBench::BiasBench(Model model, double gap, std::size_t segments, std::uint64_t seed) : model_(std::move(model)) {
  model_.gap *= gap;
  Values truth;
  for (Parameter& parameter : model_.parameters) {
    truth.push_back(parameter.median);
    parameter.spread *= 3;
  }
  Random random(seed);
  data_ = simulate_finely(model_, truth, segments, random).data;
  options_ = model_.options();
  options_.sampling.seed = seed;

  FitOptions options = options_;
  options.sampling.chains = 1;
  const FitResult guess = fit(data_, options);
  if (model_.log_density != nullptr) {
    integrate(guess);
    return;
  }
  options.sampling.level = guess.discretisation.max_level + 1;
  options.sampling.draws *= kLongerRun;
  const FitResult fine = fit(data_, options);
  for (std::size_t i = 0; i < truth.size(); ++i) exact_.push_back(model_.found(fine, i).summary);
}

// The guess only places the first grid, whose moments place the second.
void BiasBench::integrate(const FitResult& guess) {
  const std::size_t size = model_.parameters.size();
  Values point(size);
  Moments free(size);
  Moments values(size);
  for (std::size_t draw = 0; draw < guess.statistics.front().size(); ++draw) {
    for (std::size_t i = 0; i < size; ++i) point[i] = model_.parameters[i].free(model_.found(guess, i).draws[0][draw]);
    free.add(point);
  }
  for (int round = 0; round < 2; ++round) {
    const Values centre = free.mean();
    const Matrix root = power_of(free.covariance(), 0.5);
    const double top = log_posterior(model_, data_.series.front(), centre);
    free = values = Moments(size);
    Values scores(size);
    for (int cell = 0; cell < std::pow(kPoints, size); ++cell) {
      int rest = cell;
      for (std::size_t i = 0; i < size; ++i, rest /= kPoints)
        scores[i] = kSpacing * (rest % kPoints - (kPoints - 1) / 2.0);
      root.apply(scores, point);
      for (std::size_t i = 0; i < size; ++i) point[i] += centre[i];
      const double weight = std::exp(log_posterior(model_, data_.series.front(), point) - top);
      free.add(point, weight);
      values.add(model_.values(point), weight);
    }
  }
  for (std::size_t i = 0; i < size; ++i) exact_.push_back({values.mean()[i], std::sqrt(values.covariance()(i, i))});
}

void BiasBench::measure(const FitResult& result, BiasTrial& trial) const {
  trial.bias = 0;
  for (std::size_t i = 0; i < exact_.size(); ++i) {
    const Summary& found = model_.found(result, i).summary;
    const double shift = std::abs(found.mean - exact_[i].mean) / exact_[i].sd;
    if (shift <= trial.bias) continue;
    trial.bias = shift;
    trial.error = std::hypot(found.mcse_mean, exact_[i].mcse_mean) / exact_[i].sd;
  }
}

BiasTrial BiasBench::trial(const std::string& action, std::optional<int> level) const {
  FitOptions options = options_;
  options.sampling.action = action;
  options.sampling.level = level;
  if (level) options.sampling.sweeps = 3;  // a chain that runs away would choose the most
  const FitResult result = fit(data_, options);
  BiasTrial trial{result.discretisation.estimated_bias_sd};
  for (const Warning& warning : result.warnings) trial.warnings.push_back(warning.code);
  measure(result, trial);
  trial.shift = trial.bias;
  if (level && trial.bias < 0.2 && std::max(trial.bias, trial.estimated) > 0.04) {
    options.sampling.chains = 1;
    options.sampling.draws *= kLongerRun;
    ++*options.sampling.seed;
    measure(fit(data_, options), trial);
  }
  return trial;
}

}  // namespace bridgefit::validation
