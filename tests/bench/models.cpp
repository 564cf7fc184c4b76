// What it costs to type a model, to tabulate its Lamperti map, and to couple many states.
#include <fmt/format.h>

#include "bench/chains.hpp"
#include "bridgefit/simulate.hpp"

namespace bridgefit::bench {
namespace {

double seconds_a_sweep(const Workload& load, bool tabulate = false) {
  double seconds = 0;
  with_chain(
      load, 1, [&](Gibbs& chain) { seconds = sweep_seconds(chain); }, tabulate);
  return seconds;
}

void typed_against_builtin() {
  for (const char* name : {"ou", "cir"}) {
    Workload load = workload(name);
    const double builtin = seconds_a_sweep(load);
    load.options.model = {.drift = "kappa*(mu - x)", .diffusion = load.name == "ou" ? "sigma" : "sigma*sqrt(x)"};
    print_figure(fmt::format("{}: a sweep typed over built in", name), seconds_a_sweep(load) / builtin, 1.1, true);
  }
}

void numerical_against_closed() {
  for (const char* diffusion : {"sigma*sqrt(x)", "sigma*sqrt(x*(1 - x))", "sigma*x^gamma"}) {
    Workload load = workload("cir");
    load.options.model = {.drift = "kappa*(mu - x)", .diffusion = diffusion};
    print_figure(fmt::format("{}: a sweep tabulated over closed form", diffusion),
                 seconds_a_sweep(load, true) / seconds_a_sweep(load), 3, true);
  }
}

// Double wells, each tied to the next by a spring.
Workload chain_of(int states) {
  ModelOptions model{.diffusion = "sigma", .potential = "0", .fix = {{"a", 1}, {"k", 0.5}, {"sigma", 0.8}}};
  for (int i = 0; i < states; ++i) {
    model.states.push_back(fmt::format("x{}", i));
    model.potential += fmt::format(" + a*(x{}^2 - 1)^2/4", i);
    if (i > 0) model.potential += fmt::format(" + k*(x{} - x{})^2/2", i, i - 1);
  }
  const std::vector<double> from(states, 1);
  Workload load{"chain", simulate({.model = model, .from = from, .dt = 0.2, .steps = 256, .seed = 1}).data};
  model.fix.clear();
  load.options = {.model = model, .sampling = {.warmup = 60, .seed = 1, .level = 1}};
  return load;
}

void coupled_states() {
  for (const char* sampler : {"auto", "zigzag"}) {
    double four = 0;
    for (const int states : {2, 4, 8, 16, 32}) {
      Workload load = chain_of(states);
      load.options.sampling.sampler = sampler;
      const double each = seconds_a_sweep(load) / states;
      fmt::print("{}, {:2} coupled states: {:6.1f} us a sweep and state\n", sampler, states, 1e6 * each);
      if (states == 4) four = each;
      if (states == 32)
        print_figure(fmt::format("{}: the cost of a state among 32 over among 4", sampler), each / four, 2, true);
    }
  }
}

void models() {
  typed_against_builtin();
  numerical_against_closed();
  coupled_states();
}

const Benchmark kModels("models", "typed models, numerical Lamperti maps and coupled states", models);

}  // namespace
}  // namespace bridgefit::bench
