#pragma once

#include <utility>
#include <vector>

#include "formula/graph.hpp"

// Builds formulas, simplifying as it goes. A simplified formula may be defined where the original is not (x/x).
// One that is seen to be undefined everywhere becomes the constant NaN.
namespace bridgefit {

Expr operator+(Expr left, Expr right);
Expr operator*(Expr left, Expr right);
Expr operator/(Expr left, Expr right);
Expr pow(Expr base, double exponent);
// A base that is raised to a formula must be positive.
Expr pow(Expr base, Expr exponent);
Expr max(Expr left, Expr right);
// For a value that is nearly always above the bound: the greater, and 1 where it is the value.
Expr clamp(Expr value, Expr bound);
Expr inside(Expr value, Expr bound);
// A function of one argument, from kStep on.
Expr call(Op function, Expr argument);

inline Expr operator+(Expr left, double right) { return left + left.graph().constant(right); }
inline Expr operator+(double left, Expr right) { return right + left; }
inline Expr operator*(Expr left, double right) { return left * left.graph().constant(right); }
inline Expr operator*(double left, Expr right) { return right * left; }
inline Expr operator-(Expr operand) { return operand * -1.0; }
inline Expr operator-(Expr left, Expr right) { return left + -right; }
inline Expr operator-(Expr left, double right) { return left + -right; }
inline Expr operator-(double left, Expr right) { return left + -right; }
inline Expr operator/(Expr left, double right) { return left / left.graph().constant(right); }
inline Expr operator/(double left, Expr right) { return right.graph().constant(left) / right; }
inline Expr square(Expr operand) { return pow(operand, 2.0); }
inline Expr sqrt(Expr operand) { return pow(operand, 0.5); }
inline Expr exp(Expr operand) { return call(Op::kExp, operand); }
inline Expr log(Expr operand) { return call(Op::kLog, operand); }
inline Expr step(Expr operand) { return call(Op::kStep, operand); }
inline Expr perturbation(Expr operand) { return call(Op::kPerturbation, operand); }
inline Expr lookup(Op kind, double number, Expr point) { return point.graph().intern(kind, point.id(), 0, number); }
inline Expr magnitude(Expr operand) { return max(operand, -operand); }
inline Expr min(Expr left, Expr right) { return -max(-left, -right); }
inline Expr max(Expr left, double right) { return max(left, left.graph().constant(right)); }

// Moves a formula off zero by `size`, for quotients such as expm1(q)/q whose limit at zero is smooth.
inline Expr off_zero(Expr operand, double size) { return operand + (2 * size) * step(operand) - size; }

// The formula as (uniform factor, the rest).
std::pair<Expr, Expr> split_uniform_factor(Expr formula);

using Replacements = std::vector<std::pair<Expr, Expr>>;
// Replaces each first by its second, all at once.
Expr substitute(Expr formula, const Replacements& replacements);

}  // namespace bridgefit
