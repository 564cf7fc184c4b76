#include "sampler/warp.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bridgefit {
namespace {

constexpr double kFarthest = 1e9;  // in knots

}  // namespace

// Beyond the table the axis goes on in even steps, and all else stays.
class Warp::Blend {
 public:
  Blend(const Warp& warp, double straight, std::size_t size) : warp_(warp), size_(size) {
    const double place = std::fmin(std::fmax(straight / kSpacing + warp.origin_, -kFarthest), kFarthest);
    const double t = place - std::floor(place);
    const double s = 1 - t;
    weights_ = {{{s * s * s / 6, (4 - t * t * (6 - 3 * t)) / 6, (4 - s * s * (6 - 3 * s)) / 6, t * t * t / 6},
                 {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2},
                 {s, 3 * t - 2, 3 * s - 2, t}}};
    for (std::size_t i = 0; i < 4; ++i) {
      weights_[1][i] /= kSpacing;
      weights_[2][i] /= kSpacing * kSpacing;
      const double knot = std::floor(place) - 1 + static_cast<double>(i);
      const double within = std::clamp(knot, 0.0, static_cast<double>(warp.table_.size() - 1));
      rows_[i] = warp.table_[static_cast<std::size_t>(within)].data();
      beyond_[i] = knot - within;
    }
  }

  double centre(std::size_t i, std::size_t order = 0) const {
    double value = entry(i, order);
    for (std::size_t k = 0; k < 4 && i == warp_.axis_; ++k) {
      const std::size_t upper = beyond_[k] < 0 ? 1 : warp_.table_.size() - 1;
      value += weights_[order][k] * beyond_[k] * (warp_.table_[upper][i] - warp_.table_[upper - 1][i]);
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

  const Warp& warp_;
  std::size_t size_;
  std::array<std::array<double, 4>, 3> weights_{};
  std::array<const double*, 4> rows_{};
  std::array<double, 4> beyond_{};
};

Warp::Warp(std::size_t axis, const std::vector<Knot>& knots, std::size_t origin)
    : axis_(axis), origin_(static_cast<double>(origin)) {
  for (const Knot& knot : knots) {
    std::vector<double>& row = table_.emplace_back(knot.centre);
    row.insert(row.end(), knot.root.entries().begin(), knot.root.entries().end());
  }
}

double Warp::apply(std::span<const double> straight, std::span<double> point) const {
  if (is_identity()) {
    std::ranges::copy(straight, point.begin());
    return 0;
  }
  const Blend blend(*this, straight[axis_], point.size());
  double log_jacobian = 0;
  for (std::size_t i = 0; i < point.size(); ++i) {
    point[i] = i == axis_ ? blend.centre(i) : blend.coordinate(i, straight);
    log_jacobian += std::log(i == axis_ ? blend.centre(i, 1) : blend.root(i, i));
  }
  return log_jacobian;
}

void Warp::pull_back(std::span<const double> straight, std::span<double> gradient) const {
  if (is_identity()) return;
  const Blend blend(*this, straight[axis_], gradient.size());
  double along = gradient[axis_] * blend.centre(axis_, 1) + blend.centre(axis_, 2) / blend.centre(axis_, 1);
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    if (j == axis_) continue;
    along += gradient[j] * blend.coordinate(j, straight, 1) + blend.root(j, j, 1) / blend.root(j, j);
    gradient[j] *= blend.root(j, j);
    for (std::size_t i = j + 1; i < gradient.size(); ++i) gradient[j] += blend.root(i, j) * gradient[i];
  }
  gradient[axis_] = along;
}

std::vector<double> Warp::undone(std::vector<double> point) const {
  constexpr int kHalvings = 90;
  if (is_identity()) return point;
  std::array<double, 2> ends{-kFarthest * kSpacing, kFarthest * kSpacing};
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = std::midpoint(ends[0], ends[1]);
    ends[Blend(*this, middle, point.size()).centre(axis_) < point[axis_] ? 0 : 1] = middle;
  }
  const Blend blend(*this, ends[1], point.size());
  std::vector<double> straight(point.size());
  for (std::size_t i = 0; i < point.size(); ++i)
    straight[i] = i == axis_ ? ends[1] : (point[i] - blend.coordinate(i, straight)) / blend.root(i, i);
  return straight;
}

// A record without the fields is of a chain that had no warp.
void Warp::list_fields(Archive& field, std::size_t size) {
  if (field.reading()) table_.clear();
  field("warp", table_, {.grows = true, .optional = true});
  field("warp_axis", axis_, {.most = static_cast<double>(size) - 1, .optional = true});
  field("warp_origin", origin_, {.least = 0, .most = kFarthest, .optional = true});
  field.require(table_.size() != 1, "warp");
  for (std::size_t k = 0; k < table_.size(); ++k) {
    field.require(table_[k].size() == (size + 1) * size && (k == 0 || table_[k][axis_] > table_[k - 1][axis_]), "warp");
    for (std::size_t i = 0; i < size; ++i) field.require(table_[k][(i + 1) * size + i] > 0, "warp");
  }
}

}  // namespace bridgefit
