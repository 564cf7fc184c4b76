#include "model/builtin.hpp"

#include <string>

#include "bridgefit/error.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

constexpr BuiltinParameter kSigma{"sigma", "value/sqrt(time)", true, "lognormal(log(vol), 2)"};
constexpr BuiltinParameter kRelativeSigma{"sigma", "1/sqrt(time)", true, "lognormal(log(logvol), 2)"};
constexpr BuiltinParameter kKappa{"kappa", "1/time", true, "exponential(1/(3*rate))"};
constexpr BuiltinParameter kPositiveMu{"mu", "value", true, "lognormal(log(mean), 1)"};
constexpr BuiltinParameter kGrowth{"r", "1/time", true, "lognormal(log(rate), 2)"};
constexpr BuiltinParameter kCapacity{"K", "value", true, "lognormal(log(mean), 1.5)"};

const std::vector<BuiltinModel>& table() {
  // clang-format off
  static const std::vector<BuiltinModel> kModels{
      {"brownian", "", "mu", "sigma", false,
       {{"mu", "value/time", false, "normal(0, 3*vol/sqrt(step))"}, kSigma}},
      {"linear", "", "alpha + beta*x", "sigma", false,
       {{"alpha", "value/time", false, "normal(0, 10*(vol/sqrt(step) + rate*typical))"},
        {"beta", "1/time", false, "normal(0, 10*rate)"}, kSigma}},
      {"ou", "vasicek", "kappa*(mu - x)", "sigma", false,
       {kKappa, {"mu", "value", false, "normal(mean, 3*sd)"}, kSigma}},
      {"sine", "", "alpha*sin(x)", "sigma", false,
       {{"alpha", "value/time", false, "normal(0, 3*vol/sqrt(step))"}, kSigma}},
      {"double-well", "", "rate*(x - centre)*(well^2 - (x - centre)^2)", "sigma", false,
       {{"rate", "1/(value^2 time)", true, "lognormal(log(rate/sd^2), 2)"},
        {"centre", "value", false, "normal(mean, 2*sd)"},
        {"well", "value", true, "lognormal(log(sd), 1)"}, kSigma}},
      {"gbm", "", "mu*x", "sigma*x", true,
       {{"mu", "1/time", false, "normal(0, 3*logvol/sqrt(step))"}, kRelativeSigma}},
      {"logistic", "", "r*x*(1 - x/K)", "sigma*x", true, {kGrowth, kCapacity, kRelativeSigma}},
      {"gompertz", "", "r*x*log(K/x)", "sigma*x", true, {kGrowth, kCapacity, kRelativeSigma}},
      {"cir", "", "kappa*(mu - x)", "sigma*sqrt(x)", true,
       {kKappa, kPositiveMu, {"sigma", "sqrt(value/time)", true, "lognormal(log(vol/sqrt(mean)), 2)"}}},
      {"ckls", "", "kappa*(mu - x)", "sigma*x^gamma", true,
       {kKappa, kPositiveMu,
        {"sigma", "value^(1 - gamma)/sqrt(time)", true, "lognormal(log(vol) - gamma*log(mean), 2)"},
        {"gamma", "", false, "normal(0.75, 0.75)"}}},
  };
  // clang-format on
  return kModels;
}

}  // namespace

const BuiltinModel& builtin_model(std::string_view name) {
  std::vector<std::string> names;
  for (const BuiltinModel& model : table()) {
    if (name == model.name || (!name.empty() && name == model.alias)) return model;
    names.emplace_back(model.name);
    if (!model.alias.empty()) names.emplace_back(model.alias);
  }
  throw InputError("there is no built-in model called " + std::string(name), spelling_hint(name, names, "models"));
}

ModelDescription describe(const BuiltinModel& model) {
  ModelDescription description;
  description.name = model.name;
  if (!model.alias.empty()) description.aliases.emplace_back(model.alias);
  description.drift = model.drift;
  description.diffusion = model.diffusion;
  description.states = {"x"};
  for (const BuiltinParameter& parameter : model.parameters) {
    description.parameters.push_back(
        {std::string(parameter.name), std::string(parameter.unit), std::string(parameter.prior)});
  }
  return description;
}

std::vector<ModelDescription> builtin_models() {
  std::vector<ModelDescription> models;
  for (const BuiltinModel& model : table()) models.push_back(describe(model));
  return models;
}

std::string prior_scales_legend() {
  return "Default priors take their scales from the data:\n"
         "  mean, sd  of the values\n"
         "  typical   their root mean square\n"
         "  step      the median time between observations\n"
         "  vol       the root mean square of change/sqrt(time), and logvol the same for the values' logarithms\n"
         "  rate      vol^2/(2*sd^2), but at least 1/(the longest series' span)\n";
}

}  // namespace bridgefit
