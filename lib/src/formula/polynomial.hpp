#pragma once

#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "formula/graph.hpp"

namespace bridgefit {

// A product of powers of atoms: inputs, functions, and sums that cannot be multiplied out.
using Monomial = std::map<NodeId, double>;
// A sum of monomials with uniform coefficients.
using Polynomial = std::map<Monomial, Expr>;

// Multiplies out. Gives up where the result would be long.
std::optional<Polynomial> expand(Expr formula);
Expr product_of(const Monomial& monomial, Graph& graph);
// The positive whole power of one atom that turns the first product into the second, if there is one.
std::optional<std::pair<NodeId, double>> ratio_of(Expr first, Expr second);
Expr horner_form(const Polynomial& polynomial, Graph& graph);

// Roughly the multiplications that one element of a block takes.
double cost_of(const std::vector<Expr>& formulas);
// The formula, or its terms collected in Horner's form, whichever costs less.
// Collecting loses digits where an input is far from zero and near a root.
Expr cheapest_form(Expr formula);

}  // namespace bridgefit
