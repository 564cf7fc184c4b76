#include <fmt/format.h>

#include <ctime>
#include <functional>

#include "analysis/residuals.hpp"
#include "bench/bench.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/report.hpp"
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

// The page's cost includes the sketches of imputed paths, which the fit makes for it.
void measure_checks() {
  for (const char* name : {"ou", "double-well", "cir", "treasury-cir"}) {
    Workload load = workload(name);
    load.options.sampling.threads = 1;
    std::vector<FitResult> runs(1);
    const double whole = cpu_seconds_of([&] { runs.front() = fit(load.data, load.options); });
    load.options.sketch = false;
    const double unsketched = cpu_seconds_of([&] { fit(load.data, load.options); });
    double residuals = 0;
    with_threads(
        1, [&] { residuals = cpu_seconds_of([&] { residuals_of(*predictive_of(runs.front()), runs.front()); }); });
    std::size_t bytes = 0;
    const double page = cpu_seconds_of([&] { bytes = report_html(runs.front()).size(); });
    const double compared = seconds_of([&] { compare(runs, {.threads = 1}); });
    const double bare = unsketched - residuals;
    fmt::print(
        "{}: CPU seconds of the bare fit {:.3f}, residuals {:.4f}, sketches {:.4f}, page {:.4f} ({} kB); compare "
        "{:.2f} s\n",
        name, bare, residuals, whole - unsketched, page, bytes / 1000, compared);
    print_figure(load.name + ": residuals and page over the rest of a fit", (whole + page) / bare - 1, 0.25, true);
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

const Benchmark kChecks("checks", "the residuals' and the page's share of a default fit, and the time of compare",
                        measure_checks);
const Benchmark kFalseAlarms("false-alarms", "how often poor_fit fires on data from the model", measure_false_alarms);

}  // namespace
}  // namespace bridgefit::bench
