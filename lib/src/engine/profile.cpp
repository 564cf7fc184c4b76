#include "engine/profile.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/statistics.hpp"

namespace bridgefit {
namespace {

using Knot = Warp::Knot;

constexpr int kMostLayers = 3;
constexpr std::size_t kMostKnotsOnASide = 400;
// In sd, for a normal law.
constexpr double kKnotDistance = 0.5;
// In sd: where an axis is probed, and the step of differences, which is long so that they see a width.
constexpr double kProbeDistance = 2.5;
constexpr double kDifference = 0.7;
// A change of the others' place by one sd counts 1, and so does one of their spread by a factor of e.
// The skew that a layer leaves in its slices gives up to about 3, and a further layer cannot cure that.
constexpr double kLeastChange = 1;
constexpr double kLeastFurtherChange = 4;
// In log units below the profile's top: how far it is followed, and must be.
constexpr double kProfileDepth = 11;
constexpr double kLeastDepth = 3;
// What one round of differences can tell of a curvature.
constexpr Interval kCurvatures{0.1, 100};

// Gram and Schmidt on the rows, the axis's first. Gives the root of the others' law given the axis, and the move of
// all that one sd of the axis brings.
std::pair<Matrix, Values> conditioned(const Matrix& basis, std::size_t axis) {
  const std::size_t size = basis.size();
  Matrix root(size);
  Values tangent(size);
  std::vector<std::pair<std::size_t, Values>> units;
  for (std::size_t turn = 0; turn < size; ++turn) {
    const std::size_t i = turn == 0 ? axis : turn - (turn <= axis ? 1 : 0);
    Values row(&basis.entries()[i * size], &basis.entries()[i * size] + size);
    for (const auto& [j, unit] : units) {
      const double share = (j == axis ? tangent[i] : root(i, j)) = dot(row, unit);
      for (std::size_t k = 0; k < size; ++k) row[k] -= share * unit[k];
    }
    const double length = (i == axis ? tangent[i] : root(i, i)) = std::sqrt(dot(row, row));
    for (double& entry : row) entry /= length;
    units.emplace_back(i, row);
  }
  root(axis, axis) = 1;
  return {root, tangent};
}

Values shifted(Values point, const Values& direction, double length) {
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += length * direction[i];
  return point;
}

// In the coordinates of a lower triangular root.
Values scores_in(const Matrix& root, Values offset) {
  for (std::size_t i = 0; i < offset.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) offset[i] -= root(i, j) * offset[j];
    offset[i] /= root(i, i);
  }
  return offset;
}

Values column_of(const Matrix& matrix, std::size_t column) {
  Values entries;
  for (std::size_t row = 0; row < matrix.size(); ++row) entries.push_back(matrix(row, column));
  return entries;
}

// Fits normal laws to the slices across one axis.
class Slicer {
 public:
  Slicer(std::size_t axis, const LogDensities& log_densities) : axis_(axis), log_densities_(log_densities) {}

  // How much the slices differ from the middle one, at that offset to either side, and the coordinate that does most.
  std::pair<double, std::size_t> change(const Knot& middle, const Values& offset) const {
    const Quadratic there = expand(middle, false);
    std::pair<double, std::size_t> most{0, axis_};
    for (const double side : {-1.0, 1.0}) {
      const Quadratic here = expand({shifted(middle.centre, offset, side), middle.root}, false);
      double height = here.value - there.value;
      Values squares;
      for (std::size_t i = 0; i < offset.size(); ++i) {
        const double narrowing = std::log(here.curvature(i, i) / there.curvature(i, i)) / 2;
        const double score = (here.slopes[i] - there.slopes[i]) / std::sqrt(here.curvature(i, i));
        height += score * score / 2 - narrowing;
        squares.push_back(score * score + narrowing * narrowing);
      }
      if (height > -kProfileDepth && std::sqrt(sum_of(squares)) > most.first)
        most = {std::sqrt(sum_of(squares)), std::ranges::max_element(squares) - squares.begin()};
    }
    return most;
  }

