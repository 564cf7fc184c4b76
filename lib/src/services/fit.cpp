#include "bridgefit/fit.hpp"

#include "engines/bridge/memory_need.hpp"
#include "run/driver.hpp"
#include "run/result.hpp"
#include "support/parallel.hpp"

namespace bridgefit {

FitResult fit(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  const double start = seconds_now();
  const Problem problem(data, options, false, Monitor(callbacks));
  FitResult result;
  with_threads(problem.settings.threads, [&] {
    require_fit_memory(problem, false);
    Driver driver(problem);
    driver.timing.warmup_seconds = seconds_now() - start;
    driver.run();
    problem.monitor.check();
    result = result_of(problem, driver.records());
    result.timing = driver.timing;
  });
  return result;
}

}  // namespace bridgefit
