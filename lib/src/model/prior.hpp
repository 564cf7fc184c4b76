#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formula/parser.hpp"
#include "model/family.hpp"

namespace bridgefit {

double continuous_cdf(Family family, std::span<const double> arguments, double value);

// A distribution under Stan's name and arguments.
class Prior {
 public:
  struct LogDensity {
    double value;
    double derivative;
  };

  // Throws InputError for an unknown family or a bad argument.
  Prior(std::string_view family, std::vector<double> arguments);

  Family family() const { return family_; }
  const std::vector<double>& arguments() const { return arguments_; }

  Interval support() const { return support_; }
  // Normalised. The support is open; outside it the value is -infinity and the derivative 0.
  LogDensity log_density(double value) const;
  // Up to a constant.
  Expr log_density(Expr value) const;
  double cdf(double value) const { return continuous_cdf(family_, arguments_, value); }
  // The ends of the support at 0 and 1. It inverts the cdf by bisection, so it is no function for a hot loop.
  double quantile(double probability) const;
  // Such as "lognormal(0, 1)", with the digits that give the same prior back.
  std::string text() const;

 private:
  double log_normaliser() const;

  Family family_;
  std::vector<double> arguments_;
  Interval support_;
  double log_normaliser_ = 0;
};

// A law's log density within its support, less the terms that hold nothing but constants and shapes.
Expr log_density_formula(Family family, Expr value, const std::vector<Expr>& arguments);

struct NamedPrior {
  std::string name;
  Prior prior;
};

// The name that a prior's statement starts with. Throws InputError.
std::string prior_name(std::string_view statement);

// Reads "kappa ~ lognormal(0, 1)", whose arguments may be constant formulas. Throws InputError.
NamedPrior parse_prior(std::string_view statement);

// A distribution whose arguments may hold other parameters, as in "lognormal(1 - 2*gamma, 2)".
struct PriorFormula {
  std::string family;
  std::vector<Expr> arguments;
};

// Throws InputError.
PriorFormula parse_prior_formula(std::string_view distribution, Graph& graph, const NameResolver& resolve);

}  // namespace bridgefit
