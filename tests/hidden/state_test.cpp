#include <doctest/doctest.h>

#include "engines/hidden/warmup.hpp"
#include "equations.hpp"
#include "same_result.hpp"
#include "services/engines.hpp"
#include "services/spread.hpp"

namespace bridgefit::testing {
namespace {

struct Example {
  Example(const std::string& dynamics, int steps, int series = 1) {
    const std::string equations = dynamics + "; start x ~ normal(0, 1); observe y ~ normal(x, 0.2)";
    data = simulated(equations, {{"k", 2}, {"s", 1}}, steps, series);
    options = options_for(equations, 8);
    options.sampling.chains = 2;
    options.sampling.warmup = 20;
    options.paths = 4;
  }

  Data data;
  FitOptions options;
};

const std::string kLinear = "dx = -k*x dt + s dW";
const std::string kCurved = "dx = k*(x - x^3) dt + s dW";
const std::string kVarying = "dx = (m - k*x^3) dt + s dW; vary m ~ normal(0, s)";

// After every sweep, a new chain takes over from the bytes alone.
void check_relay(Example example, int warmup) {
  INFO(example.options.model.equations);
  example.options.sampling.warmup = warmup;
  const std::unique_ptr<Engine> engine = make_engine(example.data, example.options, {});
  const std::unique_ptr<Kernel> unbroken = engine->kernel(1);
  Packed state = Archive::pack(*unbroken);
  while (!unbroken->done()) {
    const std::unique_ptr<Kernel> relay = engine->kernel(1);
    Archive::unpack(state.bytes, *relay);
    relay->advance();
    unbroken->advance();
    state = Archive::pack(*relay);
    const bool is_same = state.bytes == Archive::pack(*unbroken).bytes;
    REQUIRE_MESSAGE(is_same, "after step ", unbroken->steps());
  }
  CHECK(unbroken->record().imputed.paths.size() == 2);
}

TEST_CASE("a hidden chain's bytes hold its whole state") {
  check_relay({kLinear, 20}, 150);
  check_relay({kLinear, 20}, 0);
  check_relay({"dx = (sin(t) - k*x) dt + s dW; add 1 to x", 20}, 20);
  check_relay({"dx = (m - k*x) dt + s dW; vary m ~ normal(0, s)", 4, 4}, 20);
  check_relay({"dx = -r*x dt + s dW; vary r ~ lognormal(log(k), 0.3)", 4, 4}, 40);
  check_relay({kCurved, 100}, 100);
  check_relay({kVarying, 4, 4}, 60);
}

TEST_CASE("the joint step is adopted for short series, and its bytes hold its pool") {
  for (Example example : {Example(kLinear, 20), Example(kCurved, 4), Example(kVarying, 2, 3)}) {
    example.options.sampling.draws = 80;
    example.options.sampling.sweeps = 1;
    check_relay(example, 150);
    example.options.sampling.warmup = 150;
    const std::unique_ptr<Engine> engine = make_engine(example.data, example.options, {});
    int adopted = 0;
    for (std::size_t index = 0; index < 12; ++index) {
      HiddenChain chain(dynamic_cast<const HiddenEngine&>(*engine), index);
      for (HiddenWarmup warmup(chain, StreamKey(index)); warmup.steps() < 150;) warmup.advance();
      adopted += chain.uses_joint_step() ? 1 : 0;
    }
    CHECK(adopted >= 4);
  }
}

TEST_CASE("a hidden chain's state with a byte changed is refused, or runs") {
  Random random(1);
  int refused = 0;
  int ran = 0;
  for (const Example& example : {Example(kLinear, 4), Example(kVarying, 2, 2)}) {
    const std::unique_ptr<Engine> engine = make_engine(example.data, example.options, {});
    const std::unique_ptr<Kernel> original = engine->kernel(0);
    for (const std::size_t steps : {9, 23}) {
      while (original->steps() < steps) original->advance();
      const std::string whole = Archive::pack(*original).bytes;
      for (int attempt = 0; attempt < 400; ++attempt) {
        std::string bytes = whole;
        bytes[random() % bytes.size()] = static_cast<char>(random());
        if (attempt % 10 == 0) bytes.resize(random() % bytes.size());
        const std::unique_ptr<Kernel> chain = engine->kernel(0);
        try {
          Archive::unpack(bytes, *chain);
          if (!chain->done()) chain->advance();
          ++ran;
        } catch (const Error&) {
          ++refused;
        }
      }
    }
  }
  CHECK(refused > 200);
  CHECK(ran > 200);
}

void check_same_hidden(const FitResult& left, const FitResult& right) {
  CHECK(same_result(left, right));
  CHECK(left.states.back()[0].q95 == right.states.back()[0].q95);
  if (!left.model.varying.empty()) CHECK(left.by_series.back()[0].draws == right.by_series.back()[0].draws);
}

// The data are large enough for several batches of series, and several groups of pieces.
TEST_CASE("hidden chains give the same draws on any number of threads") {
  for (Example example : {Example(kLinear, 9, 250), Example("dx = -k*sin(x) dt + s dW", 1600),
                          Example("dx = (m - k*tanh(x)) dt + s dW; vary m ~ normal(0, s/4)", 9, 70)}) {
    INFO(example.options.model.equations);
    example.options.sampling.warmup = 8;
    example.options.sampling.sweeps = 1;
    example.options.sampling.level = 1;
    example.options.sampling.chains = 1;
    const FitResult alone = fit(example.data, example.options);
    example.options.sampling.threads = 3;
    check_same_hidden(fit(example.data, example.options), alone);
  }
}

TEST_CASE("hidden chains that ran apart join to the same result") {
  for (const Example& example : {Example(kLinear, 20), Example(kVarying, 4, 4)}) {
    const std::vector chains{run_chain(example.data, example.options, 0), run_chain(example.data, example.options, 1)};
    check_same_hidden(join_chains(example.data, example.options, chains), fit(example.data, example.options));
  }
}

TEST_CASE("a hidden fit can be cancelled in its search, its warm-up and its draws") {
  for (const Example& example : {Example(kLinear, 20), Example(kVarying, 4, 4)}) {
    for (const int last : {0, 5, 50}) {
      int reports = 0;
      const Callbacks callbacks{[&](const Progress&) { ++reports; }, [&] { return reports >= last; }};
      CHECK_THROWS_AS(fit(example.data, example.options, callbacks), Cancelled);
      CHECK(reports == last);
    }
    CHECK(same_result(fit(example.data, example.options, {.cancelled = [] { return false; }}),
                      fit(example.data, example.options)));
  }
}

}  // namespace
}  // namespace bridgefit::testing
