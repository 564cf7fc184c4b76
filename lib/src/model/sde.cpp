#include "model/sde.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "formula/parser.hpp"
#include "model/builtin.hpp"
#include "model/factors.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

std::vector<std::string> all_parameter_names(const ModelDescription& description) {
  std::vector<std::string> names;
  names.reserve(description.parameters.size());
  for (const ParameterDescription& parameter : description.parameters) names.push_back(parameter.name);
  return names;
}

[[noreturn]] void refuse_unknown(const Model& sde, const std::string& name, const std::string& use) {
  throw InputError(fmt::format("{} names {}, but {} has no such parameter", use, name, sde.title()),
                   spelling_hint(name, all_parameter_names(sde.description), "parameters"));
}

ModelDescription describe_typed(const ModelOptions& options) {
  if (options.drift.empty() && options.potential.empty()) {
    throw InputError(options.diffusion.empty() ? "no model is given" : "the model has a diffusion but no drift",
                     "give --model NAME (`bridgefit models` lists them), --drift and --diffusion, or --equations");
  }
  if (!options.drift.empty() && !options.potential.empty()) {
    throw InputError("the model has both a drift and a potential", "give --drift or --potential, not both");
  }
  if (options.diffusion.empty()) throw InputError("the model has no diffusion", "add, for instance, --diffusion sigma");
  ModelDescription description;
  description.drift = options.drift;
  description.diffusion = options.diffusion;
  description.potential = options.potential;
  description.states = options.states.empty() ? std::vector<std::string>{"x"} : options.states;
  if (description.states.size() > kMostStates) {
    throw InputError(fmt::format("the model has {} states; the limit is {}", description.states.size(), kMostStates),
                     "fit fewer states together");
  }
  if (description.states.size() > 1 && options.potential.empty()) {
    throw InputError("a model with several states needs a potential",
                     "give --potential U, for the drift -grad U; or write any drift with --equations");
  }
  return description;
}

// Gives each name of the formulas a symbol, and lists the parameters in the order in which they appear.
class Symbols {
 public:
  Symbols(Sde& sde, const std::map<std::string, double>& fixed) : sde_(sde), fixed_(fixed) {
    for (const std::string& name : sde.description.states) {
      if (!is_free_name(name) || known_.contains(name)) {
        throw InputError(fmt::format("'{}' cannot name a state", name),
                         "give each state a name of its own, of letters and digits; t and pi are taken");
      }
      sde.states.push_back(known_.emplace(name, sde.graph->new_input()).first->second);
    }
    for (const ParameterDescription& parameter : sde.description.parameters) add_parameter(parameter.name);
  }

  Expr parse(const std::string& text, std::string_view role) {
    return parse_formula(text, role, *sde_.graph, [this](const std::string& name) {
      if (!known_.contains(name)) {
        sde_.description.parameters.push_back({name, {}, {}});
        add_parameter(name);
      }
      return known_.at(name);
    });
  }

 private:
  void add_parameter(const std::string& name) {
    if (fixed_.contains(name)) {
      known_.emplace(name, sde_.graph->constant(fixed_.at(name)));
      return;
    }
    if (sde_.names.size() == kMostParameters) {
      throw InputError(fmt::format("the model has more than {} free parameters", kMostParameters),
                       "fix some with --fix");
    }
    sde_.names.push_back(name);
    sde_.parameters.push_back(known_.emplace(name, sde_.graph->new_parameter()).first->second);
  }

  Sde& sde_;
  const std::map<std::string, double>& fixed_;
  std::map<std::string, Expr> known_;
};

bool is_positive_in_table(const Sde& sde, const std::string& name) {
  return sde.builtin != nullptr &&
         std::any_of(sde.builtin->parameters.begin(), sde.builtin->parameters.end(),
                     [&](const BuiltinParameter& parameter) { return parameter.name == name && parameter.positive; });
}

void check_fixed(const Sde& sde) {
  const std::vector<std::string> names = all_parameter_names(sde.description);
  for (const auto& [name, value] : sde.description.fixed) {
    if (std::find(names.begin(), names.end(), name) == names.end()) refuse_unknown(sde, name, "--fix");
    if (!std::isfinite(value)) throw InputError(fmt::format("{} is fixed at {}", name, value), "give a finite number");
    if (is_positive_in_table(sde, name) && value <= 0) {
      throw InputError(fmt::format("{} is fixed at {}, but {} needs it above 0", name, value, sde.title()),
                       "fix it at a positive value, or type the model with --drift and --diffusion");
    }
  }
}

