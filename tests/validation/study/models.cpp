#include "validation/study/models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "simulated.hpp"
#include "support/special_functions.hpp"
#include "support/spelling.hpp"

namespace bridgefit::validation {
namespace {

constexpr int kStepsInAGap = 1024;

double ou_density(const testing::OrnsteinUhlenbeck& law, double from, double to, double duration) {
  const double variance = law.variance(duration);
  return -(std::pow(to - law.mean(from, duration), 2) / variance + std::log(variance)) / 2;
}

// A Poisson mixture of gamma laws, summed both ways from its greatest term.
double cir_density(const Values& p, State from, State to, double duration) {
  const double unit = -p[2] * p[2] * std::expm1(-p[0] * duration) / (2 * p[0]);
  const double shape = 2 * p[0] * p[1] / (p[2] * p[2]);
  const double rate = from[0] * std::exp(-p[0] * duration) / unit;
  const double value = to[0] / unit;
  const double peak = std::floor((std::sqrt(shape * shape + 4 * rate * value) - shape) / 2);
  const auto growth = [&](double count) { return rate * value / ((count + 1) * (count + shape)); };
  double sum = 1;
  for (double count = peak, term = 1; term > 1e-10; ++count) sum += term *= growth(count);
  for (double count = peak, term = 1; term > 1e-10 && count > 0;) sum += term /= growth(--count);
  return peak * std::log(rate) + (shape + peak - 1) * std::log(value) - rate - value - log_gamma(peak + 1) -
         log_gamma(shape + peak) + std::log(sum / unit);
}

// The states' sum and difference are independent.
double springs_density(const Values& p, State from, State to, double duration) {
  const double sigma = std::sqrt(2.0) * p[2];
  return ou_density({p[0], 0, sigma}, from[0] + from[1], to[0] + to[1], duration) +
         ou_density({p[0] + 2 * p[1], 0, sigma}, from[0] - from[1], to[0] - to[1], duration);
}

State reverting(const Values& p, State x) { return {p[0] * (p[1] - x[0])}; }
double constant(const Values& p, double /*x*/) { return p.back(); }
double proportional(const Values& p, double x) { return p.back() * x; }

Parameter real(std::string name, double mean, double sd) { return {std::move(name), false, mean, sd}; }
Parameter positive(std::string name, double median, double sd) { return {std::move(name), true, median, sd}; }

}  // namespace

double Parameter::free(double value) const { return positive ? std::log(value) : value; }
double Parameter::value(double free) const { return positive ? std::exp(free) : free; }

// Each gap is about the time in which the model relaxes.
const std::vector<Model>& models() {
  const Parameter kappa = positive("kappa", 1, 0.3);
  const Parameter sigma = positive("sigma", 0.8, 0.25);
  const Parameter small_sigma = positive("sigma", 0.4, 0.25);
  const std::vector growth{positive("r", 1, 0.3), positive("K", 100, 0.3), small_sigma};
  // clang-format off
  static const std::vector<Model> kModels{
      {"brownian", {real("mu", 0, 1), sigma}, {0}, 1, [](const Values& p, State) { return State{p[0]}; }, constant},
      {"linear", {real("alpha", 1, 0.5), real("beta", -1, 0.3), sigma}, {0}, 1,
       [](const Values& p, State x) { return State{p[0] + p[1] * x[0]}; }, constant},
      {"ou", {kappa, real("mu", 2, 0.5), sigma}, {1}, 1, reverting, constant,
       [](const Values& p, State from, State to, double duration) {
         return ou_density({p[0], p[1], p[2]}, from[0], to[0], duration); }},
      {"sine", {real("alpha", 1, 0.3), sigma}, {1}, 1,
       [](const Values& p, State x) { return State{p[0] * std::sin(x[0])}; }, constant},
      {"double-well", {positive("rate", 1, 0.3), real("centre", 0, 0.3), positive("well", 1, 0.15), sigma}, {0}, 0.5,
       [](const Values& p, State x) { return State{p[0] * (x[0] - p[1]) * (p[2] * p[2] - std::pow(x[0] - p[1], 2))}; },
       constant},
      {"gbm", {real("mu", 0.2, 0.2), positive("sigma", 0.6, 0.25)}, {1}, 1,
       [](const Values& p, State x) { return State{p[0] * x[0]}; }, proportional},
      {"logistic", growth, {20}, 1,
       [](const Values& p, State x) { return State{p[0] * x[0] * (1 - x[0] / p[1])}; }, proportional},
      {"gompertz", growth, {20}, 1,
       [](const Values& p, State x) { return State{p[0] * x[0] * std::log(p[1] / x[0])}; }, proportional,
       [](const Values& p, State from, State to, double duration) {
         const double level = std::log(p[1]) - p[2] * p[2] / (2 * p[0]);
         return ou_density({p[0], level, p[2]}, std::log(from[0]), std::log(to[0]), duration); }},
      {"cir", {kappa, positive("mu", 2, 0.2), positive("sigma", 0.5, 0.2)}, {1}, 1, reverting,
       [](const Values& p, double x) { return p[2] * std::sqrt(x); }, cir_density},
      {"ckls", {kappa, positive("mu", 2, 0.2), positive("sigma", 0.35, 0.2), real("gamma", 0.75, 0.2)}, {1}, 1,
       reverting, [](const Values& p, double x) { return p[2] * std::pow(x, p[3]); }},
      {"numerical-map", {positive("k", 1, 0.3), real("m", 0.3, 0.4), positive("s", 0.5, 0.25)}, {1}, 0.8, reverting,
       [](const Values& p, double x) { return p[2] * std::sqrt(1 + x * x); }, nullptr,
       {.drift = "k*(m - x)", .diffusion = "s*sqrt(1 + x^2)"}},
      {"two-states", {positive("a", 1, 0.3), positive("k", 0.7, 0.3), sigma}, {1, 0}, 0.5,
       [](const Values& p, State x) {
         return State{p[0] * x[0] * (1 - x[0] * x[0]) + p[1] * (x[1] - x[0]), p[1] * (x[0] - x[1])}; },
       constant, nullptr,
       {.diffusion = "sigma", .potential = "a*(x^2 - 1)^2/4 + k*(x - y)^2/2", .states = {"x", "y"}}},
      {"springs", {positive("a", 0.5, 0.3), positive("k", 0.3, 0.3), sigma}, {1, 0}, 1,
       [](const Values& p, State x) {
         return State{p[1] * (x[1] - x[0]) - p[0] * x[0], p[1] * (x[0] - x[1]) - p[0] * x[1]}; },
       constant, springs_density,
       {.diffusion = "sigma", .potential = "a*(x^2 + y^2)/2 + k*(x - y)^2/2", .states = {"x", "y"}}},
  };
  // clang-format on
  return kModels;
}

const Model& model_named(const std::string& name) {
  std::vector<std::string> names;
  for (const Model& model : models()) {
    if (model.name == name) return model;
    names.push_back(model.name);
  }
  throw InputError("there is no model called " + name, spelling_hint(name, names, "models"));
}

FitOptions Model::options() const {
  FitOptions options{.model = typed, .sampling = {.threads = 1}, .sketch = false};
  if (typed.diffusion.empty()) options.model.name = name;
  for (const Parameter& one : parameters) {
    options.priors.push_back(fmt::format("{} ~ {}({}, {})", one.name, one.positive ? "lognormal" : "normal",
                                         one.free(one.median), one.spread));
  }
  return options;
}

Values Model::values(const Values& free) const {
  Values values(free.size());
  for (std::size_t i = 0; i < free.size(); ++i) values[i] = parameters[i].value(free[i]);
  return values;
}

Values Model::draw_from_prior(Random& random) const {
  Values values;
  for (const Parameter& one : parameters)
    values.push_back(one.value(one.free(one.median) + one.spread * random.normal()));
  return values;
}

double Model::log_prior(const Values& free) const {
  double sum = 0;
  for (std::size_t i = 0; i < free.size(); ++i) {
    sum -= std::pow((free[i] - parameters[i].free(parameters[i].median)) / parameters[i].spread, 2) / 2;
  }
  return sum;
}

const ParameterResult& Model::found(const FitResult& result, std::size_t index) const {
  return *std::ranges::find(result.parameters, parameters[index].name, &ParameterResult::name);
}

Simulation simulate_finely(const Model& model, const Values& values, std::size_t segments, Random& random) {
  Simulation simulation{testing::data_of({0}, std::vector<Values>(model.states()))};
  Series& series = simulation.data.series.front();
  for (State state = model.start;;) {
    for (std::size_t i = 0; i < model.states(); ++i) series.values[i].push_back(state[i]);
    if (series.times.size() > segments) return simulation;
    const double gap = model.gap * (0.5 + random.uniform());
    const double step = gap / kStepsInAGap;
    series.times.push_back(series.times.back() + gap);
    for (int done = 0; done < kStepsInAGap; ++done) {
      if (4 * done == kStepsInAGap) simulation.quarters.push_back(state[0]);
      const State drift = model.drift(values, state);
      const double sd = model.diffusion(values, state[0]) * std::sqrt(step);
      for (std::size_t i = 0; i < model.states(); ++i) state[i] += drift[i] * step + sd * random.normal();
    }
  }
}

State state_at(const Series& series, std::size_t row) {
  return {series.values.front()[row], series.values.back()[row]};
}

}  // namespace bridgefit::validation
