#include "paths/forward.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

#include "formula/polynomial.hpp"
#include "sampler/sampler.hpp"

namespace bridgefit {
namespace {

constexpr double kHugeDrift = 1e200;
// About as costly as a draw from the exact law, which is tried again at every doubling.
constexpr std::size_t kRoundsBeforeLeap = 512;
constexpr std::size_t kMostRounds = 2'000'000;

ReferencePoint unbounded(ReferencePoint reference) {
  reference.longest_duration = kInfinity;
  return reference;
}

Expr drift_in_chart(const Action& action, std::size_t state) {
  const Sde& sde = action.sde;
  Expr drift = sde.drift[state];
  if (!action.chart.linear) {
    drift = lamperti_drift(sde, state);
    // Powers of the state must cancel before it underflows.
    if (action.formulas.may_expand() || sde.ranges[state].lower == 0) drift = cheapest_form(drift);
    drift = action.chart.axes[state].direction * action.chart.scale * drift;
  }
  return substitute(drift, action.chart.inverses(sde));
}

// The least distance from an end at which the formulas can tell the two apart.
double gap_at(double end) { return std::max(1e-100, 8 * std::numeric_limits<double>::epsilon() * std::abs(end)); }

template <class Pointer, std::size_t kCount = kMostStates, class Array>
std::array<Pointer, kCount> rows_of(Array& array) {
  std::array<Pointer, kCount> rows;
  for (std::size_t row = 0; row * kMostLanes < array.size(); ++row) rows[row] = &array[row * kMostLanes];
  return rows;
}

}  // namespace

ForwardModel::ForwardModel(Sde confined, ReferencePoint reference, Monitor caller)
    : monitor(std::move(caller)),
      action(std::move(confined), unbounded(std::move(reference)), ActionKind::kFourthOrder) {
  std::vector<Expr> coordinates;
  std::vector<Expr> drifts;
  std::vector<Expr> states;
  std::vector<Expr> bounds;
  for (const Axis& axis : action.chart.axes) {
    drifts.push_back(drift_in_chart(action, coordinates.size()));
    coordinates.push_back(axis.coordinate);
    states.push_back(axis.inverse);
    if (axis.lower) bounds.push_back(*axis.lower);
    if (axis.upper) bounds.push_back(*axis.upper);
  }
  drift = Program(action.sde.parameters, coordinates, drifts);
  to_states = Program(action.sde.parameters, coordinates, states);
  if (action.states() == 1) {
    const Replacements inverse = action.chart.inverses(action.sde);
    user_drift = Program(action.sde.parameters, coordinates, {substitute(action.sde.drift.front(), inverse)});
    user_diffusion = Program(action.sde.parameters, coordinates, {substitute(action.sde.diffusion, inverse)});
    scalar.emplace(action.sde, action.reference.hull.front());
  }
  ends = Program(action.sde.parameters, {coordinates.front()}, bounds);
}

ForwardPaths::ForwardPaths(const ForwardModel& model, std::span<const double> parameters, double longest_step)
    : model_(model),
      states_(model.action.states()),
      longest_step_(longest_step),
      action_(model.action),
      drift_(model.drift),
      to_states_(model.to_states),
      user_drift_(model.user_drift),
      user_diffusion_(model.user_diffusion),
      find_ends_(model.ends),
      radial_(states_ * kMostLanes) {
  for (Column* column : {&position_, &values_, &slope_, &trial_, &trial_slope_, &lower_, &upper_, &least_slope_,
                         &most_slope_, &probes_, &probed_}) {
    column->resize(states_ * kMostLanes);
  }
  placed_.resize(model.action.to_chart.tape().outputs * kMostLanes);
  if (model.scalar) law_.emplace(*model.scalar);
  bind(parameters);
}

void ForwardPaths::bind(std::span<const double> parameters) {
  action_.bind(parameters);
  for (Evaluator* evaluator : {&drift_, &to_states_, &find_ends_}) action_.bind_other(*evaluator);
  if (states_ == 1) {
    action_.bind_other(user_drift_);
    action_.bind_other(user_diffusion_);
  }
  scale_ = std::abs(action_.scale());
  std::vector<std::vector<double>> places;
  if (model_.action.formulas.has_boundary()) places = find_ends_({{0.0}});
  auto place = places.begin();
  ends_.clear();
  for (const Axis& axis : model_.action.chart.axes) {
    ends_.push_back({axis.lower ? (place++)->front() : -kInfinity, 1});
    ends_.push_back({axis.upper ? (place++)->front() : kInfinity, -1});
  }
  if (!law_ || !law_->bind(parameters)) return;
  for (const int side : {-1, 1})
    ends_[side * model_.action.chart.axes.front().direction < 0 ? 0 : 1].is_wall =
        law_->coefficients().end(side).is_wall;
}

void ForwardPaths::evaluate(const Evaluator& evaluator, const Column& inputs, Column& outputs,
                            std::size_t count) const {
  evaluator.evaluate({rows_of<const double*>(inputs).data(), rows_of<double*>(outputs).data()}, whole_groups(count));
}

void ForwardPaths::start(std::span<const double> values, StreamKey key, std::uint64_t first_stream) {
  const std::size_t count = values.size() / states_;
  if (count == 0 || count > kMostLanes) throw std::logic_error("forward paths come in ones to kMostLanes");
  lanes_.clear();
  for (std::size_t path = 0; path < count; ++path) lanes_.push_back({Random(key.child(first_stream + path))});
  for (std::size_t at = 0; at < values_.size(); ++at) {
    values_[at] = values[std::min(at % kMostLanes, count - 1) * states_ + at / kMostLanes];
  }
  action_.to_chart().evaluate(
      {rows_of<const double*>(values_).data(), rows_of<double*, kMostStates + kMostParameters>(placed_).data()},
      kMostLanes);
  for (std::size_t at = 0; at < position_.size(); ++at) position_[at] = kept_inside(at / kMostLanes, placed_[at]);
  trial_ = lower_ = upper_ = position_;
}

std::vector<double> ForwardPaths::lamperti(std::span<const double> point) const {
  std::vector<std::vector<double>> columns;
  for (const double value : point) columns.push_back({value});
  columns = action_.to_chart()(columns);
  std::vector<double> result(states_);
  for (std::size_t state = 0; state < states_; ++state) {
    result[state] = model_.action.chart.axes[state].direction * columns[state].front() / scale_;
  }
  return result;
}

void ForwardPaths::advance(double duration, const Observer& observer) {
  PerLane durations;
  durations.fill(duration);
  advance(std::span(durations).first(size()), observer);
}

void ForwardPaths::advance(std::span<const double> durations, const Observer& observer) {
  for (std::size_t path = 0; path < size(); ++path) {
    lanes_[path].duration = durations[path];
    lanes_[path].elapsed = 0;
    lanes_[path].done = !(durations[path] > 0);
  }
  for (std::size_t rounds = 0;; ++rounds) {
    if (rounds >= kRoundsBeforeLeap && std::has_single_bit(rounds) && law_ && !observer) leap();
    const auto busy = std::find_if(lanes_.begin(), lanes_.end(), [](const Lane& lane) { return !lane.done; });
    if (busy == lanes_.end()) break;
    if (rounds == kMostRounds) {
      fail(busy - lanes_.begin(),
           fmt::format("the drift is too steep to follow for a time of {:.6g} in {} steps", busy->duration, rounds),
           "ask for times that are closer together, or check the parameters' units");
    }
    pacer_.spend(kMostLanes * states_);
    round(observer);
  }
  fill_values();
}

void ForwardPaths::round(const Observer& observer) {
  evaluate(drift_, position_, slope_, size());
  for (std::size_t path = 0; path < size(); ++path) propose(path);
  enclose_drift();
  for (std::size_t path = 0; path < size(); ++path) {
    if (lanes_[path].step > 0) judge(path);
    if (lanes_[path].step > 0) predict(path);
  }
  evaluate(drift_, trial_, trial_slope_, size());
  for (std::size_t path = 0; path < size(); ++path) {
    if (lanes_[path].step > 0) correct(path, observer);
  }
}

void ForwardPaths::leap() {
  fill_values();
  for (std::size_t path = 0; path < size(); ++path) {
    Lane& lane = lanes_[path];
    if (lane.done) continue;
    const std::optional<double> value =
        law_->quantile(values_[path], lane.duration - lane.elapsed, lane.random.uniform());
    if (!value) continue;
    position_[path] = kept_inside(0, place_of(*value));
    lane.done = true;
  }
}

// Chooses the step's length and kind, and the box that it is likely to stay in.
void ForwardPaths::propose(std::size_t path) {
  Lane& lane = lanes_[path];
  lane.step = lane.error_ratio = 0;
  if (lane.done) return;
  const double left = lane.duration - lane.elapsed;
  const double steps = std::ceil(left / std::min(lane.proposal, longest_step_));
  lane.last = steps <= 1;
  lane.step = lane.last ? left : left / steps;
  if (!(lane.step > 0)) explode(path);
  const double sd = scale_ * std::sqrt(lane.step);
  const double near = kNear * std::max(sd, scale_ * std::sqrt(kFinestShare * lane.duration));
  for (std::size_t state = 0; state < states_; ++state) {
    const std::size_t at = state * kMostLanes + path;
    End& lower = ends_[2 * state];
    End& upper = ends_[2 * state + 1];
    End& nearer = position_[at] - lower.place < upper.place - position_[at] ? lower : upper;
    radial_[at].end = !nearer.is_wall && std::abs(position_[at] - nearer.place) < near ? &nearer : nullptr;
    if (radial_[at].end != nullptr) {
      lane.error_ratio = std::max(lane.error_ratio, fit_radial(path, state, nearer));
      continue;
    }
    if (!(std::abs(slope_[at]) < kHugeDrift)) explode(path);
    const double shift = slope_[at] * lane.step;
    lower_[at] = position_[at] + (std::min(shift, 0.0) - kReach * sd);
    upper_[at] = position_[at] + (std::max(shift, 0.0) + kReach * sd);
    if (nearer.is_wall) {
      // No step may meet both ends.
      lane.error_ratio = std::pow(2 * (kNear * sd + std::abs(shift)) / (upper.place - lower.place), 2);
      lower_[at] = kept_inside(state, lower_[at]);
      upper_[at] = kept_inside(state, upper_[at]);
    }
    if (!(lower_[at] > lower.place && upper_[at] < upper.place)) lane.error_ratio = kInfinity;
  }
}

// The coordinate of a single state's value.
double ForwardPaths::place_of(double value) {
  std::fill_n(probes_.begin(), kGroup, value);
  action_.to_chart().evaluate(
      {rows_of<const double*>(probes_).data(), rows_of<double*, kMostStates + kMostParameters>(placed_).data()},
      kGroup);
  return placed_.front();
}

void ForwardPaths::enclose_drift() {
  drift_.enclose({rows_of<const double*>(lower_).data(), rows_of<double*>(least_slope_).data()},
                 {rows_of<const double*>(upper_).data(), rows_of<double*>(most_slope_).data()}, whole_groups(size()));
}

// Cancels a step that is too long, and proposes the next one.
void ForwardPaths::judge(std::size_t path) {
  Lane& lane = lanes_[path];
  for (std::size_t at = path; at < position_.size(); at += kMostLanes) {
    if (radial_[at].end != nullptr) continue;
    const double width = std::abs(slope_[at]) * lane.step + 2 * kReach * scale_ * std::sqrt(lane.step);
    const double error_ratio = (most_slope_[at] - least_slope_[at]) / width * lane.step / kMostStiffness;
    lane.error_ratio = std::isfinite(error_ratio) ? std::max(lane.error_ratio, error_ratio) : kInfinity;
  }
  const double fitting = 0.9 * lane.step / lane.error_ratio;
  if (lane.error_ratio > 1) {
    lane.proposal = std::clamp(fitting, lane.step / 8, 0.7 * lane.step);
    lane.step = 0;
  } else {
    lane.proposal = std::min(fitting, std::max(lane.proposal, 2 * lane.step));
  }
}

void ForwardPaths::predict(std::size_t path) {
  Lane& lane = lanes_[path];
  for (std::size_t state = 0; state < states_; ++state) {
    const std::size_t at = state * kMostLanes + path;
    if (const std::optional<Matched>& matched = radial_[at].matched; matched && radial_[at].end != nullptr) {
      const double gap =
          std::max(matched_step(std::abs(matched->mean), matched->variance, lane.random), gap_at(matched->end));
      trial_[at] = place_of(matched->end + std::copysign(gap, matched->mean));
    } else if (End* end = radial_[at].end) {
      const bool fatal = radial_[at].drift.dimension < 2 && lies_at_infinity(path, state, *end);
      const double before = std::abs(position_[at] - end->place) / scale_;
      const double after = radial_step(radial_[at].drift, before, lane.step, fatal || radial_[at].absorbs, lane.random);
      if (fatal && after == 0) explode(path);
      trial_[at] = end->place + end->inward * scale_ * after;
    } else {
      trial_[at] = position_[at] + (slope_[at] * lane.step + scale_ * std::sqrt(lane.step) * lane.random.normal());
      if (states_ == 1) reflect(path);
    }
    trial_[at] = kept_inside(state, trial_[at]);
  }
}

// Skorokhod's reflection, which is exact under a constant drift.
void ForwardPaths::reflect(std::size_t path) {
  Lane& lane = lanes_[path];
  for (const End& end : ends_) {
    if (!end.is_wall) continue;
    const double before = end.inward * (position_[path] - end.place);
    const double after = end.inward * (trial_[path] - end.place);
    const double spread = -2 * scale_ * scale_ * lane.step * std::log(lane.random.uniform());
    const double least = (before + after - std::sqrt((before - after) * (before - after) + spread)) / 2;
    trial_[path] -= end.inward * std::min(least, 0.0);
  }
}

void ForwardPaths::correct(std::size_t path, const Observer& observer) {
  Lane& lane = lanes_[path];
  std::array<double, kMostStates> from;
  std::array<double, kMostStates> to;
  for (std::size_t state = 0; state < states_; ++state) {
    const std::size_t at = state * kMostLanes + path;
    const double correction = radial_[at].end != nullptr ? 0 : (trial_slope_[at] - slope_[at]) * (lane.step / 2);
    if (!std::isfinite(trial_[at] + correction)) explode(path);
    const double unit = model_.action.chart.axes[state].direction / scale_;
    from[state] = position_[at] * unit;
    double moved = trial_[at] + correction;
    for (const End& end : std::span(ends_).first(2)) {
      if (end.is_wall && end.inward * (moved - end.place) < 0) moved = 2 * end.place - moved;
    }
    position_[at] = kept_inside(state, moved);
    to[state] = position_[at] * unit;
  }
  if (observer) observer({path, lane.elapsed, lane.step, {from.data(), states_}, {to.data(), states_}});
  lane.elapsed += lane.step;
  lane.done = lane.last || lane.elapsed >= lane.duration;
}

// The state's changes do not die away as the end comes nearer.
bool ForwardPaths::lies_at_infinity(std::size_t path, std::size_t state, End& end) {
  if (!end.at_infinity) {
    const double far = std::max(0.01 * std::sqrt(lanes_[path].step), 1e8 * gap_at(end.place) / scale_);
    probe(to_states_, path, state, end, std::array{far, far / 10, far / 100});
    const double* values = &probed_[state * kMostLanes];
    const double first = std::abs(values[1] - values[0]);
    const double second = std::abs(values[2] - values[1]);
    end.at_infinity = !(second <= 0.99 * first + 1e-12 * std::abs(values[0]));
  }
  return *end.at_infinity;
}

double ForwardPaths::kept_inside(std::size_t state, double coordinate) const {
  const double lower = ends_[2 * state].place;
  const double upper = ends_[2 * state + 1].place;
  if (lower > -kInfinity) coordinate = std::max(coordinate, lower + gap_at(lower));
  if (upper < kInfinity) coordinate = std::min(coordinate, upper - gap_at(upper));
  return coordinate;
}

void ForwardPaths::fill_values() {
  evaluate(to_states_, position_, values_, size());
  for (std::size_t state = 0; state < states_; ++state) {
    const Interval range = model_.action.sde.ranges[state];
    const auto inside = [](double end, double inward) {
      return end == 0 ? inward * std::numeric_limits<double>::min() : std::nextafter(end, inward * kInfinity);
    };
    for (std::size_t path = 0; path < size(); ++path) {
      double& value = values_[state * kMostLanes + path];
      if (!std::isfinite(value)) explode(path);
      if (!range.surrounds(value)) value = value <= range.lower ? inside(range.lower, 1) : inside(range.upper, -1);
      for (const int side : {-1, 1}) {
        const Coefficients::End wall = law_ ? law_->coefficients().end(side) : Coefficients::End{};
        if (wall.is_wall && side * (value - wall.place) > 0) value = wall.place;
      }
    }
  }
}

void ForwardPaths::fail(std::size_t path, const std::string& cause, const std::string& hint) const {
  const std::string parameters = model_.action.sde.assignments(action_.parameters());
  throw LaneFailure(path, cause + (parameters.empty() ? "" : " at " + parameters), hint);
}

void ForwardPaths::explode(std::size_t path) const {
  fail(path, "the path explodes, or reaches a value where the formulas are undefined",
       "check that the drift turns large values back, or ask for a shorter time");
}

}  // namespace bridgefit
