#include "bridgefit/fit.hpp"

#include "run/driver.hpp"
#include "run/result.hpp"
#include "services/engines.hpp"
#include "support/parallel.hpp"

namespace bridgefit {

FitResult fit(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  const double start = seconds_now();
  const std::unique_ptr<Engine> engine = make_engine(data, options, callbacks);
  FitResult result;
  with_threads(engine->settings.threads, [&] {
    engine->require_memory(false);
    Driver driver(*engine);
    driver.timing.warmup_seconds = seconds_now() - start;
    driver.run();
    engine->monitor.check();
    result = result_of(*engine, driver.records());
    result.timing = driver.timing;
  });
  return result;
}

}  // namespace bridgefit
