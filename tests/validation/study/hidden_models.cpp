#include "validation/study/hidden_models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bridgefit::validation {
namespace {

constexpr int kEulerSteps = 1024;

double poisson(double mean, Random& random) {
  double count = 0;
  for (double time = random.exponential(); time < mean; time += random.exponential()) ++count;
  return count;
}

HiddenModel noisy_well() {
  return {"noisy-well",
          "dx = a*(x - x^3) dt + s dW; start x ~ normal(0, 0.7); observe y ~ normal(x, tau)",
          {{"a", true, 1, 0.3}, {"s", true, 0.8, 0.3}, {"tau", true, 0.3, 0.4}},
          0.5,
          [](const Values&, Random& random) { return State{0.7 * random.normal()}; },
          [](const Values& p, State x, double) { return State{p[0] * (x[0] - x[0] * x[0] * x[0])}; },
          [](const Values& p, State) { return State{p[1]}; },
          [](const Values& p, State x, Random& random) { return x[0] + p[2] * random.normal(); }};
}

HiddenModel counts() {
  return {"counts",
          "dx = r*x*(1 - x/K) dt + s*x dW; start x ~ lognormal(2, 0.3); observe y ~ poisson(x)",
          {{"r", true, 1, 0.3}, {"K", true, 12, 0.4}, {"s", true, 0.4, 0.3}},
          0.6,
          [](const Values&, Random& random) { return State{std::exp(2 + 0.3 * random.normal())}; },
          [](const Values& p, State x, double) { return State{p[0] * x[0] * (1 - x[0] / p[1])}; },
          [](const Values& p, State x) { return State{p[2] * x[0]}; },
          [](const Values&, State x, Random& random) { return poisson(x[0], random); }};
}

HiddenModel volatility() {
  return {"volatility",
          "dh = k*(m - h) dt + s dW1; dp = exp(h/2) dW2; start h ~ normal(m, 0.5); observe y = p",
          {{"k", true, 0.5, 0.4}, {"m", false, 0, 0.5}, {"s", true, 0.7, 0.3}},
          0.5,
          [](const Values& p, Random& random) { return State{p[1] + 0.5 * random.normal()}; },
          [](const Values& p, State x, double) { return State{p[0] * (p[1] - x[0])}; },
          [](const Values& p, State x) {
            return State{p[2], std::exp(x[0] / 2)};
          },
          [](const Values&, State x, Random&) { return x[1]; }};
}

HiddenModel pendulum() {
  return {"pendulum",
          "dv = (-w*sin(x) - c*v) dt + s dW; dx = v dt; start v ~ normal(0, 0.5); start x ~ normal(0, 0.5);"
          "observe y ~ normal(x, tau)",
          {{"w", true, 2, 0.3}, {"c", true, 0.6, 0.3}, {"s", true, 0.8, 0.3}, {"tau", true, 0.15, 0.4}},
          0.5,
          [](const Values&, Random& random) {
            return State{0.5 * random.normal(), 0.5 * random.normal()};
          },
          [](const Values& p, State x, double) {
            return State{-p[0] * std::sin(x[1]) - p[1] * x[0], x[0]};
          },
          [](const Values& p, State) { return State{p[2]}; },
          [](const Values& p, State x, Random& random) { return x[1] + p[3] * random.normal(); }};
}

HiddenModel panel() {
  return {"panel",
          "dx = (b*u - k*x - x^3/4) dt + s dW; input u; start x ~ normal(0, 0.5); observe y ~ normal(x, tau);"
          "vary b ~ normal(mb, sb); vary k ~ lognormal(mk, sk)",
          {{"s", true, 0.4, 0.3},
           {"tau", true, 0.2, 0.3},
           {"mb", false, 1, 0.3},
           {"sb", true, 0.3, 0.4},
           {"mk", false, 0, 0.3},
           {"sk", true, 0.3, 0.4}},
          0.5,
          [](const Values&, Random& random) { return State{0.5 * random.normal()}; },
          [](const Values& p, State x, double u) { return State{p[6] * u - p[7] * x[0] - x[0] * x[0] * x[0] / 4}; },
          [](const Values& p, State) { return State{p[0]}; },
          [](const Values& p, State x, Random& random) { return x[0] + p[1] * random.normal(); },
          [](const Values& p, Random& random) {
            return Values{p[2] + p[3] * random.normal(), std::exp(p[4] + p[5] * random.normal())};
          },
          5,
          8};
}

State across_gap(const HiddenModel& model, const Values& values, State state, double input, double gap,
                 Random& random) {
  const double length = gap / kEulerSteps;
  for (int step = 0; step < kEulerSteps; ++step) {
    const State drift = model.drift(values, state, input);
    const State diffusion = model.diffusion(values, state);
    for (std::size_t i = 0; i < state.size(); ++i)
      state[i] += drift[i] * length + (diffusion[i] == 0 ? 0 : diffusion[i] * std::sqrt(length) * random.normal());
  }
  return state;
}

}  // namespace

FitOptions HiddenModel::options() const {
  FitOptions options{.model = {.equations = equations}, .sampling = {.chains = 1, .threads = 1}, .sketch = false};
  for (const Parameter& one : parameters) {
    options.priors.push_back(fmt::format("{} ~ {}({}, {})", one.name, one.positive ? "lognormal" : "normal",
                                         one.free(one.median), one.spread));
  }
  return options;
}

const std::vector<HiddenModel>& hidden_models() {
  static const std::vector<HiddenModel> all{noisy_well(), counts(), volatility(), pendulum(), panel()};
  return all;
}

const HiddenModel& hidden_model_named(const std::string& name) {
  const auto found = std::ranges::find(hidden_models(), name, &HiddenModel::name);
  if (found == hidden_models().end()) throw InputError("there is no model " + name, "see hidden_models.cpp");
  return *found;
}

HiddenSimulation simulate_finely(const HiddenModel& model, const Values& shared, Random& random) {
  HiddenSimulation simulation{{.value_columns = {"y"}}};
  if (model.vary != nullptr) simulation.data.input_columns = {"u"};
  for (std::size_t index = 0; index < model.series; ++index) {
    const Values own = model.vary != nullptr ? model.vary(shared, random) : Values();
    Values values = shared;
    values.insert(values.end(), own.begin(), own.end());
    if (index == 0) simulation.own = own;
    Series series{.values = {{}}, .name = std::to_string(index)};
    series.inputs.resize(simulation.data.input_columns.size());
    State state = model.start(values, random);
    for (double time = 0; series.times.size() < model.rows;) {
      const double input = 1.5 * random.normal();
      const double gap = model.gap * (0.5 + random.uniform());
      series.times.push_back(time);
      series.values[0].push_back(model.observe(values, state, random));
      for (Values& inputs : series.inputs) inputs.push_back(input);
      if (index == 0) simulation.states.push_back(state[0]);
      state = across_gap(model, values, state, input, gap, random);
      time += gap;
    }
    simulation.data.series.push_back(series);
  }
  return simulation;
}

}  // namespace bridgefit::validation
