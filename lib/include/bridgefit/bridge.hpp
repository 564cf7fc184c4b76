#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/error.hpp"
#include "bridgefit/model.hpp"
#include "bridgefit/sampling.hpp"

namespace bridgefit {

struct BridgeOptions {
  ModelOptions model;        // with every parameter fixed
  std::vector<double> from;  // one value for each state
  std::vector<double> to;
  double duration = 1;
  SamplingOptions sampling;
  // The paper's settings, in place of sampling.warmup and sampling.sweeps. A sweep is 2 units of the clock.
  std::optional<double> burn_in;
  std::optional<double> clock;  // at the last draw; it counts the burn-in only if that is given
  std::optional<int> paths;     // how many draws to keep whole, spread over the chains; all when absent
};

// One state at one time, on the user's scale.
struct Marginal {
  double time = 0;
  std::size_t state = 0;
  Summary summary;
  std::vector<std::vector<double>> draws;  // [chain][draw]
};

struct BridgePath {
  int chain = 0;  // both count from 0
  int draw = 0;
  std::vector<std::vector<double>> values;  // [state][time]
  // [state][index], in the Lamperti scale. Index 2^i - 1 + j is the j-th Faber-Schauder function of level i.
  std::vector<std::vector<double>> coefficients;
};

struct BridgeResult {
  ModelDescription model;
  BridgeOptions options;     // as given
  SamplingOptions settings;  // with the seed, the warm-up and the sweeps that were used
  double clock_per_draw = 0;
  // After warm-up, for one chain on average: a process's proposed and accepted events, or another sampler's moves.
  double proposed = 0;
  double accepted = 0;
  std::vector<Marginal> marginals;  // by time, then by state
  std::vector<double> times;        // of the paths, with both ends
  std::vector<BridgePath> paths;
  Discretisation discretisation;  // the bias is the largest shift of a marginal's mean or sd
  std::vector<Warning> warnings;
  Timing timing;
  bool partial = false;  // the program was stopped, so it has fewer draws than the options ask for
};

// The law of the model's path, given both its ends. Throws InputError or RunError.
BridgeResult bridge(const BridgeOptions& options, const Callbacks& callbacks = {});

// As those of a fit, in report.hpp.
std::string report_json(const BridgeResult& result);
std::string report_table(const BridgeResult& result);
std::string report_html(const BridgeResult& result);
// For RunFolder::save: report.json, report.html, config.json and, unless no path was kept, paths.csv and
// coefficients.csv.
std::map<std::string, std::string> run_files(const BridgeResult& result);

}  // namespace bridgefit
