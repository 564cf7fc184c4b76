#pragma once

#include <optional>
#include <span>
#include <vector>

#include "formula/graph.hpp"
#include "model/family.hpp"
#include "support/random.hpp"

namespace bridgefit {

// A distribution whose arguments are formulas. Without a family, its one argument is the value itself.
struct Law {
  std::optional<Family> family;
  std::vector<Expr> arguments;

  bool is_exact() const { return !family; }
};

// With all constants. Not finite where an argument is out of its range.
Expr log_density(const Law& law, Expr value);

// Fisher's information about a function of a law's arguments. A law's functions are nearly orthogonal.
struct Information {
  Expr function;
  Expr amount;
};
std::vector<Information> information_of(const Law& law, Expr value);

// A value as a normal error on some scale: the log density is about log_slope + that of the residual.
struct NormalError {
  Expr residual;
  Expr variance;
  Expr log_slope;
};
// Exact for normal and lognormal laws.
NormalError normal_error(const Law& law, Expr value);

// A continuous law as the image of a number that may be any, and is about normal.
struct Unconstrained {
  Expr value;  // in that number
  Expr mean;
  Expr sd;
  Expr correction;  // the number's log density less the normal one; 0 where it is normal
};
// Values are kept between the ends that are given, and the law's mass beyond them is lost.
Unconstrained unconstrain(const Law& law, Expr number, std::optional<Expr> lower = {}, std::optional<Expr> upper = {});

// For given arguments. These give NaN where the arguments are out of range.
double draw_from(Family family, std::span<const double> arguments, Random& random);
// The probability of the value or a lower one.
double cdf_of(Family family, std::span<const double> arguments, double value);

}  // namespace bridgefit
