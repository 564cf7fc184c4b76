#pragma once

#include <optional>
#include <span>
#include <vector>

#include "formula/graph.hpp"

// What the shape of a formula tells about its zeros and its domain.
namespace bridgefit {

struct Factor {
  Expr base;
  Expr exponent;  // uniform
};

// Different bases whose powers multiply to the formula, up to its sign.
std::vector<Factor> factorise(Expr formula);

// A positive formula as a uniform scale times the factors that hold an input.
struct Scaled {
  Expr scale;
  std::vector<Factor> shape;
};
Scaled split_scale(Expr formula);

// A part of a formula at whose zeros the formula may be undefined.
struct Guard {
  Expr formula;
  bool needs_positive;  // under a logarithm or a root, rather than in a denominator
};
std::vector<Guard> guards_of(const std::vector<Expr>& formulas);

// slope * state + intercept, both uniform.
struct Affine {
  Expr slope;
  Expr intercept;
  Expr root() const;
};
std::optional<Affine> as_affine(Expr formula, Expr state);

// Compiles the formula anew at each call.
double value_of(Expr formula, const std::vector<Expr>& symbols, std::span<const double> values);

// The values of the state at which the diffusion vanishes or a formula ceases to be defined, as far as they are known
// in closed form and hold a parameter.
std::vector<Expr> moving_zeros(std::vector<Expr> formulas, Expr diffusion, Expr state);

}  // namespace bridgefit
