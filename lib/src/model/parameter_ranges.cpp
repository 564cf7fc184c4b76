#include "model/parameter_ranges.hpp"

#include <algorithm>

#include "formula/algebra.hpp"
#include "model/builtin.hpp"
#include "model/factors.hpp"

namespace bridgefit {
namespace {

bool is_factor(Expr symbol, Expr formula) {
  return std::ranges::any_of(factorise(formula), [&](const Factor& factor) { return factor.base == symbol; });
}

// Whether the formula has the symbol's sign, as far as parameters decide it.
bool decides_sign(Expr symbol, Expr formula) {
  return is_factor(symbol, formula) && std::ranges::all_of(factorise(formula), [&](const Factor& factor) {
           const Node node = factor.base.node();
           return factor.base == symbol || node.positive || !(node.has_parameter || factor.base.is_constant());
         });
}

// The sign of a noise can be chosen once, so a later state that shares the noise may need either sign.
bool scales_noise(const StateSpace& model, Expr symbol) {
  std::vector<int> users(model.mixing.size());
  for (const std::vector<Expr>& row : model.noise) {
    for (std::size_t j = 0; j < row.size(); ++j) users[j] += row[j].is(0) ? 0 : 1;
  }
  std::vector<bool> taken(users.size());
  for (const std::vector<Expr>& row : model.noise) {
    bool scales_all = true;
    bool chooses_sign = false;
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (row[j].is(0)) continue;
      if (users[j] == 1 && is_factor(symbol, row[j])) return true;
      scales_all = scales_all && is_factor(symbol, row[j]);
      chooses_sign = chooses_sign || !taken[j];
      taken[j] = true;
    }
    if (scales_all && chooses_sign) return true;
  }
  return false;
}

std::vector<const Law*> laws_of(const StateSpace& model) {
  std::vector<const Law*> laws;
  for (const StateSpace::Observation& observation : model.observations) laws.push_back(&observation.law);
  for (const StateSpace::Varying& varying : model.varying) laws.push_back(&varying.law);
  for (const std::optional<StateSpace::Start>& start : model.starts) {
    if (start) laws.push_back(&start->law);
  }
  return laws;
}

}  // namespace

Interval range_by_use(const StateSpace& model, const std::string& name, Expr symbol) {
  bool positive = scales_noise(model, symbol);
  for (const BuiltinParameter& parameter :
       model.builtin != nullptr ? model.builtin->parameters : std::vector<BuiltinParameter>()) {
    positive = positive || (parameter.name == name && parameter.positive);
  }
  std::vector<Expr> formulas = model.coefficients();
  for (const std::vector<Expr>& row : model.mixing) {
    if (std::ranges::find(row, symbol) != row.end()) return {-1, 1};
  }
  for (const Law* law : laws_of(model)) {
    formulas.insert(formulas.end(), law->arguments.begin(), law->arguments.end());
    if (law->is_exact()) continue;
    const bool has_chance = law->family == Family::kBinomial || law->family == Family::kBernoulli;
    if (has_chance && law->arguments.back() == symbol) return {0, 1};
    for (std::size_t i = 0; i < law->arguments.size(); ++i) {
      positive =
          positive || (signature_of(*law->family).arguments.at(i).positive && decides_sign(symbol, law->arguments[i]));
    }
  }
  for (const Guard& guard : guards_of(formulas)) {
    if (guard.needs_positive && guard.formula == 1 - square(symbol)) return {-1, 1};
    positive = positive || (guard.needs_positive && decides_sign(symbol, guard.formula));
  }
  return {positive ? 0 : -kInfinity, kInfinity};
}

}  // namespace bridgefit
