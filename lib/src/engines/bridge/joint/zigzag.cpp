// The run is cut into short rounds, in each of which every rate lies between two constants. A proposal comes at the
// upper one, and needs the slope itself only if its threshold falls between the two.
#include "engines/bridge/joint/zigzag.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

constexpr double kClock = 3;
constexpr double kLongestHorizon = 0.25;
constexpr double kShortestHorizon = 1e-6;
// A round's slopes should cost about as much as its bounds: this many passes over the data.
constexpr double kAimedPasses = 5;
constexpr double kMostPasses = 40;
constexpr double kRoundingSlack = 1e-9;

}  // namespace

JointZigZag::JointZigZag(Gibbs& chain)
    : chain_(chain),
      paths_(chain.paths()),
      slopes_(*chain.engine().joint, paths_),
      parameters_(chain.parameters().size()) {
  lay_out();
}

void JointZigZag::lay_out() {
  slopes_.lay_out();
  for (Column* column : {&origin_, &velocity_}) column->resize(slopes_.size());
  box_.fill(origin_);
  bounds_.fill(origin_);
  heap_.reserve(slopes_.size());
}

NutsInfo JointZigZag::sweep() {
  lay_out();
  const SamplerCounts counts = run(Random(chain_.next_stream()));
  const double log_density = chain_.parameter_step().log_density();
  const double accepted = static_cast<double>(counts.accepted) / std::max(1.0, static_cast<double>(counts.proposals));
  return {.log_density = log_density, .accept_stat = accepted, .energy = -log_density};
}

SamplerCounts JointZigZag::run(Random random) {
  start(random);
  SamplerCounts counts;
  double reach = kLongestHorizon / 2;
  for (double remaining = kClock; remaining > 0;) {
    if (reach < std::min(kShortestHorizon, remaining / 16)) {
      fail("the joint Zig-Zag's event rate explodes", "give tighter priors, or use another sampler");
    }
    paths_.monitor().check();
    const double horizon = std::min(reach, remaining);
    const double passes = bound(horizon);
    reach = std::isfinite(passes) ? horizon * std::clamp(std::sqrt(kAimedPasses / passes), 0.25, 2.0) : horizon / 4;
    reach = std::min(reach, kLongestHorizon);
    if (!(passes < kMostPasses)) continue;
    for (std::size_t variable = 0; variable < origin_.size(); ++variable) propose(variable, 0, horizon, random);
    while (!heap_.empty()) {
      std::pop_heap(heap_.begin(), heap_.end());
      const Proposal next = heap_.back();
      heap_.pop_back();
      ++counts.proposals;
      if (flips(next, random)) {
        ++counts.accepted;
        origin_[next.variable] += 2 * velocity_[next.variable] * next.time;
        velocity_[next.variable] *= -1;
      }
      propose(next.variable, next.time, horizon, random);
    }
    for (std::size_t variable = 0; variable < origin_.size(); ++variable)
      origin_[variable] += velocity_[variable] * horizon;
    remaining -= horizon;
  }
  finish();
  return counts;
}

// The batches' auxiliary variables are the velocities of the plain Zig-Zag, which ran in warm-up.
// Lanes that only pad stand still. The offset's velocities are drawn anew, which keeps the law.
void JointZigZag::start(Random& random) {
  slopes_.bind();
  std::size_t variable = 0;
  for (const Batch& batch : paths_.batches()) {
    for (std::size_t place = 0; place < batch.coefficients.size(); ++place, ++variable) {
      origin_[variable] = batch.coefficients[place];
      velocity_[variable] = place % batch.grid.lanes < batch.used ? batch.auxiliary[place] : 0;
    }
  }
  for (; variable < origin_.size(); ++variable) {
    origin_[variable] = 0;
    velocity_[variable] = random.uniform() < 0.5 ? -1 : 1;
  }
}