// A typed parameter is positive where it is a factor of the diffusion, or the only one under a root or a logarithm.
std::vector<Expr> positive_by_use(const Sde& sde) {
  std::vector<Expr> positive;
  for (const Factor& factor : factorise(sde.diffusion)) positive.push_back(factor.base);
  std::vector<Expr> formulas = sde.drift;
  formulas.push_back(sde.diffusion);
  for (const Guard& guard : guards_of(formulas)) {
    if (!guard.needs_positive) continue;
    std::vector<Expr> uniform;
    bool negated = false;
    for (const Factor& factor : factorise(guard.formula)) {
      negated |= factor.base.is_constant() && factor.base.node().value < 0;
      if (factor.base.node().has_parameter) uniform.push_back(factor.base);
    }
    if (uniform.size() == 1 && !negated) positive.push_back(uniform.front());
  }
  return positive;
}

}  // namespace

std::string Model::title() const { return builtin == nullptr ? "this model" : "the model " + description.name; }

std::size_t Model::parameter_index(const std::string& name, const std::string& use) const {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found != names.end()) return found - names.begin();
  if (!description.fixed.contains(name)) refuse_unknown(*this, name, use);
  throw InputError(fmt::format("{} names {}, which is fixed", use, name), fmt::format("drop --fix or {} for it", use));
}

std::string Model::assignments(std::span<const double> values) const {
  std::string text;
  for (std::size_t i = 0; i < values.size(); ++i) {
    text += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", names[i], values[i]);
  }
  return text;
}

Sde Sde::cloned() const {
  Sde copy = *this;
  copy.graph = std::make_shared<Graph>(*graph);
  const auto rebind = [&](Expr& formula) { formula = {*copy.graph, formula.id()}; };
  for (auto* formulas : {&copy.parameters, &copy.states, &copy.drift, &copy.walls})
    std::ranges::for_each(*formulas, rebind);
  rebind(copy.diffusion);
  if (copy.potential) rebind(*copy.potential);
  return copy;
}

ModelDescription describe_options(const ModelOptions& options) {
  if (options.name.empty()) return describe_typed(options);
  if (!(options.drift + options.diffusion + options.potential).empty() || !options.states.empty()) {
    throw InputError("the model is given both by name and by formulas", "give --model alone, or the formulas alone");
  }
  ModelDescription description = describe(builtin_model(options.name));
  for (ParameterDescription& parameter : description.parameters) parameter.prior.clear();
  return description;
}

Sde make_sde(const ModelOptions& options, const std::vector<std::string>& walls) {
  Sde sde;
  sde.graph = std::make_shared<Graph>();
  sde.description = describe_options(options);
  if (!options.name.empty()) sde.builtin = &builtin_model(options.name);
  sde.description.fixed = options.fix;
  if (sde.builtin != nullptr) check_fixed(sde);

  Symbols symbols(sde, options.fix);
  if (options.potential.empty()) {
    sde.drift = {symbols.parse(sde.description.drift, "the drift")};
  } else {
    const Expr potential = symbols.parse(options.potential, "the potential");
    for (const Expr state : sde.states) sde.drift.push_back(-derivative(potential, state));
    if (sde.states.size() > 1) sde.potential = potential;
  }
  sde.diffusion = symbols.parse(sde.description.diffusion, "the diffusion");
  sde.description.walls = walls;
  for (const std::string& wall : walls) sde.walls.push_back(symbols.parse(wall, "a wall"));
  check_fixed(sde);
  if (sde.diffusion.is(0)) throw InputError("the diffusion is 0", "bridgefit fits only models with noise");
  if (sde.potential && !sde.diffusion.is_uniform()) {
    throw InputError("with several states, the diffusion cannot depend on them",
                     "use, for instance, --diffusion sigma");
  }

  const std::vector<Expr> positive = positive_by_use(sde);
  for (std::size_t i = 0; i < sde.names.size(); ++i) {
    const bool by_use = std::find(positive.begin(), positive.end(), sde.parameters[i]) != positive.end();
    sde.parameter_ranges.push_back({by_use || is_positive_in_table(sde, sde.names[i]) ? 0 : -kInfinity, kInfinity});
  }
  const bool positive_state = sde.builtin != nullptr && sde.builtin->positive;
  sde.ranges.assign(sde.states.size(), {positive_state ? 0 : -kInfinity, kInfinity});
  return sde;
}

}  // namespace bridgefit
