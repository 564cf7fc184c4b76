#pragma once

#include <map>
#include <optional>
#include <vector>

#include "formula/algebra.hpp"
#include "model/chart.hpp"

namespace bridgefit {

// The terms that a cell width h gives to a node, each times the node's weight.
struct NodeWeights {
  Expr plain;       // 1
  Expr correction;  // h^2 / 12 at the odd nodes of the fourth-order action, otherwise 0
  Expr wall;        // kWallStiffness / h^2
};

// The action's integrand g = (|b|^2 + div b) / 2 and its derivatives in the Lamperti scale, in the chart's coordinates.
//
// Near a boundary g has no bound. So it is taken at the nearest point that keeps a margin of kMargin * sqrt(h), and
// a steep wall turns the node back. The boundary warning tells when this matters.
class PathFormulas {
 public:
  static constexpr double kMargin = 0.35;
  static constexpr double kWallStiffness = 4;

  PathFormulas(const Sde& sde, const Chart& chart, const ReferencePoint& reference);

  // Whether polynomials keep their digits when they are multiplied out.
  bool may_expand() const { return may_expand_; }
  bool has_boundary() const;

  // These are formulas in the axes' coordinates, with no regard for a boundary.
  Expr integrand() const;
  Expr slope(std::size_t state) const { return slopes_[state]; }
  Expr curvature(std::size_t state) const;
  Expr slope_squared() const;
  // What the local error of the fourth-order action grows with: the terms in h^4, and those in h^5.
  std::pair<Expr, Expr> roughness() const;

  // The integrand in the states themselves.
  Expr integrand_in_states() const { return integrand_in_states_; }

  // These take nodes anywhere, and a margin in the Lamperti scale.
  // The coordinates at the nearest point that keeps the margin.
  Replacements clamp(const std::vector<Expr>& nodes, Expr margin) const;
  // A node's share of the action; for a given state, only the terms that depend on it.
  Expr energy(const std::vector<Expr>& nodes, Expr margin, const NodeWeights& weights,
              std::optional<std::size_t> state = {}) const;
  Expr force(const std::vector<Expr>& nodes, Expr margin, const NodeWeights& weights, std::size_t state) const;

 private:
  Expr along(Expr formula, std::size_t state) const;
  Expr in_chart(Expr formula) const;
  std::pair<std::optional<Expr>, std::optional<Expr>> inner_ends(std::size_t state, Expr margin) const;
  std::pair<Expr, Expr> overshoots(Expr node, std::size_t state, Expr margin) const;

  const Sde& sde_;
  const Chart& chart_;
  bool may_expand_;
  Expr integrand_in_states_;
  std::vector<Expr> terms_;  // of the integrand, one for each state
  std::vector<Expr> slopes_;
  std::vector<Expr> slopes_in_states_;
  std::vector<std::map<std::size_t, Expr>> hessian_;  // its entries that are not zero
};

}  // namespace bridgefit
