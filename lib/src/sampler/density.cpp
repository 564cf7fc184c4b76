#include "bridgefit/density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sampler/density_target.hpp"
#include "sampler/names.hpp"
#include "sampler/sampler.hpp"

namespace bridgefit {
namespace {

constexpr double kLongestClock = 1e9;

class Chain {
 public:
  Chain(const Density& density, const DensityOptions& options)
      : options_(options), target_(density), position_(density.dimension * kGroup), auxiliary_(position_.size()) {
    refuse_joint(options.sampler);
    if (!(options.clock > 0 && options.clock <= kLongestClock)) {
      throw InputError(fmt::format("the clock is {}", options.clock),
                       fmt::format("give a number above 0, up to {}", kLongestClock));
    }
    const std::vector<double>& start = options.start;
    const bool finite = std::all_of(start.begin(), start.end(), [](double value) { return std::isfinite(value); });
    if (!finite || (!start.empty() && start.size() != density.dimension)) {
      throw InputError("the start does not fit the density", fmt::format("give {} finite numbers", density.dimension));
    }
    for (std::size_t i = 0; i < start.size(); ++i) position_[i * kGroup] = start[i];
    for (std::size_t lane = 0; lane < kGroup; ++lane) streams_.at(lane) = StreamKey(lane).value();
    if (flow_of(options.sampler) == Flow::kNone && density.energy && !std::isfinite(density.energy(point()))) {
      throw InputError("the energy is not finite at the start", "start within the density's support");
    }
  }

  void set_clock(double clock) {
    sampler_ = make_sampler({.name = options_.sampler, .clock = clock, .refresh_rate = options_.refresh_rate},
                            position_.size() + kGroup);
  }

  void run(bool adapting, std::vector<TraceEvent>* events = nullptr) {
    try {
      sampler_->run(target_, {position_.data(), auxiliary_.data(), tuning_.data(), streams_.data()},
                    {StreamKey(options_.seed).child(++runs_), adapting, events});
    } catch (const LaneFailure& failure) {
      throw RunError(failure.what(), "check that Density::bound is finite, and holds over the whole box");
    }
  }

  std::vector<double> point() const {
    std::vector<double> values(target_.dimension());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = position_[i * kGroup];
    return values;
  }

 private:
  const DensityOptions& options_;
  DensityTarget target_;
  Column position_;
  Column auxiliary_;
  std::array<double, kGroup> tuning_{};
  std::array<std::uint64_t, kGroup> streams_{};
  std::unique_ptr<Sampler> sampler_;
  std::uint64_t runs_ = 0;
};

}  // namespace

Trace trace(const Density& density, const DensityOptions& options) {
  Chain chain(density, options);
  Trace result = empty_trace(options.sampler, density.dimension, options.clock);
  chain.set_clock(options.clock);
  chain.run(false, &result.events);
  return result;
}

std::vector<std::vector<double>> even_draws(const Density& density, const DensityOptions& options, std::size_t count,
                                            double burn_in) {
  Chain chain(density, options);
  if (!(burn_in >= 0 && burn_in < options.clock)) {
    throw InputError(fmt::format("the burn-in is {}, and the clock is {}", burn_in, options.clock),
                     "give a burn-in of at least 0 that is below the final clock");
  }
  std::vector<std::vector<double>> draws(count);
  if (count == 0) return draws;
  if (burn_in > 0) {
    chain.set_clock(burn_in);
    chain.run(true);
  }
  chain.set_clock((options.clock - burn_in) / static_cast<double>(count));
  for (std::vector<double>& draw : draws) {
    chain.run(false);
    draw = chain.point();
  }
  return draws;
}

}  // namespace bridgefit
