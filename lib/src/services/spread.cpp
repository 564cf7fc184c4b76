#include "services/spread.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engines/bridge/kernel.hpp"
#include "run/result.hpp"
#include "run/stored_chains.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr const char* kSameHint = "give each chain and their joining the same data and options";

// All that a result needs of a chain, with the options that a checkpoint may change.
struct Findings {
  const Problem& problem;
  int chain = 0;
  ChainRecord record;
  int paths = problem.options.paths;
  bool sketch = problem.options.sketch;

  void list_fields(Archive& field) {
    field("chain", chain);
    field("paths", paths);
    field("sketch", sketch);
    field("record", record);
    if (field.reading()) record.check(field, problem, chain);
  }
};

Problem problem_of(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  if (!options.sampling.seed) throw InputError("chains that run apart need a seed", "set the seed, and give it to all");
  return {data, options, false, Monitor(callbacks)};
}

ChainRecord read_record(const Problem& problem, std::string_view bytes, int chain, Timing& timing) {
  const std::string source = fmt::format("the result of chain {}", chain + 1);
  const StoredChains stored = StoredChains::read(bytes, source);
  stored.check_same_run(problem, source, kSameHint);
  Findings findings{problem};
  reading_from(source, [&] { Archive::unpack(stored.chains.empty() ? "" : stored.chains.front().bytes, findings); });
  if (findings.chain != chain) throw InputError(source + " is that of another chain", "give the chains in order");
  if (std::ssize(findings.record.statistics) != problem.settings.draws || findings.paths != problem.options.paths ||
      findings.sketch != problem.options.sketch) {
    throw InputError(source + " has another number of draws or paths", kSameHint);
  }
  timing.warmup_seconds = std::max(timing.warmup_seconds, stored.timing.warmup_seconds);
  timing.sampling_seconds = std::max(timing.sampling_seconds, stored.timing.sampling_seconds);
  return std::move(findings.record);
}

}  // namespace

std::string run_chain(const Data& data, const FitOptions& options, int chain, const Callbacks& callbacks) {
  const double start = seconds_now();
  const Problem problem = problem_of(data, options, callbacks);
  check_within("the chain's number", chain, 0, problem.settings.chains - 1);
  StoredChains stored = StoredChains::of(problem);
  with_threads(problem.settings.threads, [&] {
    ChainRun run(problem, chain);
    const auto advance = [&] {
      const bool warming_up = run.warming_up();
      run.advance();
      problem.monitor.report({run.steps(), ChainRun::total_steps(problem.settings), warming_up});
    };
    while (run.warming_up()) advance();
    stored.timing.warmup_seconds = seconds_now() - start;
    while (!run.done()) advance();
    stored.timing.sampling_seconds = seconds_now() - start - stored.timing.warmup_seconds;
    stored.chains.push_back(Archive::pack(Findings{problem, chain, run.record()}));
  });
  return stored.bytes();
}

FitResult join_chains(const Data& data, const FitOptions& options, std::span<const std::string> chains,
                      const Callbacks& callbacks) {
  const Problem problem = problem_of(data, options, callbacks);
  if (std::ssize(chains) != problem.settings.chains) {
    throw InputError(
        fmt::format("the options ask for {} chains, but {} were given", problem.settings.chains, chains.size()),
        kSameHint);
  }
  Timing timing;
  std::vector<ChainRecord> records(chains.size());
  std::vector<const ChainRecord*> pointers;
  for (int chain = 0; chain < problem.settings.chains; ++chain) {
    records[chain] = read_record(problem, chains[chain], chain, timing);
    pointers.push_back(&records[chain]);
  }
  FitResult result;
  with_threads(problem.settings.threads, [&] { result = result_of(problem, pointers); });
  result.timing = timing;
  return result;
}

}  // namespace bridgefit
