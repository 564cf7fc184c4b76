#include "model/parameter_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "model/factors.hpp"
#include "model/range.hpp"

namespace bridgefit {
namespace {

ParameterPrior truncated(const Prior& law, Interval range, const std::string& name) {
  const Interval support{std::max(range.lower, law.support().lower), std::min(range.upper, law.support().upper)};
  if (law.cdf(support.upper) - law.cdf(support.lower) > 1e-12) return {law, support};
  throw InputError(fmt::format("{} takes values {}, where its prior {} has no mass", name, describe(range), law.text()),
                   "give a prior that covers such values");
}

// Nothing unless it is lognormal, with a log mean that is linear in one other parameter.
std::optional<ParameterPrior> regressed_prior(const Model& model, std::size_t index,
                                              std::string_view distribution) try {
  Graph graph;
  std::optional<ParameterPrior::Regression> regression;
  const Expr other = graph.new_input();
  const PriorFormula formula = parse_prior_formula(distribution, graph, [&](const std::string& name) {
    const std::size_t named = model.parameter_index(name, "a prior");
    if (named == index || (regression && regression->parameter != named)) throw InputError("no regression");
    regression = {named, 0};
    return other;
  });
  if (formula.family != "lognormal" || formula.arguments.size() != 2 || !formula.arguments[1].is_constant())
    return std::nullopt;
  const std::optional<Affine> line = as_affine(formula.arguments[0], other);
  if (!line) return std::nullopt;
  ParameterPrior prior =
      truncated(Prior(formula.family, {line->intercept.node().value, formula.arguments[1].node().value}),
                model.parameter_ranges[index], model.names[index]);
  prior.regression = {regression->parameter, line->slope.node().value};
  return prior;
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace

std::vector<ParameterPrior> given_priors(const Model& model, const std::vector<std::string>& statements) {
  std::vector<ParameterPrior> priors;
  priors.reserve(model.parameter_ranges.size());
  for (const Interval range : model.parameter_ranges) priors.push_back({.support = range});
  for (const std::string& statement : statements) {
    const std::string name = prior_name(statement);
    const std::size_t index = model.parameter_index(name, "--prior");
    ParameterPrior& prior = priors[index];
    if (prior.law) throw InputError(name + " has two priors", "give one --prior for each parameter");
    const std::optional<ParameterPrior> regressed =
        regressed_prior(model, index, std::string_view(statement).substr(statement.find('~') + 1));
    prior = regressed ? *regressed : truncated(parse_prior(statement).prior, prior.support, name);
  }
  return priors;
}

std::vector<ParameterPrior> described_priors(const Model& model, const ModelDescription& fitted) {
  std::vector<std::string> statements;
  for (const std::string& name : model.names) {
    const auto found = std::ranges::find(fitted.parameters, name, &ParameterDescription::name);
    if (found == fitted.parameters.end()) throw InputError(name + " has no prior");
    statements.push_back(name + " ~ " + found->prior);
  }
  return given_priors(model, statements);
}

bool ParameterSpace::is_proper() const {
  return std::all_of(priors_.begin(), priors_.end(), [](const ParameterPrior& prior) { return prior.law.has_value(); });
}

bool ParameterSpace::is_bounded(std::size_t index) const {
  return std::isfinite(priors_[index].support.lower) || std::isfinite(priors_[index].support.upper);
}

void ParameterSpace::constrain(std::span<const double> free, std::span<double> parameters) const {
  for (std::size_t i = 0; i < size(); ++i) {
    const auto [lower, upper] = priors_[i].support;
    if (std::isfinite(lower)) {
      parameters[i] = lower + (std::isfinite(upper) ? (upper - lower) / (1 + std::exp(-free[i])) : std::exp(free[i]));
    } else {
      parameters[i] = std::isfinite(upper) ? upper - std::exp(-free[i]) : free[i];
    }
  }
}

std::vector<double> ParameterSpace::constrained(std::span<const double> free) const {
  std::vector<double> parameters(size());
  constrain(free, parameters);
  return parameters;
}

double ParameterSpace::unconstrained(std::size_t index, double parameter) const {
  const auto [lower, upper] = priors_[index].support;
  if (!is_bounded(index)) return parameter;
  return (std::isfinite(lower) ? std::log(parameter - lower) : 0) -
         (std::isfinite(upper) ? std::log(upper - parameter) : 0);
}

double ParameterSpace::slope(std::size_t index, double parameter) const {
  const auto [lower, upper] = priors_[index].support;
  if (std::isfinite(lower))
    return (parameter - lower) * (std::isfinite(upper) ? (upper - parameter) / (upper - lower) : 1);
  return std::isfinite(upper) ? upper - parameter : 1;
}

std::pair<Expr, Expr> ParameterSpace::shifted(std::size_t index, Expr start, Expr shift) const {
  const auto [lower, upper] = priors_[index].support;
  if (std::isfinite(lower) && std::isfinite(upper)) {
    const Expr parts = 1 + (upper - start) / (start - lower) * exp(-shift);
    return {lower + (upper - lower) / parts, -shift - 2 * log(parts)};
  }
  if (std::isfinite(lower)) return {lower + (start - lower) * exp(shift), shift};
  if (std::isfinite(upper)) return {upper - (upper - start) * exp(-shift), -shift};
  return {start + shift, 0 * shift};
}

double ParameterSpace::rescaling(std::size_t index, std::span<const double> parameters) const {
  const auto& regression = priors_[index].regression;
  return regression ? std::exp(-regression->slope * parameters[regression->parameter]) : 1;
}

double ParameterSpace::log_prior(std::span<const double> parameters, std::span<double> gradient) const {
  double sum = 0;
  for (std::size_t i = 0; i < size(); ++i) {
    const ParameterPrior& prior = priors_[i];
    if (!prior.support.surrounds(parameters[i])) return -kInfinity;
    if (!prior.law) continue;
    const double factor = rescaling(i, parameters);
    const auto [value, derivative] = prior.law->log_density(parameters[i] * factor);
    sum += value;
    if (is_bounded(i)) sum += std::log(factor * slope(i, parameters[i]));
    gradient[i] += derivative * factor;
    if (prior.regression)
      gradient[prior.regression->parameter] -= prior.regression->slope * (derivative * parameters[i] * factor + 1);
  }
  for (std::size_t i = 0; i < size(); ++i) {
    const auto [lower, upper] = priors_[i].support;
    if (priors_[i].law) gradient[i] += 1 / (parameters[i] - lower) - 1 / (upper - parameters[i]);
    gradient[i] *= slope(i, parameters[i]);
  }
  return sum;
}

double ParameterSpace::cdf(std::size_t index, std::span<const double> parameters) const {
  const ParameterPrior& prior = priors_[index];
  const double below = prior.law->cdf(prior.support.lower);
  return (prior.law->cdf(parameters[index] * rescaling(index, parameters)) - below) /
         (prior.law->cdf(prior.support.upper) - below);
}

double ParameterSpace::quantile(std::size_t index, double probability) const {
  const ParameterPrior& prior = priors_[index];
  return prior.law->quantile(
      std::lerp(prior.law->cdf(prior.support.lower), prior.law->cdf(prior.support.upper), probability));
}

void ParameterSpace::add_regressions(std::span<double> free) const {
  const std::vector<double> parameters = constrained(free);
  for (std::size_t i = 0; i < size(); ++i) {
    if (const auto& regression = priors_[i].regression)
      free[i] += regression->slope * parameters[regression->parameter];
  }
}

// By the midpoint rule over the other parameter's quantiles.
double ParameterSpace::marginal_cdf(std::size_t index, double value) const {
  const ParameterPrior& prior = priors_[index];
  const int nodes = prior.regression ? 24 : 1;
  std::vector<double> point(size());
  point[index] = std::clamp(value, prior.support.lower, prior.support.upper);
  double sum = 0;
  for (int node = 0; node < nodes; ++node) {
    if (prior.regression)
      point[prior.regression->parameter] = quantile(prior.regression->parameter, (node + 0.5) / nodes);
    sum += cdf(index, point);
  }
  return sum / nodes;
}

std::string ParameterSpace::text(std::size_t index, const std::vector<std::string>& names) const {
  const ParameterPrior& prior = priors_[index];
  if (!prior.regression) return prior.law->text();
  return fmt::format("lognormal({} {} {}*{}, {})", prior.law->arguments()[0], prior.regression->slope < 0 ? '-' : '+',
                     std::abs(prior.regression->slope), names[prior.regression->parameter], prior.law->arguments()[1]);
}

}  // namespace bridgefit
