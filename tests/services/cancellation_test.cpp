#include <doctest/doctest.h>

#include "bridgefit/bridge.hpp"
#include "bridgefit/chain.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/forecast.hpp"
#include "bridgefit/simulate.hpp"
#include "same_result.hpp"
#include "services/spread.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

const Data kSeries = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.7, 60, 1);
const ModelOptions kFixed{.name = "sine", .fix = {{"alpha", 0.7}, {"sigma", 1}}};

// Cancels at a question that comes after so many reports. It checks that it is not asked again.
struct Canceller {
  Callbacks callbacks() {
    return {[this](const Progress&) { ++reports; },
            [this] {
              CHECK(questions < last_question);
              return reports >= first_reports && ++questions == last_question;
            }};
  }

  int last_question = 1;
  int first_reports = 0;
  int questions = 0;
  int reports = 0;
};

TEST_CASE("a fit can be cancelled in its search, its warm-up, its draws and its residuals") {
  const FitOptions options{.model = {.name = "ou"}, .sampling = {.chains = 2, .warmup = 20, .draws = 20, .seed = 1}};
  for (const int reports : {0, 5, 50, 80}) {
    Canceller canceller{.first_reports = reports};
    CHECK_THROWS_AS(fit(kSeries, options, canceller.callbacks()), Cancelled);
    CHECK(canceller.reports == reports);
  }
  const Data longer = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.7, 20'000, 1);
  Canceller in_residuals{.last_question = 2, .first_reports = 2};
  CHECK_THROWS_AS(fit(longer, {.model = {.name = "ou"}, .sampling = {.chains = 1, .warmup = 1, .draws = 1, .seed = 1}},
                      in_residuals.callbacks()),
                  Cancelled);

  Canceller never{.last_question = 1'000'000};
  CHECK(same_result(fit(kSeries, options, never.callbacks()), fit(kSeries, options)));
}

// Questions come every 5 ms, so each first draw here is made to take far longer than eight of them.
TEST_CASE("a call can be cancelled within a draw, and within a sweep") {
  const auto check = [](const std::function<void(const Callbacks&)>& call) {
    Canceller canceller{.last_question = 8};
    CHECK_THROWS_AS(call(canceller.callbacks()), Cancelled);
    CHECK(canceller.reports == 0);
  };
  const auto check_fit = [&](const SamplingOptions& sampling) {
    check(
        [&](const Callbacks& callbacks) { fit(kSeries, {.model = {.name = "cir"}, .sampling = sampling}, callbacks); });
  };
  check_fit({.chains = 1, .warmup = 0, .sweeps = 10'000, .seed = 1, .level = 4});
  check_fit({.chains = 1, .seed = 1, .sampler = "zigzag-standard", .level = 11});
  for (const std::string sampler : {"zigzag-standard", "zigzag-local", "zigzag-averaged", "bouncy"}) {
    INFO(sampler);
    check([&](const Callbacks& callbacks) {
      bridge({kFixed, {0}, {1}, 1000, {.draws = 1, .seed = 1, .sampler = sampler, .level = 14}}, callbacks);
    });
  }
  check([](const Callbacks& callbacks) { simulate({kFixed, {0}, 1e4, 200, 8}, callbacks); });
}

TEST_CASE("every other long call can be cancelled") {
  const FitOptions options{.model = {.name = "ou"}, .sampling = {.chains = 1, .warmup = 20, .draws = 50, .seed = 1}};
  const FitResult result = fit(kSeries, options);
  const Callbacks at_once{.cancelled = [] { return true; }};
  CHECK_THROWS_AS(forecast(result, {.horizon = 1}, at_once), Cancelled);
  CHECK_THROWS_AS(compare({result, result}, {}, at_once), Cancelled);
  CHECK_THROWS_AS(pointwise_log_likelihood(result, {}, at_once), Cancelled);
  CHECK_THROWS_AS(run_chain(kSeries, options, 0, at_once), Cancelled);
  CHECK_THROWS_AS(Chain(kSeries, options, 0, at_once), Cancelled);
}

}  // namespace
}  // namespace bridgefit::testing
