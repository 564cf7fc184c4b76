// Times one sampler on the sine bridge from 0 to 0, for run.py. Prints JSON.
#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <exception>
#include <string>
#include <vector>

#include "bridgefit/bridge.hpp"

namespace {

constexpr int kChains = 8;  // one group of lanes
constexpr int kBatchesInAChain = 8;
constexpr double kBurnInShare = 0.05;

// Batch means, about the mean of all chains. The paths come chain after chain.
double ess_of(const std::vector<bridgefit::BridgePath>& paths, std::size_t index) {
  constexpr double kBatches = kChains * kBatchesInAChain;
  const auto count = static_cast<double>(paths.size());
  std::vector<double> means(static_cast<std::size_t>(kBatches));
  double mean = 0;
  double squares = 0;
  for (std::size_t draw = 0; draw < paths.size(); ++draw) {
    const double value = paths[draw].coefficients[0][index];
    means[draw * means.size() / paths.size()] += value * kBatches / count;
    mean += value / count;
    squares += value * value / count;
  }
  double spread = 0;
  for (const double batch : means) spread += std::pow(batch - mean, 2) / (kBatches - 1);
  return kBatches * (squares - mean * mean) / spread;
}

void measure(const std::vector<std::string>& words) {
  const double clock = std::stod(words.at(5));
  const int draws = std::stoi(words.at(6));
  const bridgefit::BridgeOptions options{
      .model = {.name = "sine", .fix = {{"alpha", std::stod(words.at(2))}, {"sigma", 1}}},
      .from = {0},
      .to = {0},
      .duration = std::stod(words.at(3)),
      .sampling = {.chains = kChains,
                   .draws = draws,
                   .seed = 1,
                   .threads = 1,
                   .sampler = words.at(0),
                   .level = std::stoi(words.at(4)),
                   .action = words.at(1)},
      .burn_in = kBurnInShare * clock,
      .clock = (1 + kBurnInShare) * clock};
  // From the first draw to the last, so that neither compiling the model nor the summaries count.
  std::clock_t first = 0;
  std::clock_t last = 0;
  const auto watch = [&](const bridgefit::Progress& progress) {
    if (progress.warming_up) return;
    if (first == 0) first = std::clock();
    if (progress.done == progress.total) last = std::clock();
  };
  const bridgefit::BridgeResult result = bridgefit::bridge(options, {watch});
  std::string ess;
  for (std::size_t index = 0; draws % kBatchesInAChain == 0 && index < result.paths[0].coefficients[0].size();
       ++index) {
    ess += fmt::format("{}{:.1f}", index == 0 ? "" : ", ", ess_of(result.paths, index));
  }
  const double seconds = static_cast<double>(last - first) / CLOCKS_PER_SEC * draws / (draws - 1);
  fmt::print("{{\"seconds\": {}, \"proposed\": {}, \"accepted\": {}, \"ess\": [{}]}}\n", seconds, result.proposed,
             result.accepted, ess);
}

}  // namespace

int main(int count, char** words) {
  try {
    measure({words + 1, words + count});
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    std::fputs("\nusage: bridgefit_paper SAMPLER ACTION ALPHA DURATION LEVEL CLOCK DRAWS\n", stderr);
    return 1;
  }
}
