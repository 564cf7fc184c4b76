#include "bridgefit/fit.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <memory>
#include <mutex>

#include "inference/result.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

// Runs the chains side by side, and tells the caller how far they are.
class Driver {
 public:
  Driver(const Problem& problem, const Callbacks& callbacks)
      : problem_(problem), callbacks_(callbacks), runs_(problem.settings.chains) {}

  void run(bool warming_up) {
    for_each_index(runs_.size(), [&](std::size_t index) {
      try {
        if (!runs_[index]) runs_[index] = std::make_unique<ChainRun>(problem_, index);
        ChainRun& chain = *runs_[index];
        while (!failed_ && (warming_up ? chain.warming_up() : !chain.done())) {
          chain.advance();
          report(warming_up);
        }
      } catch (...) {
        if (!failed_.exchange(true)) failure_ = std::current_exception();
      }
    });
    if (failed_) std::rethrow_exception(failure_);
  }

  std::vector<const ChainRecord*> records() const {
    std::vector<const ChainRecord*> records;
    records.reserve(runs_.size());
    for (const std::unique_ptr<ChainRun>& chain : runs_) records.push_back(&chain->record());
    return records;
  }

 private:
  void report(bool warming_up) {
    const std::scoped_lock lock(mutex_);
    if (callbacks_.cancelled && callbacks_.cancelled()) throw Cancelled("the fit was cancelled");
    if (!callbacks_.progress) return;
    const auto each = static_cast<std::size_t>(*problem_.settings.warmup) + problem_.settings.draws;
    callbacks_.progress({++done_, each * runs_.size(), warming_up});
  }

  const Problem& problem_;
  const Callbacks& callbacks_;
  std::vector<std::unique_ptr<ChainRun>> runs_;
  std::mutex mutex_;
  std::size_t done_ = 0;
  std::atomic<bool> failed_ = false;
  std::exception_ptr failure_;
};

}  // namespace

FitResult fit(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  const Clock::time_point start = Clock::now();
  const Problem problem(data, options);
  FitResult result;
  with_threads(problem.settings.threads, [&] {
    Driver driver(problem, callbacks);
    driver.run(true);
    const double warmup_seconds = seconds_since(start);
    driver.run(false);
    const double sampling_seconds = seconds_since(start) - warmup_seconds;
    result = result_of(problem, driver.records());
    result.timing = {warmup_seconds, sampling_seconds};
  });
  result.options = options;
  result.options.sampling.seed = result.settings.seed;
  return result;
}

}  // namespace bridgefit