  // By Newton's method from a guess. Nothing if that does not settle. It is damped, since in a skewed slice the
  // differences depend on the width over which they are taken.
  std::optional<Knot> fit(Knot knot) const {
    constexpr int kMostRounds = 12;
    constexpr double kDamping = 0.75;
    constexpr double kLongestStep = 2;
    for (int round = 0; round < kMostRounds; ++round) {
      const Quadratic here = expand(knot, true);
      if (!std::isfinite(here.value)) break;
      const Spectrum spectrum = spectrum_of(here.curvature);
      Matrix scales(knot.centre.size());
      for (std::size_t i = 0; i < scales.size(); ++i)
        scales(i, i) = std::pow(std::max(spectrum.values[i], kCurvatures.lower), -kDamping / 2);
      const Matrix turn = spectrum.vectors * scales * transposed(spectrum.vectors);
      const Matrix basis = knot.root * turn;
      Values scores(scales.size());
      Values step(scales.size());
      turn.apply(here.slopes, scores);
      basis.apply(scores, step);
      step[axis_] = 0;
      const double length = std::sqrt(dot(scores, scores));
      knot.centre = shifted(knot.centre, step, std::min(round == 0 ? 1 : kDamping, kLongestStep / length));
      knot.root = conditioned(basis, axis_).first;
      knot.log_mass = here.value + length * length / 2;
      for (std::size_t i = 0; i < scales.size(); ++i) knot.log_mass += std::log(knot.root(i, i));
      if (!std::isfinite(knot.log_mass)) break;
      if (length < 0.25 && spectrum.values.front() > 0.7 && spectrum.values.back() < 1.4) return knot;
    }
    return std::nullopt;
  }

  // The knots on one side of the first, as far as they hold mass. `tangent` is the first step.
  std::vector<Knot> follow(const Knot& first, Values tangent) const {
    constexpr int kMostHalvings = 5;
    std::vector<Knot> knots{first};
    double top = first.log_mass;
    double mass = 0;
    double rise = 0;  // of the mass, along the tangent
    for (int halvings = 0; halvings < kMostHalvings && knots.size() <= kMostKnotsOnASide;) {
      const Knot& last = knots.back();
      const Knot guess{shifted(last.centre, tangent, 1), last.root, last.log_mass + rise};
      const std::optional<Knot> next = fit(guess);
      const double length = next ? distance(last, guess, *next, top, knots.size() > 1) : kInfinity;
      // Even steps keep the Jacobian smooth.
      double factor = 0.5;
      if (next && length < 2 * kKnotDistance) {
        factor = std::clamp(kKnotDistance / length, 0.7, 1.25);
        tangent = shifted(next->centre, last.centre, -1);
        rise = next->log_mass - last.log_mass;
        top = std::max(top, next->log_mass);
        knots.push_back(*next);
        const double gained = std::abs(tangent[axis_]) * std::exp(next->log_mass - first.log_mass);
        mass += gained;
        if (gained < std::exp(-kProfileDepth) * mass) break;
        halvings = 0;
      } else {
        ++halvings;
      }
      for (double& entry : tangent) entry *= factor;
      rise *= factor;
    }
    knots.erase(knots.begin());
    return knots;
  }

 private:
  // In a knot's coordinates.
  struct Quadratic {
    double value;
    Values slopes;
    Matrix curvature;
  };

  Quadratic expand(const Knot& knot, bool is_whole) const {
    const std::size_t size = knot.centre.size();
    std::vector<std::pair<std::size_t, std::size_t>> pairs;
    Tries points{knot.centre};
    for (std::size_t apart = 0; apart < (is_whole ? size : 1); ++apart) {
      for (std::size_t i = apart; i < size; ++i) {
        if (i == axis_ || i - apart == axis_) continue;
        pairs.emplace_back(i, i - apart);
        const Values direction = shifted(column_of(knot.root, i), column_of(knot.root, i - apart), apart > 0 ? 1 : 0);
        for (const double step : {kDifference, -kDifference}) points.push_back(shifted(knot.centre, direction, step));
      }
    }
    const Values values = log_densities_(points);
    Quadratic result{values[0], Values(size), Matrix(size, 1)};
    Matrix& curvature = result.curvature;
    for (std::size_t index = 0; index < pairs.size(); ++index) {
      const auto [i, j] = pairs[index];
      // A step that leaves the support, or falls very far, tells only that it was too long.
      const double deepest = -kCurvatures.upper * kDifference * kDifference / 2;
      const double up = std::fmax(values[2 * index + 1] - values[0], deepest);
      const double down = std::fmax(values[2 * index + 2] - values[0], deepest);
      const double bend = -(up + down) / (kDifference * kDifference);
      if (i == j) {
        result.slopes[i] = (up - down) / (2 * kDifference);
        curvature(i, i) = std::max(bend, kCurvatures.lower);
      } else {
        const double most = 0.9 * std::sqrt(curvature(i, i) * curvature(j, j));
        curvature(i, j) = curvature(j, i) = std::clamp((bend - curvature(i, i) - curvature(j, j)) / 2, -most, most);
      }
    }
    return result;
  }

  // For a normal law, a step of that many sd along the axis.
  double distance(const Knot& last, const Knot& guess, const Knot& next, double top, bool has_trend) const {
    const Values miss = scores_in(next.root, shifted(next.centre, guess.centre, -1));
    double squares = std::sqrt(dot(miss, miss)) / 4;
    for (std::size_t j = 0; j < miss.size(); ++j) {
      Values column = scores_in(last.root, column_of(next.root, j));
      column[j] = std::log(column[j]);
      squares += j == axis_ ? 0 : dot(column, column);
    }
    const double depth = std::max(2 * top - last.log_mass - next.log_mass, 1.0);
    const double fall = std::pow(next.log_mass - last.log_mass, 2) / depth;
    return std::sqrt(std::max({squares, fall, has_trend ? std::abs(next.log_mass - guess.log_mass) : 0}));
  }