void JointZigZag::finish() {
  std::size_t variable = 0;
  for (Batch& batch : chain_.batches_to_move()) {
    for (std::size_t place = 0; place < batch.coefficients.size(); ++place, ++variable) {
      batch.coefficients[place] = origin_[variable];
      batch.auxiliary[place] = std::copysign(batch.auxiliary[place], velocity_[variable]);
    }
  }
  slopes_.parameters_at(origin_.data(), parameters_);
  chain_.set_parameters(parameters_);
}

// Gives the passes over the data that the round is likely to take; not finite if there are no bounds.
double JointZigZag::bound(double horizon) {
  for (std::size_t variable = 0; variable < origin_.size(); ++variable) {
    const double radius = std::abs(velocity_[variable]) * horizon + kRoundingSlack * (1 + std::abs(origin_[variable]));
    box_[0][variable] = origin_[variable] - radius;
    box_[1][variable] = origin_[variable] + radius;
  }
  const std::array box{box_[0].data(), box_[1].data()};
  const std::array bounds{bounds_[0].data(), bounds_[1].data()};
  const std::size_t batches = paths_.batches().size();
  for (std::size_t index = 0; index < batches; ++index) slopes_.along_batch(index, box, bounds);
  slopes_.along_offset(box, bounds);
  std::array<double, 2> widths{};
  for (std::size_t variable = 0; variable < origin_.size(); ++variable) {
    if (velocity_[variable] == 0) continue;
    double& lower = bounds_[0][variable];
    double& upper = bounds_[1][variable];
    const double slack = kRoundingSlack * (1 + std::abs(lower) + std::abs(upper));
    lower -= slack;
    upper += slack;
    widths[variable < slopes_.starts().back() ? 0 : 1] += std::abs(velocity_[variable]) * (upper - lower);
  }
  return (widths[0] / static_cast<double>(batches) + widths[1]) * horizon / 2;
}

Interval JointZigZag::rates(std::size_t variable) const {
  const double first = velocity_[variable] * bounds_[0][variable];
  const double second = velocity_[variable] * bounds_[1][variable];
  return {std::min(first, second), std::max(first, second)};
}

void JointZigZag::propose(std::size_t variable, double time, double horizon, Random& random) {
  const double rate = rates(variable).upper;
  const double uniform = random.uniform();
  // The exponential number is at least 1 - uniform, which mostly spares the logarithm.
  if (!(1 - uniform < rate * (horizon - time))) return;
  const double next = time - std::log(uniform) / rate;
  if (next >= horizon) return;
  heap_.push_back({next, variable});
  std::push_heap(heap_.begin(), heap_.end());
}

bool JointZigZag::flips(Proposal proposal, Random& random) {
  const Interval range = rates(proposal.variable);
  const double threshold = random.uniform() * range.upper;
  if (threshold < range.lower) return true;
  const double rate = velocity_[proposal.variable] * slope_at(proposal);
  if (!(range.lower <= rate && rate <= range.upper)) {
    fail("a bound on the joint Zig-Zag's event rate was violated",
         "this is a fault in bridgefit: please report it, with the command and the data");
  }
  return threshold < rate;
}

double JointZigZag::slope_at(Proposal proposal) {
  const std::array point{box_[0].data()};
  const std::array slopes{box_[1].data()};
  const auto place = [&](std::size_t from, std::size_t to) {
    for (std::size_t variable = from; variable < to; ++variable)
      point[0][variable] = origin_[variable] + velocity_[variable] * proposal.time;
  };
  const std::vector<std::size_t>& starts = slopes_.starts();
  const auto end = std::upper_bound(starts.begin(), starts.end(), proposal.variable);
  if (end == starts.end()) {
    paths_.monitor().check();
    place(0, origin_.size());
    slopes_.along_offset(point, slopes);
  } else {
    place(*(end - 1), *end);
    place(starts.back(), origin_.size());
    slopes_.along_batch(end - starts.begin() - 1, point, slopes);
  }
  return slopes[0][proposal.variable];
}

void JointZigZag::fail(const std::string& problem, const std::string& hint) {
  slopes_.parameters_at(origin_.data(), parameters_);
  throw RunError(problem + " at " + paths_.action().action().sde.assignments(parameters_), hint);
}

}  // namespace bridgefit
