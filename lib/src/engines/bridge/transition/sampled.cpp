#include "engines/bridge/transition/sampled.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "support/random.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kNormals = std::size_t{1} << 16U;
constexpr std::size_t kLines = 16;  // at a time, in antithetic pairs
constexpr std::size_t kMostLines = 256;
constexpr double kScoreError = 0.02;

// Adds a term to a sum that is kept as exp(top) * sum.
void add_exp(double term, double& top, double& sum) {
  if (term > top) {
    sum = sum * std::exp(top - term) + 1;
    top = term;
  } else if (term > -kInfinity) {
    sum += std::exp(term - top);
  }
}

// Paths of one segment from its first observation: the noise comes in kicks, and Heun's rule follows the drift between.
class Shooter {
 public:
  Shooter(const BoundLaw& law, const Transitions& segment)
      : law_(law), in_(segment), places_(in_.states, kLines), trial_(places_), early_(places_), late_(places_) {
    const double duration = in_.width[0] * static_cast<double>(in_.cells);
    double rate = 0;
    margin_.fill(PathFormulas::kMargin * in_.root_width[0]);
    for (const std::size_t end : {0, 1}) {
      PerLane rates;
      evaluate_rows(law.stiffness, in_.lanes, in_.placed(end, 0), in_.states, {margin_.data()}, rates.data(), 1);
      rate = std::max(rate, rates[0]);
    }
    kicks_ = static_cast<std::size_t>(std::clamp(std::ceil(5 * rate * duration), 2.0, 512.0));
    step_ = duration / static_cast<double>(kicks_);
    margin_.fill(PathFormulas::kMargin * std::sqrt(step_));
  }

  std::size_t dimension() const { return kicks_ * in_.states; }
  double kick_size() const { return std::sqrt(step_); }

  // The ends, [state][line], for the noise plus `direction` times each line's amount. `noise` is [kick][state].
  const LaneRows& shoot(const LaneRows& noise, const std::vector<double>& direction, const PerLane& amounts) {
    const double size = kick_size();
    for (std::size_t state = 0; state < in_.states; ++state) std::fill_n(places_[state], kLines, *in_.placed(0, state));
    flow(step_ / 2);
    for (std::size_t kick = 0; kick < kicks_; ++kick) {
      for (std::size_t state = 0; state < in_.states; ++state) {
        const std::size_t row = kick * in_.states + state;
        for (std::size_t line = 0; line < kLines; ++line) {
          places_[state][line] += size * (noise[row][line] + direction[row] * amounts[line]);
        }
      }
      flow(kick + 1 < kicks_ ? step_ : step_ / 2);
    }
    return places_;
  }

 private:
  void flow(double time) {
    const std::size_t count = in_.states * kLines;
    evaluate_rows(law_.drift, kLines, places_[0], in_.states, {margin_.data()}, early_[0], in_.states);
    for (std::size_t i = 0; i < count; ++i) trial_[0][i] = places_[0][i] + time * early_[0][i];
    evaluate_rows(law_.drift, kLines, trial_[0], in_.states, {margin_.data()}, late_[0], in_.states);
    for (std::size_t i = 0; i < count; ++i) places_[0][i] += time / 2 * (early_[0][i] + late_[0][i]);
  }

  const BoundLaw& law_;
  const Transitions& in_;
  std::size_t kicks_;
  double step_;
  PerLane margin_{};
  LaneRows places_;
  LaneRows trial_;
  LaneRows early_;
  LaneRows late_;
};

// One state's end to first order in the noise: end + slope * (direction . noise), for a direction of length 1.
struct Response {
  double end = 0;
  double slope = 0;
  std::vector<double> direction;
};

