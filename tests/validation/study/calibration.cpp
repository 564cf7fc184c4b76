#include "validation/study/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "bridgefit/compare.hpp"

namespace bridgefit::validation {
namespace {

constexpr std::size_t kSegments = 100;  // enough for all the shortcuts of the default sampler
constexpr std::size_t kLeftOutGap = 50;
constexpr int kThinning = 4;
constexpr int kEulerThinning = 40;

// The last value is the truth.
int rank_of_last(const Values& values) {
  return static_cast<int>(std::ranges::count_if(values, [&](double value) { return value < values.back(); }));
}

// The truth joins the draws, so that the library treats all alike.
Values log_likelihoods(FitResult result, const Model& model, const std::vector<Values>& parameters) {
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    ParameterResult& parameter = result.parameters[&model.found(result, i) - result.parameters.data()];
    parameter.draws = {parameters[i]};
  }
  Values sums;
  for (const Values& terms : pointwise_log_likelihood(result, {.threads = 1}))
    sums.push_back(std::accumulate(terms.begin(), terms.end(), 0.0));
  return sums;
}

Values left_out_values(const FitResult& result) {
  const Values& observed = result.data.series.front().times;
  const double time = std::lerp(observed[kLeftOutGap], observed[kLeftOutGap + 1], 0.25);
  Values values;
  for (const ImputedPath& path : result.paths) {
    const Series& series = path.series.front();
    const auto place = std::ranges::lower_bound(series.times, time - 1e-9);
    if (*place > time + 1e-9) throw RunError("the imputed path skips the time left out", "make the series shorter");
    values.push_back(series.values.front()[place - series.times.begin()]);
  }
  return values;
}

double euler_log_posterior(const Model& model, const Series& series, const Values& free) {
  const Values values = model.values(free);
  double sum = model.log_prior(free);
  for (std::size_t row = 0; row + 1 < series.times.size(); ++row) {
    const double gap = series.times[row + 1] - series.times[row];
    const State from = state_at(series, row);
    const State drift = model.drift(values, from);
    const double sd = model.diffusion(values, from[0]) * std::sqrt(gap);
    for (std::size_t i = 0; i < model.states(); ++i)
      sum -= std::pow((series.values[i][row + 1] - from[i] - drift[i] * gap) / sd, 2) / 2 + std::log(sd);
  }
  return sum;
}

// By random-walk Metropolis. It starts at the truth, which can only flatter it.
std::vector<int> euler_ranks(const Model& model, const Series& series, const Values& truth, Random& random) {
  Values free;
  for (std::size_t i = 0; i < truth.size(); ++i) free.push_back(model.parameters[i].free(truth[i]));
  const Values start = free;
  std::vector<int> ranks(truth.size());
  double height = euler_log_posterior(model, series, free);
  for (int step = 1; step <= (kRankedDraws + 5) * kEulerThinning; ++step) {
    Values proposal = free;
    const std::size_t moved = step % free.size();
    proposal[moved] += model.parameters[moved].spread * random.normal();
    const double reached = euler_log_posterior(model, series, proposal);
    if (height - reached < random.exponential()) {
      free = proposal;
      height = reached;
    }
    if (step <= 5 * kEulerThinning || step % kEulerThinning != 0) continue;
    for (std::size_t i = 0; i < free.size(); ++i) ranks[i] += free[i] < start[i] ? 1 : 0;
  }
  return ranks;
}

void replicate(const Model& model, StreamKey key, Calibration& calibration) {
  Random random(key);
  const Values truth = model.draw_from_prior(random);
  const Simulation simulation = simulate_finely(model, truth, kSegments, random);
  FitOptions options = model.options();
  options.sampling.chains = 1;
  options.sampling.draws = kThinning * kRankedDraws;
  options.sampling.seed = random();
  options.paths = kRankedDraws;
  const FitResult result = fit(simulation.data, options);

  std::vector<Values> quantities(truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i) {
    for (const ImputedPath& path : result.paths) quantities[i].push_back(model.found(result, i).draws[0][path.draw]);
    quantities[i].push_back(truth[i]);
  }
  quantities.push_back(log_likelihoods(result, model, quantities));
  quantities.emplace_back(left_out_values(result)).push_back(simulation.quarters[kLeftOutGap]);
  for (std::size_t i = 0; i < quantities.size(); ++i)
    calibration.fitted[i].ranks.push_back(rank_of_last(quantities[i]));

  const std::vector<int> euler = euler_ranks(model, simulation.data.series.front(), truth, random);
  for (std::size_t i = 0; i < euler.size(); ++i) calibration.euler[i].ranks.push_back(euler[i]);
  std::set<std::string> codes;
  for (const Warning& warning : result.warnings) codes.insert(warning.code);
  for (const std::string& code : codes) ++calibration.warnings[code];
}

}  // namespace

Calibration calibrate(const Model& model, int replications) {
  Calibration calibration;
  for (const Parameter& parameter : model.parameters) calibration.euler.push_back({parameter.name});
  calibration.fitted = calibration.euler;
  calibration.fitted.insert(calibration.fitted.end(), {{"log likelihood"}, {"path"}});
  StreamKey key(0);
  for (const char letter : model.name) key = key.child(letter);
  for (int replication = 0; replication < replications; ++replication)
    replicate(model, key.child(replication), calibration);
  return calibration;
}

}  // namespace bridgefit::validation
