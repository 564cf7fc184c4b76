#include "services/spread.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "run/result.hpp"
#include "run/stored_chains.hpp"
#include "services/engines.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr const char* kSameHint = "give each chain and their joining the same data and options";

// All that a result needs of a chain, with the options that a checkpoint may change.
struct Findings {
  const Engine& engine;
  int chain = 0;
  ChainRecord record;
  int paths = engine.options.paths;
  bool sketch = engine.options.sketch;

  void list_fields(Archive& field) {
    field("chain", chain);
    field("paths", paths);
    field("sketch", sketch);
    field("record", record);
    if (field.reading()) record.check(field, engine, chain);
  }
};

std::unique_ptr<Engine> seeded_engine(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  if (!options.sampling.seed) throw InputError("chains that run apart need a seed", "set the seed, and give it to all");
  return make_engine(data, options, callbacks);
}

ChainRecord read_record(const Engine& engine, std::string_view bytes, int chain, Timing& timing) {
  const std::string source = fmt::format("the result of chain {}", chain + 1);
  const StoredChains stored = StoredChains::read(bytes, source);
  stored.check_same_run(engine, source, kSameHint);
  Findings findings{engine};
  reading_from(source, [&] { Archive::unpack(stored.chains.empty() ? "" : stored.chains.front().bytes, findings); });
  if (findings.chain != chain) throw InputError(source + " is that of another chain", "give the chains in order");
  if (std::ssize(findings.record.statistics) != engine.settings.draws || findings.paths != engine.options.paths ||
      findings.sketch != engine.options.sketch) {
    throw InputError(source + " has another number of draws or paths", kSameHint);
  }
  timing.warmup_seconds = std::max(timing.warmup_seconds, stored.timing.warmup_seconds);
  timing.sampling_seconds = std::max(timing.sampling_seconds, stored.timing.sampling_seconds);
  return std::move(findings.record);
}

}  // namespace

std::string run_chain(const Data& data, const FitOptions& options, int chain, const Callbacks& callbacks) {
  const double start = seconds_now();
  const std::unique_ptr<Engine> owned = seeded_engine(data, options, callbacks);
  const Engine& engine = *owned;
  check_within("the chain's number", chain, 0, engine.settings.chains - 1);
  StoredChains stored = StoredChains::of(engine);
  with_threads(engine.settings.threads, [&] {
    const std::unique_ptr<Kernel> run = engine.kernel(chain);
    const auto advance = [&] {
      const bool warming_up = run->warming_up();
      run->advance();
      engine.monitor.report({run->steps(), engine.total_steps(), warming_up});
    };
    while (run->warming_up()) advance();
    stored.timing.warmup_seconds = seconds_now() - start;
    while (!run->done()) advance();
    stored.timing.sampling_seconds = seconds_now() - start - stored.timing.warmup_seconds;
    stored.chains.push_back(Archive::pack(Findings{engine, chain, run->record()}));
  });
  return stored.bytes();
}

FitResult join_chains(const Data& data, const FitOptions& options, std::span<const std::string> chains,
                      const Callbacks& callbacks) {
  const std::unique_ptr<Engine> owned = seeded_engine(data, options, callbacks);
  const Engine& engine = *owned;
  if (std::ssize(chains) != engine.settings.chains) {
    throw InputError(
        fmt::format("the options ask for {} chains, but {} were given", engine.settings.chains, chains.size()),
        kSameHint);
  }
  Timing timing;
  std::vector<ChainRecord> records(chains.size());
  std::vector<const ChainRecord*> pointers;
  for (int chain = 0; chain < engine.settings.chains; ++chain) {
    records[chain] = read_record(engine, chains[chain], chain, timing);
    pointers.push_back(&records[chain]);
  }
  FitResult result;
  with_threads(engine.settings.threads, [&] { result = result_of(engine, pointers); });
  result.timing = timing;
  return result;
}

}  // namespace bridgefit
