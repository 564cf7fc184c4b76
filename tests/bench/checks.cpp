#include <fmt/core.h>

#include "analysis/residuals.hpp"
#include "bench/bench.hpp"
#include "bridgefit/compare.hpp"
#include "simulated.hpp"
#include "support/parallel.hpp"

namespace bridgefit::bench {
namespace {

// All on one thread, so that the times are CPU times.
void measure_checks() {
  for (const char* name : {"ou", "double-well", "cir", "treasury-cir"}) {
    Workload load = workload(name);
    load.options.sampling.threads = 1;
    std::vector<FitResult> runs;
    const double whole = seconds_of([&] { runs.push_back(fit(load.data, load.options)); });
    double residuals = 0;
    with_threads(1, [&] { residuals = best_seconds_of(3, [&] { residuals_of(runs.front()); }); });
    const double compared = seconds_of([&] { compare(runs, {.threads = 1}); });
    fmt::print("{}: fit {:.3f} s, of which residuals {:.4f} s; compare {:.2f} s\n", name, whole, residuals, compared);
    print_figure(load.name + ": residuals over the rest of a fit", residuals / (whole - residuals), 0.25, true);
  }
}

void measure_false_alarms() {
  constexpr int kRuns = 1000;
  for (const std::size_t segments : {5, 20, 50, 300}) {
    int alarms = 0;
    for (int run = 0; run < kRuns; ++run) {
      const SamplingOptions sampling{.chains = 1, .warmup = 60, .draws = 60, .sweeps = 1, .seed = run};
      const Data data = testing::OrnsteinUhlenbeck{1, 2, 0.7}.sample(0.3, segments, segments * kRuns + run);
      alarms += poor_fit_warning(fit(data, {.model = {.name = "ou"}, .sampling = sampling})) ? 1 : 0;
    }
    print_figure(fmt::format("poor_fit, % of fits to {} transitions", segments), 100.0 * alarms / kRuns, 2, true);
  }
}

const Benchmark kChecks("checks", "the residuals' share of a default fit, and the time of compare", measure_checks);
const Benchmark kFalseAlarms("false-alarms", "how often poor_fit fires on data from the model", measure_false_alarms);

}  // namespace
}  // namespace bridgefit::bench
