#include "bench/chains.hpp"

#include "engines/bridge/warmup.hpp"
#include "support/parallel.hpp"

namespace bridgefit::bench {

void with_chain(const Workload& load, int threads, const std::function<void(Gibbs&)>& job, bool tabulate) {
  const BridgeEngine engine(load.data, load.options, tabulate);
  with_threads(threads, [&] {
    Gibbs chain(engine, 0);
    for (Warmup warmup(chain); !warmup.done();) warmup.advance();
    job(chain);
  });
}

double sweep_seconds(Gibbs& chain) {
  const int sweeps = 1 + static_cast<int>(0.1 / best_seconds_of(2, [&] { chain.sweep(false); }));
  const auto run = [&] {
    for (int sweep = 0; sweep < sweeps; ++sweep) chain.sweep(false);
  };
  return best_seconds_of(5, run) / sweeps;
}

double one_pass_seconds(const Gibbs& chain) {
  constexpr std::size_t kBlock = 256;
  constexpr int kRepeats = 100;
  const Batch& batch = chain.paths().batches().front();
  Column columns((kStepInputs + 3) * kBlock);
  std::array<const double*, 1 + kStepInputs> inputs{};
  for (std::size_t input = 0; input < inputs.size(); ++input) {
    tile(input == 0 ? batch.placed(0, 0) : batch.step_input(input - 1), batch.grid.lanes, &columns[input * kBlock],
         kBlock);
    inputs[input] = &columns[input * kBlock];
  }
  const std::array outputs{&columns[inputs.size() * kBlock], &columns[(inputs.size() + 1) * kBlock]};
  const BoundAction::Nodes& programs = chain.paths().action().nodes(0);
  const auto block_seconds = [&](const Evaluator& evaluator) {
    const auto run = [&] {
      for (int i = 0; i < kRepeats; ++i) evaluator.evaluate({inputs.data(), outputs.data()}, kBlock);
    };
    return best_seconds_of(20, run) / kRepeats / kBlock;
  };
  const auto odd = static_cast<double>(chain.paths().cells()) / 2;
  const double even = odd - static_cast<double>(chain.paths().segments().size());
  return odd * block_seconds(programs.corrected_force_and_energy) + even * block_seconds(programs.force_and_energy);
}

}  // namespace bridgefit::bench
