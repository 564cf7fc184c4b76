#include "sampler/warp.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace bridgefit {
namespace {

constexpr double kFarthest = 1e9;  // in knots

}  // namespace

// Beyond the table the axis goes on in even steps, and all else stays.
class Warp::Blend {
 public:
  Blend(const Layer& layer, double straight, std::size_t size) : layer_(layer), size_(size) {
    const double place = std::fmin(std::fmax(straight * layer.unit + layer.origin, -kFarthest), kFarthest);
    const double t = place - std::floor(place);
    const double s = 1 - t;
    weights_ = {{{s * s * s / 6, (4 - t * t * (6 - 3 * t)) / 6, (4 - s * s * (6 - 3 * s)) / 6, t * t * t / 6},
                 {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2},
                 {s, 3 * t - 2, 3 * s - 2, t}}};
    for (std::size_t i = 0; i < 4; ++i) {
      weights_[1][i] *= layer.unit;
      weights_[2][i] *= layer.unit * layer.unit;
      const double knot = std::floor(place) - 1 + static_cast<double>(i);
      const double within = std::clamp(knot, 0.0, static_cast<double>(layer.table.size() - 1));
      rows_[i] = layer.table[static_cast<std::size_t>(within)].data();
      beyond_[i] = knot - within;
    }
  }

  double centre(std::size_t i, std::size_t order = 0) const {
    double value = entry(i, order);
    for (std::size_t k = 0; k < 4 && i == layer_.axis; ++k) {
      const std::size_t upper = beyond_[k] < 0 ? 1 : layer_.table.size() - 1;
      value += weights_[order][k] * beyond_[k] * (layer_.table[upper][i] - layer_.table[upper - 1][i]);
    }
    return value;
  }
  double root(std::size_t i, std::size_t j, std::size_t order = 0) const { return entry((i + 1) * size_ + j, order); }
  // Of a coordinate that is not the axis, or its slope along the axis.
  double coordinate(std::size_t i, std::span<const double> straight, std::size_t order = 0) const {
    double value = centre(i, order);
    for (std::size_t j = 0; j <= i; ++j) value += root(i, j, order) * straight[j];
    return value;
  }

 private:
  // About one knot, so that a large common part loses no digits.
  double entry(std::size_t field, std::size_t order) const {
    double change = 0;
    for (std::size_t k = 0; k < 4; ++k) change += weights_[order][k] * (rows_[k][field] - rows_[1][field]);
    return order == 0 ? rows_[1][field] + change : change;
  }

  const Layer& layer_;
  std::size_t size_;
  std::array<std::array<double, 4>, 3> weights_{};
  std::array<const double*, 4> rows_{};
  std::array<double, 4> beyond_{};
};

void Warp::add_layer(std::size_t axis, const std::vector<Knot>& knots) {
  Layer& layer = layers_.emplace_back();
  layer.axis = axis;
  const double top = std::ranges::max_element(knots, {}, &Knot::log_mass)->log_mass;
  std::array<double, 3> moments{};
  for (std::size_t k = 0; k < knots.size(); ++k) {
    std::vector<double>& row = layer.table.emplace_back(knots[k].centre);
    row.insert(row.end(), knots[k].root.entries().begin(), knots[k].root.entries().end());
    const double width = k == 0 ? 0 : knots[k].centre[axis] - knots[k - 1].centre[axis];
    double term = k == 0 ? 0 : width * std::exp((knots[k].log_mass + knots[k - 1].log_mass) / 2 - top);
    for (double& moment : moments) moment += std::exchange(term, term * (static_cast<double>(k) - 0.5));
  }
  layer.origin = moments[1] / moments[0];
  layer.unit = std::sqrt(std::max(moments[2] / moments[0] - layer.origin * layer.origin, 1.0));
}

double Warp::apply(std::span<const double> straight, std::span<double> point, std::size_t first) const {
  std::ranges::copy(straight, point.begin());
  double log_jacobian = 0;
  for (std::size_t index = layers_.size(); index-- > first;) {
    const std::size_t axis = layers_[index].axis;
    const Blend blend(layers_[index], point[axis], point.size());
    for (std::size_t i = point.size(); i-- > 0;) {
      point[i] = i == axis ? blend.centre(i) : blend.coordinate(i, point);
      log_jacobian += std::log(i == axis ? blend.centre(i, 1) : blend.root(i, i));
    }
  }
  return log_jacobian;
}

void Warp::pull_back(std::span<const double> straight, std::span<double> gradient) const {
  std::array<double, kMostDimensions> inner{};
  for (std::size_t index = 0; index < layers_.size(); ++index) {
    apply(straight, std::span(inner).first(straight.size()), index + 1);
    const std::size_t axis = layers_[index].axis;
    const Blend blend(layers_[index], inner[axis], gradient.size());
    double along = gradient[axis] * blend.centre(axis, 1) + blend.centre(axis, 2) / blend.centre(axis, 1);
    for (std::size_t j = 0; j < gradient.size(); ++j) {
      if (j == axis) continue;
      along += gradient[j] * blend.coordinate(j, inner, 1) + blend.root(j, j, 1) / blend.root(j, j);
      gradient[j] *= blend.root(j, j);
      for (std::size_t i = j + 1; i < gradient.size(); ++i) gradient[j] += blend.root(i, j) * gradient[i];
    }
    gradient[axis] = along;
  }
}

std::vector<double> Warp::undone(std::vector<double> point) const {
  constexpr int kHalvings = 90;
  for (const Layer& layer : layers_) {
    std::array<double, 2> ends{-kFarthest / layer.unit, kFarthest / layer.unit};
    for (int halving = 0; halving < kHalvings; ++halving) {
      const double middle = std::midpoint(ends[0], ends[1]);
      ends[Blend(layer, middle, point.size()).centre(layer.axis) < point[layer.axis] ? 0 : 1] = middle;
    }
    const Blend blend(layer, ends[1], point.size());
    for (std::size_t i = 0; i < point.size(); ++i) {
      const double value = std::exchange(point[i], 0);
      point[i] = i == layer.axis ? ends[1] : (value - blend.coordinate(i, point)) / blend.root(i, i);
    }
  }
  return point;
}

void Warp::Layer::list_fields(Archive& field) {
  field("axis", axis);
  field("origin", origin);
  field("unit", unit, {.least = 1});
  field("table", table, {.grows = true});
}

// A record without the field is of a chain that had no warp.
void Warp::list_fields(Archive& field, std::size_t size) {
  if (field.reading()) layers_.clear();
  field("warp", layers_, {.grows = true, .optional = true});
  for (const auto& [axis, origin, unit, table] : layers_) {
    field.require(size <= kMostDimensions && axis < size && table.size() > 1, "warp");
    for (std::size_t k = 0; k < table.size(); ++k) {
      field.require(table[k].size() == (size + 1) * size && (k == 0 || table[k][axis] > table[k - 1][axis]), "warp");
      for (std::size_t i = 0; i < size; ++i) field.require(table[k][(i + 1) * size + i] > 0, "warp");
    }
  }
}

}  // namespace bridgefit
