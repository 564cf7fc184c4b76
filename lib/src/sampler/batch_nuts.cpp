// One trajectory moves all the lanes of a target, as one product density, so that each gradient fills the vectors.
// The state's auxiliary variables are the metric's precisions, and its tuning is the step size.
#include <algorithm>
#include <cmath>

#include "sampler/nuts.hpp"
#include "sampler/rivals.hpp"
#include "support/lanes.hpp"

namespace bridgefit {
namespace {

constexpr double kTargetAcceptance = 0.8;
constexpr double kClockOfATrajectory = 2;
constexpr double kStepGain = 0.1;
constexpr double kMetricGain = 0.02;
// The gradients on the way in from a far start say little of the shape.
constexpr double kMostSurprise = 25;

class BatchNuts final : public SamplerOf<GradientTarget>, private LogDensity {
 public:
  BatchNuts(double clock, std::size_t capacity)
      : trajectories_(std::max(1L, std::lround(clock / kClockOfATrajectory))),
        nuts_(capacity),
        point_(capacity),
        variances_(capacity, 1),
        metric_(Metric::diagonal(variances_)),
        position_(capacity),
        gradient_(capacity) {}

  SamplerCounts move(GradientTarget& target, LaneState state, const SamplerRun& run) override {
    target_ = &target;
    double* precisions = state.auxiliary;
    const std::size_t used = target.used_lanes();
    const std::span point(point_.data(), target.dimension() * used);
    nuts_.resize(point.size());
    std::copy_n(state.position, target.dimension() * target.lanes(), position_.begin());
    for_each_place([&](std::size_t index, std::size_t place) {
      point[index] = state.position[place];
      if (precisions[place] == 0) precisions[place] = 1;
    });
    double step = *std::min_element(state.tuning, state.tuning + used);
    if (step == 0) step = std::pow(static_cast<double>(point.size()), -0.25);

    Random random(run.key.child(state.streams[0]));
    SamplerCounts counts;
    for (long trajectory = 0; trajectory < trajectories_; ++trajectory) {
      for_each_place([&](std::size_t index, std::size_t place) { variances_[index] = 1 / precisions[place]; });
      metric_.set_diagonal({variances_.data(), point.size()});
      const NutsInfo info = nuts_.step(*this, point, metric_, step, random);
      counts += {static_cast<std::uint64_t>(info.leapfrog_steps) * used,
                 static_cast<std::uint64_t>(info.accept_stat * info.leapfrog_steps * static_cast<double>(used))};
      if (!run.adapting || info.leapfrog_steps == 0) continue;
      step *= info.accept_stat < 0.05 ? 0.5 : std::exp(kStepGain * (info.accept_stat - kTargetAcceptance));
      adapt_metric(precisions);
    }
    for_each_place([&](std::size_t index, std::size_t place) { state.position[place] = point[index]; });
    std::fill_n(state.tuning, target.lanes(), step);
    return counts;
  }

 private:
  // Calls the body with a coordinate's index among the used lanes', and its place in the target's arrays.
  template <class Body>
  void for_each_place(const Body& body) const {
    const std::size_t used = target_->used_lanes();
    const std::size_t lanes = target_->lanes();
    const std::size_t dimension = target_->dimension();
    for (std::size_t coordinate = 0; coordinate < dimension; ++coordinate) {
      for (std::size_t lane = 0; lane < used; ++lane) body(coordinate * used + lane, coordinate * lanes + lane);
    }
  }

  // A precision is the running mean of the squared gradient, which needs no other memory.
  void adapt_metric(double* precisions) const {
    const std::span<const double> gradient = nuts_.gradient();
    for_each_place([&](std::size_t index, std::size_t place) {
      double& precision = precisions[place];
      precision += kMetricGain * (std::min(gradient[index] * gradient[index], kMostSurprise * precision) - precision);
      precision = std::max(precision, 1e-200);
    });
  }

  double evaluate(std::span<const double> point, std::span<double> gradient) override {
    alignas(64) PerLane energies;
    for_each_place([&](std::size_t index, std::size_t place) { position_[place] = point[index]; });
    target_->gradient(position_.data(), gradient_.data(), energies.data());
    double energy = 0;
    for (std::size_t lane = 0; lane < target_->used_lanes(); ++lane) energy += energies[lane];
    for_each_place([&](std::size_t index, std::size_t place) {
      energy += point[index] * point[index] / 2;
      gradient[index] = -point[index] - gradient_[place];
    });
    return -energy;
  }

  long trajectories_;
  GradientTarget* target_ = nullptr;
  Nuts nuts_;
  std::vector<double> point_;
  std::vector<double> variances_;
  Metric metric_;
  Column position_;
  Column gradient_;
};

}  // namespace

std::unique_ptr<Sampler> make_batch_nuts(const SamplerSettings& settings, std::size_t capacity) {
  return std::make_unique<BatchNuts>(settings.clock, capacity);
}

}  // namespace bridgefit
