#include "model/tabulator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bridgefit {
namespace {

using Terms = Table::Terms;
constexpr std::size_t kPoints = Table::kTerms;
constexpr std::size_t kPadded = whole_groups(kPoints);

constexpr double kTolerance = 2e-11;
// In sd of the longest bridge: how far the tables go beyond the hull, and the least width of a cell out there.
constexpr double kReach = 30;
constexpr double kLeastWidth = 1e-4;
constexpr int kMostTries = 4000;

// The polynomial through values at given places, by divided differences. Unrolled, the values stay in registers.
class Interpolation {
 public:
  explicit Interpolation(const Terms& places) : places_(places) {
#pragma GCC unroll 12
    for (std::size_t order = 1; order < kPoints; ++order) {
      for (std::size_t i = order; i < kPoints; ++i) inverse_gaps_[order][i] = 1 / (places[i] - places[i - order]);
    }
  }

  Terms operator()(Terms values) const {
#pragma GCC unroll 12
    for (std::size_t order = 1; order < kPoints; ++order) {
#pragma GCC unroll 12
      for (std::size_t i = kPoints - 1; i >= order; --i)
        values[i] = (values[i] - values[i - 1]) * inverse_gaps_[order][i];
    }
#pragma GCC unroll 12
    for (std::size_t done = 2; done <= kPoints; ++done) {
      const std::size_t order = kPoints - done;
#pragma GCC unroll 12
      for (std::size_t i = order; i + 1 < kPoints; ++i) values[i] -= places_[order] * values[i + 1];
    }
    return values;
  }

 private:
  Terms places_;
  std::array<Terms, kPoints> inverse_gaps_;
};

// Chebyshev's extreme points. They include the ends, so that neighbouring cells join.
struct Rule {
  static Terms points() {
    Terms places{};
    for (std::size_t i = 0; i < kPoints; ++i)
      places[i] = -std::cos(std::numbers::pi * static_cast<double>(i) / (kPoints - 1));
    return places;
  }

  Rule() {
    for (std::size_t source = 0; source < kPoints; ++source) {
      Terms unit{};
      unit[source] = 1;
      const Terms terms = interpolate(unit);
      for (std::size_t i = 0; i < kPoints; ++i) {
        for (std::size_t power = 0; power < kPoints; ++power) {
          const auto raised = static_cast<double>(power + 1);
          integrals[source][i] += terms[power] * (std::pow(places[i], raised) - std::pow(-1, raised)) / raised;
        }
      }
    }
  }

  Terms places = points();
  Interpolation interpolate{places};
  std::array<Terms, kPoints> integrals{};  // of each point's Lagrange polynomial, from -1 to each point
};

const Rule& rule() {
  static const Rule kRule;
  return kRule;
}

// The sum of the rows, weighted by `factor` times `weights`.
Terms combine(const std::array<Terms, kPoints>& rows, const double* weights, double factor) {
  Terms sum{};
  for (std::size_t row = 0; row < kPoints; ++row) {
    for (std::size_t i = 0; i < kPoints; ++i) sum[i] += factor * weights[row] * rows[row][i];
  }
  return sum;
}

// The size of the last two Chebyshev terms.
double tail_of(const Terms& terms) { return std::abs(terms[kPoints - 1]) / 1024 + std::abs(terms[kPoints - 2]) / 2048; }

}  // namespace

Tabulator::Tabulator(std::shared_ptr<const NumericalMap> map)
    : map_(std::move(map)),
      integrands_(map_->integrands),
      scale_slots_(map_->scale.initial_slots()),
      tables_{{Table(1 + map_->parameters.size()), Table(2 + map_->parameters.size())}},
      samples_((2 + map_->parameters.size()) * kPadded),
      outputs_(1 + map_->parameters.size()),
      totals_(outputs_.size()),
      integrals_(outputs_.size()),
      forward_(outputs_.size()),
      inverse_(outputs_.size() + 1) {}

bool Tabulator::tabulate(std::span<const double> parameters) {
  integrands_.bind(parameters);
  map_->scale.forward(parameters, scale_slots_);
  const double sd = scale_slots_[map_->scale.slot_of(0)] * map_->root_duration;
  auto& [forward, inverse] = tables_.both;
  forward.start_at(map_->centre);
  inverse.start_at(0);
  if (!march(-1, sd) || !march(1, sd)) return false;
  forward.index(map_->hull);
  const std::array ends{map_->hull.lower, map_->hull.upper};
  std::array<double, 2> placed{};
  forward.look_up(0, ends.data(), placed.data(), 2);
  inverse.index({placed[0] - 3 * sd, placed[1] + 3 * sd});
  return true;
}