std::vector<Response> responses_of(Shooter& shooter, std::size_t states) {
  constexpr double kDifferenceStep = 0.01;
  const std::vector<double> none(shooter.dimension());
  std::vector<Response> responses(states);
  for (std::size_t first = 0; first < none.size(); first += kLines - 1) {
    const std::size_t count = std::min(kLines - 1, none.size() - first);
    LaneRows noise(none.size(), kLines);
    for (std::size_t line = 0; line < count; ++line) noise[first + line][line] = kDifferenceStep;
    const LaneRows& ends = shooter.shoot(noise, none, {});
    for (std::size_t state = 0; state < states; ++state) {
      Response& response = responses[state];
      response.end = ends[state][kLines - 1];
      for (std::size_t line = 0; line < count; ++line) {
        response.direction.push_back((ends[state][line] - response.end) / kDifferenceStep);
      }
    }
  }
  for (auto& [end, slope, direction] : responses) {
    slope = std::sqrt(std::inner_product(direction.begin(), direction.end(), direction.begin(), 0.0));
    for (double& part : direction) part /= slope;
  }
  return responses;
}

// The secant method for a rising function, kept within the bracket that it has found.
struct RootSearch {
  double slope = 0;
  Interval bracket;
  double last_place = std::nan("");
  double last_miss = std::nan("");

  double next(double place, double miss) {
    if (!std::isfinite(miss)) miss = std::copysign(kInfinity, place);
    (miss < 0 ? bracket.lower : bracket.upper) = place;
    const double secant = (miss - last_miss) / (place - last_place);
    if (secant > 0 && std::isfinite(secant)) slope = secant;
    last_place = place;
    last_miss = miss;
    const double longest = 2 + std::abs(place) / 2;
    const double guess = place - std::clamp(miss / slope, -longest, longest);
    return guess == place || bracket.surrounds(guess) ? guess : (bracket.lower + bracket.upper) / 2;
  }
};

// How far along the direction each line meets the observation.
PerLane crossings(Shooter& shooter, const LaneRows& noise, const Response& response, std::size_t state, double target) {
  PerLane amounts;
  amounts.fill((target - response.end) / response.slope);
  std::vector<RootSearch> searches(kLines, {response.slope});
  for (int round = 0; round < 40; ++round) {
    const double* ends = shooter.shoot(noise, response.direction, amounts)[state];
    bool settled = true;
    for (std::size_t line = 0; line < kLines; ++line) {
      const double next = searches[line].next(amounts[line], ends[line] - target);
      // Where paths part for two wells, a short step may still leave a long way to go.
      const Interval bracket = searches[line].bracket;
      const bool near = std::abs(ends[line] - target) < shooter.kick_size() / 10;
      settled = settled && (near ? std::abs(next - amounts[line]) : bracket.upper - bracket.lower) < kScoreError;
      amounts[line] = next;
    }
    if (settled) break;
  }
  return amounts;
}

// Standard normal, but for the part along the direction.
void draw_across(const std::vector<double>& direction, Random& random, LaneRows& noise) {
  for (std::size_t line = 0; line < kLines; line += 2) {
    double along = 0;
    for (std::size_t row = 0; row < direction.size(); ++row) {
      noise[row][line] = random.normal();
      along += noise[row][line] * direction[row];
    }
    for (std::size_t row = 0; row < direction.size(); ++row) {
      noise[row][line] -= along * direction[row];
      noise[row][line + 1] = -noise[row][line];
    }
  }
}

struct Estimate {
  double score;
  double error;
};

// From the lesser tail, whose mean over the lines is the probability.
Estimate estimate_of(std::vector<double> amounts) {
  const double side = std::accumulate(amounts.begin(), amounts.end(), 0.0) > 0 ? -1 : 1;
  for (double& amount : amounts) amount = log_tail_of(side * amount);
  const double top = *std::max_element(amounts.begin(), amounts.end());
  const double pairs = static_cast<double>(amounts.size()) / 2;
  double mean = 0;
  double squares = 0;
  for (std::size_t line = 0; line < amounts.size(); line += 2) {
    const double pair = (std::exp(amounts[line] - top) + std::exp(amounts[line + 1] - top)) / 2;
    mean += pair / pairs;
    squares += pair * pair / pairs;
  }
  const double error = std::sqrt(std::max(squares - mean * mean, 0.0) / (pairs - 1));
  const double score = score_of(top + std::log(mean));
  return {side * score, score_of(top + std::log(mean + error)) - score};
}

}  // namespace

