#include "paths/path_formulas.hpp"

#include <algorithm>
#include <cmath>

#include "formula/derivative.hpp"
#include "formula/polynomial.hpp"
#include "model/factors.hpp"

namespace bridgefit {
namespace {

// Data whose spread is a smaller share of their size would cancel in the terms of a polynomial.
constexpr double kLeastRelativeSpread = 0.1;

Expr variance_of(Expr diffusion) {
  const Scaled split = split_scale(diffusion);
  Expr variance = square(split.scale);
  for (const Factor& factor : split.shape) {
    variance = variance * (factor.exponent.is_constant() ? pow(factor.base, 2 * factor.exponent)
                                                         : square(pow(factor.base, factor.exponent)));
  }
  return variance;
}

// With b as in lamperti_drift() and d/dx = diffusion d/dy. Written in the variance, it needs no root.
Expr integrand_term(Expr drift, Expr variance, Expr state) {
  const Expr slope = derivative(variance, state);
  const Expr quadratic = square(drift) - drift * slope + (3.0 / 16) * square(slope);
  return 0.5 * (quadratic / variance) + 0.5 * derivative(drift, state) - 0.125 * derivative(slope, state);
}

}  // namespace

PathFormulas::PathFormulas(const Sde& sde, const Chart& chart, const ReferencePoint& reference)
    : sde_(sde), chart_(chart) {
  const Interval hull = reference.hull.front();
  const bool wide = hull.upper - hull.lower > kLeastRelativeSpread * std::abs(reference.centre.front());
  may_expand_ = sde.states.size() <= 2 && (chart.linear || wide);
  const auto tidy = [&](Expr formula) { return may_expand_ && !chart.linear ? cheapest_form(formula) : formula; };

  const std::size_t states = sde.states.size();
  const Expr variance = chart.linear ? square(sde.diffusion) : variance_of(sde.diffusion);
  std::vector<Expr> terms;
  integrand_in_states_ = sde.graph->constant(0);
  for (std::size_t state = 0; state < states; ++state) {
    terms.push_back(tidy(integrand_term(sde.drift[state], variance, sde.states[state])));
    terms_.push_back(in_chart(terms.back()));
    integrand_in_states_ = integrand_in_states_ + terms.back();
  }
  hessian_.resize(states);
  for (std::size_t state = 0; state < states; ++state) {
    Expr slope = sde.graph->constant(0);
    for (const Expr term : terms) slope = slope + along(term, state);
    slopes_in_states_.push_back(tidy(slope));
    slopes_.push_back(in_chart(slopes_in_states_.back()));
    for (std::size_t other = 0; other <= state; ++other) {
      const Expr entry = in_chart(tidy(along(slopes_in_states_.back(), other)));
      if (!entry.is(0)) hessian_[state][other] = hessian_[other][state] = entry;
    }
  }
}

Expr PathFormulas::along(Expr formula, std::size_t state) const {
  return chart_.axes[state].direction * sde_.diffusion * derivative(formula, sde_.states[state]);
}

Expr PathFormulas::in_chart(Expr formula) const {
  formula = substitute(formula, chart_.inverses(sde_));
  return may_expand_ ? cheapest_form(formula) : formula;
}

bool PathFormulas::has_boundary() const {
  return std::any_of(chart_.axes.begin(), chart_.axes.end(), [](const Axis& axis) { return axis.lower || axis.upper; });
}

Expr PathFormulas::integrand() const {
  Expr sum = sde_.graph->constant(0);
  for (const Expr term : terms_) sum = sum + term;
  return sum;
}

Expr PathFormulas::curvature(std::size_t state) const {
  return hessian_[state].contains(state) ? hessian_[state].at(state) : sde_.graph->constant(0);
}

Expr PathFormulas::slope_squared() const {
  Expr sum = sde_.graph->constant(0);
  for (const Expr slope : slopes_) sum = sum + square(slope);
  return sum;
}

std::pair<Expr, Expr> PathFormulas::roughness() const {
  Expr curvatures = sde_.graph->constant(0);
  Expr third = curvatures;
  Expr fifth = curvatures;
  for (std::size_t state = 0; state < slopes_.size(); ++state) {
    for (const auto& [other, entry] : hessian_[state]) {
      curvatures = curvatures + square(entry);
      third = third + slopes_[state] * in_chart(along(along(slopes_in_states_[state], other), other));
      fifth = fifth + slopes_[state] * entry * slopes_[other];
    }
  }
  return {curvatures + magnitude(third), 0.5 * magnitude(fifth)};
}

std::pair<std::optional<Expr>, std::optional<Expr>> PathFormulas::inner_ends(std::size_t state, Expr margin) const {
  const Axis& axis = chart_.axes[state];
  Expr inset = chart_.scale * margin;
  if (axis.lower && axis.upper) inset = min(inset, (*axis.upper - *axis.lower) / 4);
  return {axis.lower ? std::optional(*axis.lower + inset) : std::nullopt,
          axis.upper ? std::optional(*axis.upper - inset) : std::nullopt};
}

// How far the node lies below and above the margins.
std::pair<Expr, Expr> PathFormulas::overshoots(Expr node, std::size_t state, Expr margin) const {
  const auto [lower, upper] = inner_ends(state, margin);
  const Expr zero = sde_.graph->constant(0);
  return {lower ? (1 - inside(node, *lower)) * (*lower - node) : zero,
          upper ? (1 - inside(-node, -*upper)) * (node - *upper) : zero};
}

Replacements PathFormulas::clamp(const std::vector<Expr>& nodes, Expr margin) const {
  Replacements clamped;
  for (std::size_t state = 0; state < nodes.size(); ++state) {
    const auto [lower, upper] = inner_ends(state, margin);
    Expr node = nodes[state];
    if (lower) node = bridgefit::clamp(node, *lower);
    if (upper) node = -bridgefit::clamp(-node, -*upper);
    clamped.emplace_back(chart_.axes[state].coordinate, node);
  }
  return clamped;
}

Expr PathFormulas::energy(const std::vector<Expr>& nodes, Expr margin, const NodeWeights& weights,
                          std::optional<std::size_t> state) const {
  const auto counts = [&](Expr term) { return !state || depends_on(term, chart_.axes[*state].coordinate); };
  Expr plain = sde_.graph->constant(0);
  Expr squares = plain;
  Expr walls = plain;
  for (std::size_t index = 0; index < nodes.size(); ++index) {
    if (counts(terms_[index])) plain = plain + terms_[index];
    if (counts(slopes_[index])) squares = squares + square(slopes_[index]);
    if (state && index != *state) continue;
    const auto [below, above] = overshoots(nodes[index], index, margin);
    walls = walls + square(below) + square(above);
  }
  return substitute(weights.plain * plain + weights.correction * squares, clamp(nodes, margin)) +
         weights.wall * walls / square(chart_.scale);
}

Expr PathFormulas::force(const std::vector<Expr>& nodes, Expr margin, const NodeWeights& weights,
                         std::size_t state) const {
  Expr smooth = slopes_[state] * (weights.plain + weights.correction * (2 * curvature(state)));
  for (const auto& [other, entry] : hessian_[state]) {
    if (other != state) smooth = smooth + weights.correction * (2 * entry * slopes_[other]);
  }
  smooth = substitute(smooth, clamp(nodes, margin));
  const auto [lower, upper] = inner_ends(state, margin);
  if (lower) smooth = smooth * inside(nodes[state], *lower);
  if (upper) smooth = smooth * inside(-nodes[state], -*upper);
  const auto [below, above] = overshoots(nodes[state], state, margin);
  return smooth + weights.wall * (above - below) * (2 / chart_.scale);
}

}  // namespace bridgefit