  std::size_t axis_;
  const LogDensities& log_densities_;
};

// False if there is nothing to straighten. No step along an axis is longer than its scale.
bool add_layer(const Mode& mode, const Values& scales, const LogDensities& log_densities, Warp& warp) {
  const auto start_of = [&](std::size_t axis, double distance) {
    const auto [root, tangent] = conditioned(mode.basis, axis);
    return std::pair(Knot{mode.centre, root},
                     shifted(Values(scales.size()), tangent, distance * std::min(1.0, scales[axis] / tangent[axis])));
  };
  double most = warp.is_identity() ? kLeastChange : kLeastFurtherChange;
  std::optional<std::array<std::size_t, 2>> funnel;
  for (std::size_t axis = 0; axis < scales.size(); ++axis) {
    const auto [middle, offset] = start_of(axis, kProbeDistance);
    const auto [change, partner] = Slicer(axis, log_densities).change(middle, offset);
    if (change <= most) continue;
    most = change;
    funnel = {axis, partner};
  }
  if (!funnel) return false;
  // Either of its two parameters may be the axis. The more skewed one leaves the slices nearer to normal.
  const Matrix inverse = inverse_of(mode.basis).first;
  const auto skew_of = [&](std::size_t axis) {
    Tries ends(2, mode.centre);
    const Values column = column_of(inverse, axis);
    const double reach = kProbeDistance * std::min(1 / std::sqrt(dot(column, column)), scales[axis]);
    ends[0][axis] -= reach;
    ends[1][axis] += reach;
    const Values heights = log_densities(ends);
    return std::fmin(std::abs(heights[0] - heights[1]), kProfileDepth);
  };
  const std::size_t axis = funnel->at(skew_of(funnel->back()) > skew_of(funnel->front()) + 1 ? 1 : 0);

  const Slicer slicer(axis, log_densities);
  const auto [guess, step] = start_of(axis, kKnotDistance);
  const std::optional<Knot> first = slicer.fit(guess);
  if (!first) return false;
  std::vector<Knot> knots = slicer.follow(*first, shifted(step, step, -2));
  const std::vector<Knot> above = slicer.follow(*first, step);
  if (knots.empty() || above.empty()) return false;
  std::ranges::reverse(knots);
  knots.push_back(*first);
  knots.insert(knots.end(), above.begin(), above.end());
  const double top = std::ranges::max_element(knots, {}, &Knot::log_mass)->log_mass;
  if (std::max(knots.front().log_mass, knots.back().log_mass) > top - kLeastDepth) return false;
  warp.add_layer(axis, knots);
  return true;
}

}  // namespace

Warp straightening(const Mode& mode, const ParameterSpace& space, const LogDensities& log_densities) {
  const std::size_t size = space.size();
  Warp warp;
  if (size < 2 || size > Warp::kMostDimensions || !add_layer(mode, prior_scales(space), log_densities, warp))
    return warp;
  const LogDensities straight_densities = [&](const Tries& points) { return warped(warp, log_densities, points); };
  const Mode standard{Values(size), Matrix(size, 1)};
  for (int layers = 1; layers < kMostLayers && add_layer(standard, Values(size, 1), straight_densities, warp);)
    ++layers;
  return warp;
}

Values start_near(const Mode& mode, const Warp& warp, const ParameterSpace& space, Values scores) {
  const auto offsets = [&] {
    Values moves(scores.size());
    if (warp.is_identity()) {
      mode.basis.apply(scores, moves);
      return moves;
    }
    warp.apply(scores, moves);
    return shifted(moves, mode.centre, -1);
  };
  // A weakly settled scale would start orders of magnitude off.
  double shrink = 1;
  const Values whole = offsets();
  for (std::size_t i = 0; i < whole.size(); ++i)
    shrink = std::min(shrink, space.is_bounded(i) ? 1 / std::abs(whole[i]) : 1);
  if (warp.is_identity()) return shifted(mode.centre, whole, shrink);
  for (double& score : scores) score *= shrink;
  return shifted(mode.centre, offsets(), 1);
}

LogDensities posterior_of(const std::function<double(std::span<const double>)>& log_likelihood,
                          const ParameterSpace& space) {
  return [&](const Tries& points) {
    Values values;
    Values unused(space.size());
    for (const Values& point : points) {
      const Values parameters = space.constrained(point);
      const double log_prior = space.log_prior(parameters, unused);
      values.push_back(std::isfinite(log_prior) ? log_prior + log_likelihood(parameters) : -kInfinity);
    }
    return values;
  };
}

}  // namespace bridgefit
