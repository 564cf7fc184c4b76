#include "paths/green/mesh.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

// A mesh takes no more stretches past this.
constexpr std::size_t kManyCells = 2048;
// A margin ends where a path would take this long to its edge and back. Where the drift leads out, the edge stands
// for all that lies beyond, which may hold the paths far longer.
constexpr double kLongCommute = 1e8;
constexpr double kLongOutwardCommute = 1e16;
// The rest up to an end is left to its closure once a path crosses it this quickly, and its powers have settled.
constexpr double kQuickCrossing = 1e-3;
constexpr double kSettledExponent = 3e-5;

}  // namespace

// Adds cells in one direction, each about as wide as it may be.
class Mesh::March {
 public:
  March(const Coefficients& coefficients, const Resolution& resolution, double from, int side, std::vector<Cell>& cells)
      : coefficients_(coefficients), resolution_(resolution), side_(side), cells_(cells), at_(from) {
    alignas(64) std::array<std::array<double, 8>, 3> values;
    values[0].fill(from);
    coefficients.evaluate(values[0].data(), values[1].data(), values[2].data());
    width_ = values[2][0] * std::sqrt(resolution.time_unit) * resolution.longest_cell / resolution.refinement / 2;
  }

  double at() const { return at_; }
  const Closure& closure() const { return closure_; }

  // False if it cannot go on.
  bool step() {
    const Coefficients::End& end = coefficients_.end(side_);
    if (at_ == end.place || static_cast<double>(cells_.size()) >= resolution_.most_cells) return false;
    Cell cell;
    for (const double room = room_at(at_);; width_ = std::min(width_, room)) {
      const double next =
          side_ * (end.place - at_) <= 1.05 * width_ && end.is_wall ? end.place : at_ + side_ * std::min(width_, room);
      if (!(std::abs(next - at_) > 1e-13 * std::abs(at_)) && next != end.place) return false;
      const double excess = cell.fit(coefficients_, std::min(at_, next), std::max(at_, next), resolution_.time_unit,
                                     resolution_.longest_cell, resolution_.refinement);
      width_ = cell.width() * std::clamp(0.9 / excess, 0.1, 2.0);
      if (excess > 1) continue;
      if (room_at(next) < room) width_ *= room_at(next) / room;
      at_ = next;
      cells_.push_back(cell);
      return true;
    }
  }

  void begin_margin() {
    length_ = height_ = resistance_ = mass_ = 0;
    crossing_ = kInfinity;
    closure_ = {.mass_exponent = kNaN};
  }

  // False once the margin is complete.
  bool extend_margin() {
    if (!step()) return false;
    const Cell& cell = cells_.back();
    if (length_ == 0) first_width_ = cell.width();
    length_ += cell.length;
    if (side_ < 0) height_ -= cell.climb;
    const double scale = std::exp(-height_) * cell.width() / first_width_;
    resistance_ += cell.resistance() * scale;
    mass_ += cell.mass() / scale;
    if (side_ > 0) height_ += cell.climb;
    const bool falls_in = look_at_end(cell);
    if (closure_.is_end) return false;
    const bool leads_out = side_ * cell.climb > 0;
    if (!falls_in && resistance_ * mass_ > (leads_out ? kLongOutwardCommute : kLongCommute)) {
      closure_.cuts_off_flow = leads_out;
      return false;
    }
    return length_ < resolution_.margin;
  }

 private:
  // Cells shrink towards an end at which the formulas may be singular.
  double room_at(double point) const {
    const auto distance = [&](int side) {
      const Coefficients::End& end = coefficients_.end(side);
      return end.is_wall ? kInfinity : side * (end.place - point);
    };
    return std::min(distance(side_) / 3, distance(-side_) / 2);
  }

  // Fits powers of the distance to the last cell; for an end at infinity, of one over the distance from the centre.
  // True if the paths fall towards an end that will absorb them.
  bool look_at_end(const Cell& cell) {
    const Coefficients::End& end = coefficients_.end(side_);
    if (end.is_wall) return false;
    const bool is_finite = std::isfinite(end.place);
    const double origin = is_finite ? end.place : coefficients_.centre();
    const double stretch = std::log((cell.end - origin) / (cell.start - origin));
    const double sign = is_finite ? 1 : -1;
    const double earlier = closure_.mass_exponent;
    closure_.mass_exponent = sign * (1 + (cell.log_density_at(1) - cell.log_density_at(0)) / stretch);
    closure_.scale_exponent = sign * (1 - cell.climb / stretch);
    closure_.distance = std::abs(at_ - origin) / cell.width();
    const double crossing = cell.inertia[side_ < 0 ? 0 : 1] * closure_.distance * closure_.distance;
    const bool quickens = closure_.mass_exponent + closure_.scale_exponent > 0.01;
    const bool is_settled = std::abs(closure_.mass_exponent - earlier) < kSettledExponent && quickens;
    closure_.is_end =
        (is_settled && crossing < kQuickCrossing) || std::abs(at_ - end.place) < coefficients_.least_distance(side_);
    return std::exchange(crossing_, crossing) > crossing && quickens && closure_.mass_exponent < 0 && is_finite;
  }

  const Coefficients& coefficients_;
  const Resolution& resolution_;
  int side_;
  std::vector<Cell>& cells_;
  double at_;
  double width_;
  // Over the margin.
  double first_width_ = 0;
  double length_ = 0;
  double height_ = 0;
  double resistance_ = 0;
  double mass_ = 0;
  double crossing_ = 0;
  Closure closure_;
};

std::size_t Mesh::cover(const Coefficients& coefficients, std::span<const Interval> stretches,
                        const Resolution& resolution) {
  cells_.clear();
  const double first = coefficients.clamped(stretches.front().lower);
  March down(coefficients, resolution, first, -1, cells_);
  for (down.begin_margin(); down.extend_margin();) {
  }
  lower_ = down.closure();
  std::ranges::reverse(cells_);

  March up(coefficients, resolution, first, 1, cells_);
  std::size_t covered = 0;
  const auto meets_next = [&] {
    return covered < stretches.size() && coefficients.clamped(stretches[covered].lower) <= up.at() &&
           (covered == 0 || cells_.size() < kManyCells);
  };
  while (meets_next()) {
    for (const double last = coefficients.clamped(stretches[covered++].upper); up.at() < last;) {
      if (!up.step()) return 0;
    }
    for (up.begin_margin(); !meets_next() && up.extend_margin();) {
    }
  }
  upper_ = up.closure();
  if (cells_.empty() || static_cast<double>(cells_.size()) >= resolution.most_cells) return 0;

  starts_.clear();
  positions_.assign(1, 0);
  heights_.assign(1, 0);
  for (const Cell& cell : cells_) {
    starts_.push_back(cell.start);
    positions_.push_back(positions_.back() + cell.length);
    heights_.push_back(heights_.back() + cell.climb);
  }
  return covered;
}

Mesh::Place Mesh::place_of(double value) const {
  const std::size_t cell = std::upper_bound(starts_.begin() + 1, starts_.end(), value) - starts_.begin() - 1;
  return {cell, std::clamp((value - starts_[cell]) / cells_[cell].width(), 0.0, 1.0)};
}

}  // namespace bridgefit
