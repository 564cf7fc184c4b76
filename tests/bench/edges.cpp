// What ends, walls and long gaps cost, and the search for peaks, beside an easy fit.
#include <fmt/format.h>

#include "bench/bench.hpp"
#include "bridgefit/simulate.hpp"
#include "services/engines.hpp"

namespace bridgefit::bench {
namespace {

double default_fit_seconds(const Data& data, const ModelOptions& model) {
  return best_seconds_of(2, [&] { fit(data, {.model = model, .sampling = {.seed = 1, .threads = 1}}); });
}

void edges() {
  const double easy = default_fit_seconds(workload("cir").data, {.name = "cir"});
  fmt::print("cir, 1000 rows far from zero: {:.2f} s\n", easy);
  const auto measure = [&](const std::string& name, ModelOptions model, const std::map<std::string, double>& values,
                           double gap, int steps, double break_length = 0) {
    model.fix = values;
    Data data = simulate({.model = model, .from = {0.5}, .dt = gap, .steps = steps, .seed = 1}).data;
    for (double& time : data.series[0].times) time += time > gap * steps / 2 ? break_length : 0;
    model.fix.clear();
    print_figure(name + ", over the easy fit", default_fit_seconds(data, model) / easy, 30, true);
  };
  const auto at_ratio = [](double ratio) {
    return std::map<std::string, double>{{"kappa", 1}, {"mu", ratio / 2}, {"sigma", 1}};
  };
  measure("cir at a Feller ratio of 1.2", {.name = "cir"}, at_ratio(1.2), 0.2, 300);
  measure("cir at a ratio of 0.5", {.name = "cir"}, at_ratio(0.5), 0.2, 300);
  measure("cir, a relaxation time between rows", {.name = "cir"}, at_ratio(3), 1, 200);
  measure("cir, ten rows", {.name = "cir"}, at_ratio(3), 0.5, 9);
  measure("a share that reaches both ends", {.drift = "kappa*(mu - x)", .diffusion = "sigma*sqrt(x*(1 - x))"},
          at_ratio(0.8), 0.2, 300);
  measure("two walls", {.equations = "dx = -k*x dt + s dW; reflect x at -1; reflect x at 1; observe y = x"},
          {{"k", 0.5}, {"s", 1}}, 0.2, 300);
  measure("ou with a gap of 1000 relaxation times", {.name = "ou"}, at_ratio(1), 0.2, 300, 1000);
}

// With the priors and the profile, and all else that is done before a chain starts.
void search() {
  for (const char* name : {"ou", "cir", "double-well"}) {
    const Workload load = workload(name);
    const ModelOptions model = load.options.model;
    const double before = best_seconds_of(3, [&] { make_engine(load.data, {.model = model}, {}); });
    print_figure(load.name + ": the search over the rest of a fit",
                 before / (default_fit_seconds(load.data, model) - before), 0.25, true);
  }
}

const Benchmark kSearch("search", "the search for peaks, over the rest of an easy fit", search);
const Benchmark kEdges("edges", "default fits at ends, walls and long gaps, over an easy one", edges);

}  // namespace
}  // namespace bridgefit::bench
