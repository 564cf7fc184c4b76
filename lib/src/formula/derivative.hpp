#pragma once

#include <stdexcept>
#include <vector>

#include "formula/algebra.hpp"

namespace bridgefit {

inline double call(Op function, double argument) { return apply(function, argument, 0); }
inline double square(double number) { return number * number; }

// The derivative of an elementary function, which has this value at the argument. For numbers and for formulas.
template <class Number>
Number elementary_slope(Op function, Number argument, Number value) {
  if (function == Op::kExp) return value;
  if (function == Op::kExpm1) return value + 1;
  if (function == Op::kLog) return 1 / argument;
  if (function == Op::kLog1p) return 1 / (1 + argument);
  if (function == Op::kSin) return call(Op::kCos, argument);
  if (function == Op::kCos) return -call(Op::kSin, argument);
  if (function == Op::kTanh) return 1 - square(value);
  if (function == Op::kAtan) return 1 / (1 + square(argument));
  throw std::logic_error("the function is not elementary");
}

Expr derivative(Expr formula, Expr symbol);

struct Sensitivity {
  Expr uniform;     // a largest part that holds parameters but no input
  Expr derivative;  // of the formula with respect to that part
};

// Reverse-mode differentiation down to the uniform parts, whose own derivatives are the same for a whole block.
std::vector<Sensitivity> sensitivities(Expr formula);

}  // namespace bridgefit
