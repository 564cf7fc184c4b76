#include "validation/study/hidden_studies.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace bridgefit::validation {
namespace {

constexpr int kThinning = 4;
constexpr int kFineLevel = 3;

const ParameterResult& named(const std::vector<ParameterResult>& all, const std::string& name) {
  return *std::ranges::find(all, name, &ParameterResult::name);
}

std::vector<Ranks> ranks_in(const FitResult& result, const HiddenModel& model, const Values& truth,
                            const HiddenSimulation& simulation) {
  std::vector<Ranks> ranks;
  const auto add = [&](const std::string& name, double value, const auto& drawn) {
    const auto below =
        std::ranges::count_if(result.paths, [&](const ImputedPath& path) { return drawn(path) < value; });
    ranks.push_back({name, {static_cast<int>(below)}});
  };
  const auto add_parameter = [&](const ParameterResult& found, double value) {
    add(found.name, value, [&](const ImputedPath& path) { return found.draws[0].at(path.draw); });
  };
  for (std::size_t i = 0; i < truth.size(); ++i)
    add_parameter(named(result.parameters, model.parameters[i].name), truth[i]);
  for (std::size_t i = 0; i < simulation.own.size(); ++i) add_parameter(result.by_series[0][i], simulation.own[i]);
  const std::size_t row = model.rows / 2;
  add("state", simulation.states[row], [&](const ImputedPath& path) {
    const Series& series = path.series.front();
    const double time = result.data.series.front().times[row];
    return series.values[0][std::ranges::lower_bound(series.times, time - 1e-9) - series.times.begin()];
  });
  return ranks;
}

BiasTrial compared(const FitResult& result, const FitResult& exact) {
  BiasTrial trial{result.discretisation.estimated_bias_sd};
  for (const ParameterResult& parameter : result.parameters) {
    const Summary& truth = named(exact.parameters, parameter.name).summary;
    const double shift = std::abs(parameter.summary.mean - truth.mean) / truth.sd;
    if (shift < trial.bias) continue;
    trial.shift = trial.bias = shift;
    trial.error = std::hypot(parameter.summary.mcse_mean, truth.mcse_mean) / truth.sd;
  }
  for (const Warning& warning : result.warnings) trial.warnings.push_back(warning.code);
  return trial;
}

}  // namespace

Calibration calibrate(const HiddenModel& model, int replications) {
  Calibration calibration;
  StreamKey key(0);
  for (const char letter : model.name) key = key.child(letter);
  for (int replication = 0; replication < replications; ++replication) {
    Random random(key.child(replication));
    Values truth;
    for (const Parameter& one : model.parameters)
      truth.push_back(one.value(one.free(one.median) + one.spread * random.normal()));
    const HiddenSimulation simulation = simulate_finely(model, truth, random);
    FitOptions options = model.options();
    options.sampling.draws = kThinning * kRankedDraws;
    options.sampling.seed = random();
    options.paths = kRankedDraws;
    const FitResult result = fit(simulation.data, options);
    const std::vector<Ranks> ranks = ranks_in(result, model, truth, simulation);
    calibration.fitted.resize(ranks.size());
    for (std::size_t i = 0; i < ranks.size(); ++i) {
      calibration.fitted[i].name = ranks[i].name;
      calibration.fitted[i].ranks.push_back(ranks[i].ranks.front());
    }
    std::set<std::string> codes;
    for (const Warning& warning : result.warnings) codes.insert(warning.code);
    for (const std::string& code : codes) ++calibration.warnings[code];
  }
  return calibration;
}

std::vector<BiasTrial> bias_trials(HiddenModel model, double gap, std::size_t rows, std::uint64_t seed,
                                   const std::vector<std::optional<int>>& levels, int draws) {
  model.gap *= gap;
  model.rows = rows;
  Values medians;
  for (const Parameter& parameter : model.parameters) medians.push_back(parameter.median);
  Random random(seed);
  const Data data = simulate_finely(model, medians, random).data;
  const auto fit_at = [&](std::optional<int> level) {
    FitOptions options = model.options();
    options.sampling.draws = draws;
    options.sampling.seed = random();
    options.sampling.level = level;
    return fit(data, options);
  };
  const FitResult exact = fit_at(kFineLevel);
  std::vector<BiasTrial> trials;
  for (const std::optional<int> level : levels) trials.push_back(compared(fit_at(level), exact));
  return trials;
}

}  // namespace bridgefit::validation
