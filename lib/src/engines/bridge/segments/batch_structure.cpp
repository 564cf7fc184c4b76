// The members of BatchTarget that follow the tree of the Faber-Schauder functions. Function k - 1 has the children
// 2k - 1 and 2k, and overlaps its ancestors and descendants only.
#include <algorithm>
#include <bit>
#include <cmath>

#include "engines/bridge/segments/batch_target.hpp"
#include "paths/basis.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kMostStrata = 16;
// An estimate costs about as much as this many of a gradient's points.
constexpr std::size_t kPointsInAnEstimate = 12;

int level_of(std::size_t index) { return static_cast<int>(std::bit_width(index + 1)) - 1; }

// The value of a function at the middle of one of its descendants, for a peak of 1.
double value_at(std::size_t ancestor, std::size_t descendant) {
  const int level = level_of(ancestor);
  const auto spread = static_cast<double>(std::size_t{1} << static_cast<unsigned>(level_of(descendant) - level));
  const double fraction = (static_cast<double>(descendant) + 1.5) / spread - static_cast<double>(ancestor + 1);
  return (1 - std::abs(2 * fraction - 1)) / std::sqrt(static_cast<double>(1U << static_cast<unsigned>(level)));
}

// A point in one half of a support: the share of that half's weight up to it, and its own share.
struct Share {
  double before;
  double own;
};

// The node at the far end of a cell. Node j weighs 2j if it is odd and j if it is even.
Share node_share(std::size_t cell, double half) {
  const auto weight_of_first = [&](std::size_t nodes) {
    const std::size_t pairs = nodes / 2;
    const std::size_t weight = (3 * pairs + 1) * pairs + (nodes % 2 == 1 ? 2 * nodes : 0);
    return std::min(static_cast<double>(weight) / (0.75 * half * half), 1.0);
  };
  const double from = weight_of_first(cell);
  const double to = weight_of_first(cell + 1);
  return {(from + to) / 2, to - from};
}

Share gauss_share(std::size_t cell, const PointSet& set, double half) {
  const double depth = (static_cast<double>(cell) + set.odd_share) / half;
  return {depth * depth, 2 * depth * set.weight / half};
}

}  // namespace

int BatchTarget::level(std::size_t coordinate) const { return level_of(coordinate); }

std::size_t BatchTarget::strata(std::size_t coordinate) const {
  return std::max<std::size_t>(1, std::min(kMostStrata, grid_.pairs()) >> static_cast<unsigned>(level_of(coordinate)));
}

std::span<const std::uint32_t> BatchTarget::neighbours(std::size_t coordinate, std::uint32_t* room) const {
  std::uint32_t* end = room;
  const auto number = static_cast<std::uint32_t>(coordinate + 1);
  for (std::uint32_t ancestor = number; ancestor > 0; ancestor /= 2) *end++ = ancestor - 1;
  for (std::uint32_t first = 2 * number, count = 2; first <= dimension(); first *= 2, count *= 2) {
    for (std::uint32_t i = 0; i < count; ++i) *end++ = first + i - 1;
  }
  return {room, end};
}

void BatchTarget::derivative(const Motion& motion, const double* coordinate, double* result) {
  int coarsest = grid_.level;
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    if ((motion.wanted >> lane & 1U) != 0)
      coarsest = std::min(coarsest, level_of(static_cast<std::size_t>(coordinate[lane])));
  }
  const std::size_t widest = grid_.pairs() >> static_cast<unsigned>(coarsest);
  if (widest * kPointsInAnEstimate < grid_.pairs()) return add_up_support(motion, coordinate, widest, result);
  double* position = probe_.data();
  double* slopes = position + capacity_;
  for (std::size_t start = 0; start < dimension() * lanes(); start += lanes()) {
    std::copy_n(motion.origin + start, lanes(), position + start);
    if (motion.stretch != nullptr) multiply_each(position + start, motion.stretch, position + start, lanes());
    add_rows(motion.velocity + start, 1, lanes(), 1, motion.time, position + start);
  }
  gradient(position, slopes, nullptr);
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    result[lane] = slopes[static_cast<std::size_t>(coordinate[lane]) * lanes() + lane];
  }
}

// Visits each of the action's points in the support, through the uniform number that draws it.
void BatchTarget::add_up_support(const Motion& motion, const double* coordinate, std::size_t widest, double* result) {
  const bool at_nodes = action_.kind == ActionKind::kFourthOrder;
  const std::vector<PointSet>& sets = point_sets_[grid_.level];
  alignas(64) PerLane uniform;
  alignas(64) PerLane weight;
  alignas(64) PerLane value{};
  std::fill_n(result, lanes(), 0.0);
  for (std::size_t cell = 0; cell < widest; ++cell) {
    for (const PointSet& set : sets) {
      for (std::size_t lane = 0; lane < lanes(); ++lane) {
        const std::size_t half =
            grid_.pairs() >> static_cast<unsigned>(level_of(static_cast<std::size_t>(coordinate[lane])));
        const auto cells = static_cast<double>(half);
        const Share share = cell >= half ? Share{0.5, 0}
                            : at_nodes   ? node_share(cell, cells)
                                         : gauss_share(cell, set, cells);
        uniform[lane] = set.first_even_row == 0 ? share.before / 2 : 1 - share.before / 2;
        weight[lane] = share.own / 2;
      }
      estimate(motion, coordinate, uniform.data(), value.data());
      add_rows(value.data(), 1, lanes(), 1, weight.data(), result);
    }
  }
}

// An ancestor is a straight line over a function's support, and the weights there are symmetric. So two numbers for
// each level give the whole Hessian.
bool BatchTarget::take_hessian() {
  if (!action_.nodes[state_].affine) return false;
  double* position = probe_.data();
  double* at_zero = position + capacity_;
  double* moved = at_zero + capacity_;
  std::fill_n(position, dimension() * lanes(), 0.0);
  gradient(position, at_zero, nullptr);
  const auto first_of = [](int level) { return (std::size_t{1} << static_cast<unsigned>(level)) - 1; };
  for (int level = 0; level <= grid_.level; ++level) {
    const std::size_t start = first_of(level) * lanes();
    std::fill_n(position + start, lanes(), 1.0);
    gradient(position, moved, nullptr);
    std::fill_n(position + start, lanes(), 0.0);
    blend(1, moved + start, -1, at_zero + start, diagonal_.at(level).data(), lanes());
    if (level == 0) continue;
    const double height = value_at(0, first_of(level));
    blend(1 / height, moved, -1 / height, at_zero, overlap_.at(level).data(), lanes());
  }
  return true;
}

void BatchTarget::hessian_row(std::span<const std::uint32_t> neighbours, std::size_t lane, double* row) const {
  const std::uint32_t own = neighbours.front();
  row[0] = diagonal_[level_of(own)][lane];
  for (std::size_t i = 1; i < neighbours.size(); ++i) {
    const auto [ancestor, descendant] = std::minmax(own, neighbours[i]);
    row[i] = value_at(ancestor, descendant) * overlap_[level_of(descendant)][lane];
  }
}

}  // namespace bridgefit
