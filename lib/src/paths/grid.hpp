#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace bridgefit {

enum class ActionKind : std::uint8_t { kFourthOrder, kTruncated };

inline constexpr int kHighestLevel = 14;

// The shape of paths of one level, side by side in lanes.
// Coefficients are [index][lane]; index 2^i - 1 + p is the p-th Faber-Schauder function of level i.
// Nodes are [row][lane]: first the even ones in time order, both ends included, then the odd ones.
struct Grid {
  int level = 0;
  std::size_t lanes = 0;

  std::size_t pairs() const { return std::size_t{1} << static_cast<unsigned>(level); }
  std::size_t cells() const { return 2 * pairs(); }
  std::size_t dimension() const { return cells() - 1; }
  std::size_t node_size() const { return (cells() + 1) * lanes; }
  std::size_t last_start() const { return pairs() * lanes; }
  std::size_t odd_start() const { return (pairs() + 1) * lanes; }
  std::size_t start_of(std::size_t node) const { return node / 2 * lanes + (node % 2 == 0 ? 0 : odd_start()); }
};

// Points at which an action takes g, one in each of `rows` pairs of cells. Each lies between an even and an odd node.
struct PointSet {
  std::size_t first_even_row;
  std::size_t rows;
  double odd_share;
  double weight;   // in cells
  bool corrected;  // whether the term in |grad g|^2 applies
};

// The points of the action, but for the two ends of the fourth-order one, which weigh kEndWeight each.
std::vector<PointSet> point_sets(ActionKind action, int level);
inline constexpr double kEndWeight = 1.0 / 3;

}  // namespace bridgefit