SampledDensities::SampledDensities() : normals_(kNormals) {
  Random random(1);
  for (double& normal : normals_) normal = random.normal();
}

PerLane SampledDensities::operator()(const BoundLaw& law, const Transitions& segments, LikeliestPaths& paths,
                                     std::size_t antithetic_pairs) const {
  paths.find(law, 0.02);
  const std::size_t states = segments.states;
  const std::size_t lanes = segments.lanes;
  const std::size_t last = segments.cells * states;
  LaneRows spread(last, lanes);
  LaneRows shift(last + states, lanes);
  LaneRows path(shift);
  PerLane logs{};
  std::array<std::uint64_t, kMostLanes> cursors{};
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    cursors[lane] = StreamKey(segments.segments[lane]).value();
    logs[lane] = segments.primitive(1)[lane] - segments.primitive(0)[lane] + segments.log_jacobian()[lane] -
                 static_cast<double>(states) / 2 * std::log(2 * std::numbers::pi * segments.width[lane]);
    for (std::size_t row = states; row < last; ++row) {
      const double root = std::sqrt(paths.inverse_pivot(0, row)[lane]);
      spread[row][lane] = root * segments.root_width[lane];
      logs[lane] += std::log(root);
    }
  }
  PerLane top;
  PerLane sums{};
  top.fill(-kInfinity);
  for (std::size_t pair = 0; pair < antithetic_pairs; ++pair) {
    PerLane own_cost{};
    for (std::size_t row = last; row-- > states;) {
      const double* carried = paths.inverse_pivot(0, row);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double normal = normals_[cursors[lane]++ % kNormals];
        shift[row][lane] = spread[row][lane] * normal + carried[lane] * shift[row + states][lane];
        own_cost[lane] += normal * normal / 2;
      }
    }
    for (const double sign : {-1.0, 1.0}) {
      for (std::size_t i = 0; i < (last + states) * lanes; ++i) path[0][i] = paths.at(0)[i] + sign * shift[0][i];
      PerLane cost{};
      PerLane energy;
      add_step_costs(segments, path, cost);
      for (std::size_t node = 1; node < segments.cells; ++node) {
        segments.at_node(law.energy, node, path[node * states], energy.data(), 1);
        for (std::size_t lane = 0; lane < lanes; ++lane) cost[lane] += energy[lane];
      }
      for (std::size_t lane = 0; lane < lanes; ++lane) add_exp(own_cost[lane] - cost[lane], top[lane], sums[lane]);
    }
  }
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    logs[lane] += top[lane] + std::log(sums[lane] / static_cast<double>(2 * antithetic_pairs)) - paths.energy(0)[lane] -
                  paths.energy(segments.cells)[lane];
  }
  return logs;
}

std::vector<double> sampled_scores(const BoundLaw& law, std::uint32_t segment) {
  Transitions alone(law.law, {&segment, 1}, 16);
  alone.place(law);
  Shooter shooter(law, alone);
  LaneRows noise(shooter.dimension(), kLines);
  Random random(segment);
  std::vector<double> scores;
  for (const Response& response : responses_of(shooter, alone.states)) {
    const std::size_t state = scores.size();
    std::vector<double> amounts;
    Estimate estimate{0, kInfinity};
    for (std::size_t lines = kLines; lines <= kMostLines && estimate.error > kScoreError; lines *= 2) {
      while (amounts.size() < lines) {
        draw_across(response.direction, random, noise);
        const PerLane found = crossings(shooter, noise, response, state, *alone.placed(1, state));
        amounts.insert(amounts.end(), found.begin(), found.begin() + kLines);
      }
      estimate = estimate_of(amounts);
    }
    scores.push_back(estimate.score);
  }
  return scores;
}

}  // namespace bridgefit
