#include "engines/hidden/summaries.hpp"

#include <algorithm>

#include "engine/bias.hpp"
#include "engine/fitted_model.hpp"
#include "engines/hidden/grid_error.hpp"
#include "sampler/convergence.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kRowsInATask = 256;

// At draws that also have the series' own parameters. All strides are powers of two.
void add_last_draws(const std::vector<const ChainRecord*>& chains, FitResult& result) {
  std::size_t stride = 1;
  for (const ChainRecord* chain : chains)
    stride = std::max({stride, chain->states.stride(), chain->by_series.stride()});
  result.last_state_thin = static_cast<int>(stride);
  std::size_t place = 0;
  for (std::vector<StateResult>& states : result.states) {
    place += (states.front().mean.size() - 1) * states.size();
    for (StateResult& state : states) {
      for (const ChainRecord* chain : chains) {
        for (std::size_t draw = 0; draw < chain->statistics.size(); draw += stride)
          state.last_draws.push_back(chain->states.kept()[draw / chain->states.stride()][place]);
      }
      ++place;
    }
  }
}

}  // namespace

double bias_of(const std::vector<std::vector<double>>& error_slopes, const ParameterSpace& space,
               const FitResult& result) {
  if (error_slopes.empty()) return 0;
  std::vector<std::vector<double>> parameters;
  for (std::size_t draw = 0; draw < draw_count(result); ++draw) parameters.push_back(parameters_of(result, draw));
  std::vector<std::vector<double>> points = parameters;
  for (std::vector<double>& point : points) {
    for (std::size_t i = 0; i < point.size(); ++i) point[i] = space.unconstrained(i, point[i]);
  }
  // No less than the measurements can tell.
  const ErrorShift shift = shift_by(error_slopes, points, parameters);
  if (shift.scatter >= kHugeShift) return kHugeShift;
  return std::fmax(shift.size, shift.scatter / std::sqrt(static_cast<double>(error_slopes.size())));
}

void add_states(const std::vector<const ChainRecord*>& chains, FitResult& result) {
  std::vector<const double*> draws;
  for (const ChainRecord* chain : chains) {
    for (const std::vector<double>& draw : chain->states.kept()) draws.push_back(draw.data());
  }
  const std::size_t states = result.model.states.size();
  std::vector<std::pair<std::size_t, std::size_t>> rows;
  for (const Series& series : result.data.series) {
    for (std::size_t row = 0; row < series.times.size(); ++row) rows.emplace_back(result.states.size(), row);
    const std::vector<double> blank(series.times.size());
    result.states.emplace_back(states, StateResult{blank, blank, blank, blank, blank});
  }
  for_each_index((rows.size() + kRowsInATask - 1) / kRowsInATask, [&](std::size_t task) {
    std::vector<double> values(draws.size());
    for (std::size_t place = task * kRowsInATask * states;
         place < std::min((task + 1) * kRowsInATask, rows.size()) * states; ++place) {
      std::ranges::transform(draws, values.begin(), [&](const double* draw) { return draw[place]; });
      const auto [series, row] = rows[place / states];
      StateResult& state = result.states[series][place % states];
      const double mean = state.mean[row] = mean_of(values);
      for (const double value : values) state.sd[row] += (value - mean) * (value - mean);
      state.sd[row] = std::sqrt(state.sd[row] / static_cast<double>(values.size() - 1));
      const std::vector<double> quantiles = quantiles_of(values, {0.05, 0.5, 0.95});
      std::tie(state.q5[row], state.q50[row], state.q95[row]) = std::tuple(quantiles[0], quantiles[1], quantiles[2]);
    }
  });
  add_last_draws(chains, result);
}

// Chains that were stopped may have thinned by different strides, each a power of two.
void add_by_series(const std::vector<const ChainRecord*>& chains, FitResult& result) {
  const std::vector<std::string>& names = result.model.varying;
  if (names.empty()) return;
  std::size_t stride = 1;
  for (const ChainRecord* chain : chains) stride = std::max(stride, chain->by_series.stride());
  result.by_series_thin = static_cast<int>(stride);
  result.by_series.resize(result.data.series.size());
  for_each_index(result.by_series.size(), [&](std::size_t series) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      ParameterResult& parameter = result.by_series[series].emplace_back(ParameterResult{names[i]});
      for (const ChainRecord* chain : chains) {
        const std::vector<std::vector<double>>& kept = chain->by_series.kept();
        std::vector<double>& draws = parameter.draws.emplace_back();
        for (std::size_t draw = 0; draw < chain->statistics.size(); draw += stride)
          draws.push_back(kept[draw / chain->by_series.stride()][series * names.size() + i]);
      }
      parameter.summary = summarise(parameter.draws);
    }
  });
}

}  // namespace bridgefit