// False if it stops within the hull.
bool Tabulator::march(double direction, double sd) {
  const bool upwards = direction > 0;
  const double edge = upwards ? map_->hull.upper : map_->hull.lower;
  const double limit = upwards ? map_->range.upper : map_->range.lower;
  const double size = std::max(map_->hull.upper - map_->hull.lower, 1e-3 * std::abs(map_->centre));
  double step = direction * (size > 0 ? size / 4 : 1);
  double from = map_->centre;
  double beyond = 0;
  std::fill(totals_.begin(), totals_.end(), 0.0);
  for (int tries = 0; tries < kMostTries && !tables_.both[0].is_full(upwards); ++tries) {
    if (std::abs(step) > 0.4 * std::abs(limit - from)) step = 0.4 * (limit - from);
    const double to = from + step;
    if (std::abs(step) <= 1e-13 * std::abs(from) || std::abs(step) < 1e-100 || std::abs(to) > 1e100) break;
    const double error = fit_cell(from, to - from);
    const double growth = 0.9 * std::pow(error, -1.0 / (kPoints - 1));
    if (!(error <= 1)) {
      step *= error < kInfinity ? std::max(growth, 0.1) : 0.3;
      continue;
    }
    const double width = std::abs(integrals_.front().back());
    if (width <= 1e-13 * std::abs(totals_.front())) break;
    add_cell(from, to, upwards);
    const bool was_beyond = direction * (from - edge) >= 0;
    from = to;
    step *= std::min(growth, 2.0);
    if (!was_beyond) continue;
    beyond += width;
    if (beyond > kReach * sd || (width < kLeastWidth * std::min(sd, beyond) && growth < 2)) break;
  }
  return direction * (from - edge) > 0;
}

// Gives the error over the tolerance, or infinity where the shape is not positive.
double Tabulator::fit_cell(double from, double step) {
  const Terms& places = rule().places;
  for (std::size_t i = 0; i < kPadded; ++i) samples_[i] = from + step * (places[std::min(i, kPoints - 1)] + 1) / 2;
  for (std::size_t output = 0; output < outputs_.size(); ++output) outputs_[output] = &samples_[(1 + output) * kPadded];
  const double* input = samples_.data();
  integrands_.evaluate({&input, outputs_.data()}, kPadded);
  if (!std::all_of(outputs_[0], outputs_[0] + kPoints, [](double value) { return value > 0 && value < kInfinity; })) {
    return kInfinity;
  }
  for (std::size_t output = 0; output < outputs_.size(); ++output) {
    integrals_[output] = combine(rule().integrals, outputs_[output], step / 2);
  }
  const double width = integrals_[0].back();
  Terms coordinates{};
  Terms states{};
  for (std::size_t i = 0; i < kPoints; ++i) {
    coordinates[i] = 2 * integrals_[0][i] / width - 1;
    states[i] = step * (places[i] + 1) / 2;
  }
  forward_[0] = rule().interpolate(integrals_[0]);
  const Interpolation in_coordinates(coordinates);
  inverse_[0] = in_coordinates(states);
  // Near a boundary that is not at zero, the states' own rounding is the greater error.
  const double allowed = kTolerance + 4e-16 * std::abs(from / step);
  const double error =
      std::max(tail_of(forward_[0]) / std::abs(width), tail_of(inverse_[0]) / std::abs(step)) / allowed;
  for (std::size_t output = 1; output < outputs_.size() && error <= 1; ++output) {
    forward_[output] = rule().interpolate(integrals_[output]);
    inverse_[output + 1] = in_coordinates(integrals_[output]);
  }
  return error;
}

void Tabulator::add_cell(double from, double to, bool upwards) {
  for (std::size_t power = 1; power < kPoints; ++power) {
    inverse_[1][power - 1] = static_cast<double>(power) * inverse_[0][power] * 2 / integrals_[0].back();
  }
  inverse_[0][0] += from;
  for (std::size_t output = 0; output < totals_.size(); ++output) {
    forward_[output][0] += totals_[output];
    if (output > 0) inverse_[output + 1][0] += totals_[output];
    totals_[output] += integrals_[output].back();
  }
  tables_.both[0].extend_to(to, forward_.data(), upwards);
  tables_.both[1].extend_to(totals_[0], inverse_.data(), upwards);
}

}  // namespace bridgefit
