#include <fmt/format.h>

#include <ctime>
#include <fstream>
#include <functional>
#include <sstream>

#include "analysis/checks.hpp"
#include "analysis/residuals.hpp"
#include "bench/bench.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/report.hpp"
#include "bridgefit/simulate.hpp"
#include "services/engines.hpp"
#include "simulated.hpp"
#include "support/interval.hpp"
#include "support/parallel.hpp"

namespace bridgefit::bench {
namespace {

// The least of three.
double cpu_seconds_of(const std::function<void()>& job) {
  double best = kInfinity;
  for (int repeat = 0; repeat < 3; ++repeat) {
    const std::clock_t start = std::clock();
    job();
    best = std::min(best, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return best;
}

Workload example(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream("data/models/" + name + ".sde").rdbuf();
  const ModelOptions model{.equations = text.str()};
  return {
      name, read_data("data/models/" + name + ".csv", reading_for(model)), {.model = model, .sampling = {.seed = 1}}};
}

// The page's cost includes the sketches of imputed paths, which the fit makes for it.
void measure_checks() {
  for (Workload load : {workload("ou"), workload("double-well"), workload("cir"), workload("treasury-cir"),
                        example("track"), example("counts"), example("predator_prey"), example("volatility")}) {
    load.options.sampling.threads = 1;
    std::vector<FitResult> runs(1);
    const double whole = cpu_seconds_of([&] { runs.front() = fit(load.data, load.options); });
    load.options.sketch = false;
    const double unsketched = cpu_seconds_of([&] { fit(load.data, load.options); });
    double residuals = 0;
    FitResult copy = runs.front();
    with_threads(1, [&] {
      residuals = cpu_seconds_of([&] {
        residuals_of(*predictive_of(copy), copy);
        check_model(copy);
      });
    });
    std::size_t bytes = 0;
    const double page = cpu_seconds_of([&] { bytes = report_html(runs.front()).size(); });
    const double compared = seconds_of([&] { compare(runs, {.threads = 1}); });
    const double bare = unsketched - residuals;
    fmt::print(
        "{}: CPU seconds of the bare fit {:.3f}, checks {:.4f}, sketches {:.4f}, page {:.4f} ({} kB); compare "
        "{:.2f} s\n",
        load.name, bare, residuals, whole - unsketched, page, bytes / 1000, compared);
    print_figure(load.name + ": checks and page over the rest of a fit", (whole + page) / bare - 1, 0.25, true);
  }
}

bool is_poor(const FitResult& result) { return std::ranges::count(result.warnings, "poor_fit", &Warning::code) > 0; }

void measure_false_alarms_of(const std::string& name, const std::string& equations,
                             const std::map<std::string, double>& values, int series = 1) {
  constexpr int kRuns = 300;
  int alarms = 0;
  for (int run = 0; run < kRuns; ++run) {
    const ModelOptions truth{.fix = values, .equations = equations};
    const Data data = simulate({.model = truth, .dt = 0.3, .steps = 100 / series, .paths = series, .seed = run}).data;
    const SamplingOptions sampling{.chains = 1, .warmup = 80, .draws = 60, .sweeps = 1, .seed = run, .level = 1};
    alarms += is_poor(fit(data, {.model = {.equations = equations}, .sampling = sampling, .sketch = false})) ? 1 : 0;
  }
  print_figure("poor_fit, % of fits of " + name, 100.0 * alarms / kRuns, 2, true);
}

void measure_false_alarms() {
  const std::string start = "; start x ~ normal(0, 0.7); ";
  measure_false_alarms_of("ou with noise", "dx = -k*x dt + s dW" + start + "observe y ~ normal(x, tau)",
                          {{"k", 1}, {"s", 1}, {"tau", 0.3}});
  measure_false_alarms_of("a noisy double well", "dx = (x - x^3) dt + s dW" + start + "observe y ~ normal(x, tau)",
                          {{"s", 0.7}, {"tau", 0.3}});
  measure_false_alarms_of("counts", "dx = -x dt + s dW" + start + "observe y ~ poisson(m*exp(x))",
                          {{"s", 1}, {"m", 3}});
  measure_false_alarms_of("ten pooled series", "dx = k*(m - x) dt + s dW" + start + "observe y = x",
                          {{"k", 1}, {"m", 0}, {"s", 1}}, 10);
  constexpr int kRuns = 1000;
  for (const std::size_t segments : {5, 20, 50, 300}) {
    int alarms = 0;
    for (int run = 0; run < kRuns; ++run) {
      const SamplingOptions sampling{.chains = 1, .warmup = 60, .draws = 60, .sweeps = 1, .seed = run};
      const Data data = testing::OrnsteinUhlenbeck{1, 2, 0.7}.sample(0.3, segments, segments * kRuns + run);
      alarms += is_poor(fit(data, {.model = {.name = "ou"}, .sampling = sampling})) ? 1 : 0;
    }
    print_figure(fmt::format("poor_fit, % of fits to {} transitions", segments), 100.0 * alarms / kRuns, 2, true);
  }
}

const Benchmark kChecks("checks", "the checks' and the page's share of a default fit, and the time of compare",
                        measure_checks);
const Benchmark kFalseAlarms("false-alarms", "how often poor_fit fires on data from the model", measure_false_alarms);

}  // namespace
}  // namespace bridgefit::bench
