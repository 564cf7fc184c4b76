#include <doctest/doctest.h>

#include <cmath>

#include "engines/bridge/kernel.hpp"
#include "same_result.hpp"
#include "samplers.hpp"
#include "says.hpp"
#include "services/spread.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

// Its gaps differ, so its levels do, and its batches have padding.
Data uneven_series() {
  const OrnsteinUhlenbeck law{1, 5, 0.7};
  Random random(1);
  std::vector<double> times{0};
  std::vector<double> values{5};
  for (int segment = 0; segment < 27; ++segment) {
    const double gap = segment % 5 == 0 ? 2 : 0.3;
    times.push_back(times.back() + gap);
    values.push_back(law.mean(values.back(), gap) + std::sqrt(law.variance(gap)) * random.normal());
  }
  return data_of(times, {values});
}

const Data kSeries = uneven_series();

// After every sweep, a new chain takes over from the bytes alone.
void check_relay(const Data& data, FitOptions options) {
  INFO(options.model.name, options.model.diffusion, ", ", options.sampling.sampler);
  options.sampling.chains = 2;
  options.sampling.warmup = options.sampling.warmup.value_or(20);
  options.sampling.draws = 6;
  options.sampling.seed = 3;
  options.paths = 4;
  const BridgeEngine engine(data, options);
  BridgeKernel unbroken(engine, 1);
  Packed state = Archive::pack(unbroken);
  while (!unbroken.done()) {
    BridgeKernel relay(engine, 1);
    Archive::unpack(state.bytes, relay);
    relay.advance();
    unbroken.advance();
    state = Archive::pack(relay);
    const bool is_same = state.bytes == Archive::pack(unbroken).bytes;
    REQUIRE_MESSAGE(is_same, "after step ", unbroken.steps());
  }
  CHECK(unbroken.record().imputed.paths.size() == 2);
}

TEST_CASE("a chain's bytes hold its whole state, with every sampler") {
  for (const char* sampler : kSamplerNames) {
    check_relay(kSeries, {.model = {.name = "cir"}, .sampling = {.sweeps = 2, .sampler = sampler}});
  }
  check_relay(kSeries, {.model = {.name = "linear", .fix = {{"sigma", 0.7}}}, .sampling = {.sampler = "zigzag-joint"}});
}

TEST_CASE("a chain's bytes hold its whole state, with every kind of model") {
  check_relay(kSeries, {.model = {.name = "ou"}, .sampling = {.warmup = 120}});
  check_relay(kSeries, {.model = {.name = "ou"}, .sampling = {.warmup = 0, .level = 2, .action = "truncated"}});
  check_relay(kSeries, {.model = {.name = "ckls"}});
  check_relay(kSeries, {.model = {.drift = "k*(5 - x)", .diffusion = "sqrt(a + b*x^4)"}});
  const Data dense = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.1, 400, 1);  // its sweeps keep their bridges
  check_relay(dense, {.model = {.name = "cir"}, .sampling = {.warmup = 100}});
  Data pair = kSeries;
  pair.series[0].values.emplace_back(pair.series[0].values[0].rbegin(), pair.series[0].values[0].rend());
  check_relay(pair, {.model = {.diffusion = "s", .potential = "k*((x - 5)^2 + (y - x)^2)", .states = {"x", "y"}}});
}

TEST_CASE("a state with a byte changed is refused, or runs") {
  const BridgeEngine engine(kSeries, {.model = {.name = "cir"},
                                      .sampling = {.chains = 1, .warmup = 12, .draws = 3, .sweeps = 1, .seed = 1},
                                      .sketch = false});
  Random random(1);
  int refused = 0;
  int ran = 0;
  for (const std::size_t steps : {9, 14}) {
    BridgeKernel original(engine, 0);
    while (original.steps() < steps) original.advance();
    const std::string whole = Archive::pack(original).bytes;
    for (int attempt = 0; attempt < 400; ++attempt) {
      std::string bytes = whole;
      bytes[random() % bytes.size()] = static_cast<char>(random());
      if (attempt % 10 == 0) bytes.resize(random() % bytes.size());
      BridgeKernel chain(engine, 0);
      try {
        Archive::unpack(bytes, chain);
        if (!chain.done()) chain.advance();
        ++ran;
      } catch (const Error&) {
        ++refused;
      }
    }
  }
  CHECK(refused > 100);
  CHECK(ran > 100);
}

TEST_CASE("chains that ran apart join to the same result") {
  FitOptions options{
      .model = {.name = "cir"}, .sampling = {.chains = 3, .warmup = 50, .draws = 60, .seed = 5}, .paths = 4};
  std::vector<std::string> chains;
  for (int chain = 0; chain < 3; ++chain) chains.push_back(run_chain(kSeries, options, chain));
  CHECK(same_result(join_chains(kSeries, options, chains), fit(kSeries, options)));

  const auto refusal_of = [&](const std::vector<std::string>& given, const Data& data = kSeries) {
    return refusal([&] { join_chains(data, options, given); });
  };
  check_says(refusal_of({chains[0], chains[1]}), {"3 chains", "2 were given"});
  check_says(refusal_of({chains[0], chains[2], chains[1]}), {"chain 2", "in order"});
  check_says(refusal_of({chains[0], chains[1], chains[2].substr(0, 999)}), {"chain 3 is damaged", "checksum"});
  check_says(refusal_of({"", chains[1], chains[2]}), {"chain 1 is damaged"});
  Data other = kSeries;
  other.series[0].values[0][3] = std::nextafter(other.series[0].values[0][3], 0);
  check_says(refusal_of(chains, other), {"the data's values"});
  options.sampling.draws = 61;
  check_says(refusal_of(chains), {"another number of draws"});
  options.sampling.seed = 6;
  check_says(refusal_of(chains), {"--seed was 5 there, but is 6 here"});
  check_says(refusal([&] { run_chain(kSeries, options, 3); }), {"from 0 to 2"});
  options.sampling.seed.reset();
  check_says(refusal([&] { run_chain(kSeries, options, 0); }), {"need a seed"});
}

}  // namespace
}  // namespace bridgefit::testing
