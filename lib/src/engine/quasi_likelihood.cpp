#include "engine/quasi_likelihood.hpp"

#include <algorithm>
#include <cmath>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "support/lanes.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kChunk = 256;

double dot(const double* left, const double* right, std::size_t count) {
  std::array<double, 4> sums{};
  for (std::size_t i = 0; i < count; i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += left[i + k] * right[i + k];
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// Those that start at the least and the greatest value, or end there at a series' last row.
std::array<std::size_t, 2> extreme_segments(const Segments& segments, std::size_t state) {
  std::pair<double, std::size_t> least{kInfinity, 0};
  std::pair<double, std::size_t> most{kInfinity, 0};
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    for (const std::size_t end : {0, 1}) {
      const double value = segments.value(segments.place_of(segment), state, end);
      if (value <= least.first) least = {value, segment};
      if (-value <= most.first) most = {-value, segment};
    }
  }
  return {least.second, most.second};
}

}  // namespace

QuasiLikelihood::QuasiLikelihood(const Sde& sde, const Segments& segments, Monitor monitor)
    : sde_(sde), segments_(segments), monitor_(std::move(monitor)) {
  const std::vector<Expr> next = sde.graph->new_inputs(sde.states.size());
  const Expr duration = sde.graph->new_input();
  const Expr weight = sde.graph->new_input();
  std::vector<Expr> inputs = sde.states;
  inputs.insert(inputs.end(), next.begin(), next.end());
  inputs.insert(inputs.end(), {duration, weight});
  // A step out of a corner where the diffusion nearly vanishes would otherwise outweigh all others.
  const Expr after = substitute(sde.diffusion, {{sde.states.front(), next.front()}});
  const Expr diffusion = sde.diffusion.is_uniform() ? sde.diffusion : max(sde.diffusion, after / 2);
  // NaN where the diffusion is negative at either end, and otherwise nothing.
  const Expr sign_check =
      sde.diffusion.is_uniform() ? sde.graph->constant(0) : 1e-300 * sqrt(min(sde.diffusion, after));
  for (std::size_t state = 0; state < next.size(); ++state) {
    const Expr growth =
        off_zero(min(derivative(sde.drift[state], sde.states[state]) * duration, sde.graph->constant(2)), 1e-6);
    const Expr change = call(Op::kExpm1, growth);
    const Expr mean = sde.drift[state] * duration * (change / growth);
    const Expr sd = diffusion * sqrt(duration * (change / growth) * (0.5 * change + 1));
    const Expr residual = (next[state] - sde.states[state] - mean) / sd;
    const auto log_density = [&](Expr error, Expr spread) {
      return Program(sde.parameters, inputs, {}, {weight * (sign_check - 0.5 * square(error / spread) - log(spread))});
    };
    const Expr step = next[state] - sde.states[state];
    OneState one{log_density(step - mean, sd), log_density(step, diffusion * sqrt(duration))};
    std::vector<Expr> outputs{weight * residual};
    for (std::size_t index = 0; index < sde.parameters.size(); ++index) {
      if (!depends_on(residual, sde.parameters[index])) continue;
      one.parameters.push_back(index);
      for (const Expr part : {mean, sd}) outputs.push_back(derivative(part, sde.parameters[index]) * (weight / sd));
    }
    one.derivatives = Program(sde.parameters, inputs, outputs);
    states_.push_back(std::move(one));
    const std::array<std::size_t, 2> outermost = extreme_segments(segments, state);
    extremes_.insert(extremes_.end(), outermost.begin(), outermost.end());
  }
}

// Calls visit(inputs, count), with the last chunk padded by rows of weight zero.
template <class Visit>
void QuasiLikelihood::for_each_chunk(Sample sample, Visit visit) const {
  const std::size_t states = states_.size();
  Column columns((2 * states + 2) * kChunk);
  std::vector<const double*> inputs;
  for (std::size_t start = 0; start < columns.size(); start += kChunk) inputs.push_back(&columns[start]);
  const std::size_t even = (segments_.size() + sample.stride - 1) / sample.stride;
  const std::size_t taken = even + (sample.stride > 1 ? extremes_.size() : 0);
  for (std::size_t first = 0; first < taken; first += kChunk) {
    const std::size_t count = std::min(kChunk, taken - first);
    for (std::size_t row = 0; row < whole_groups(count); ++row) {
      const std::size_t number = first + std::min(row, count - 1);
      const auto [index, from] = segments_.place_of(number < even ? number * sample.stride : extremes_[number - even]);
      const Series& series = segments_.data().series[index];
      const std::size_t to = std::min(from + sample.length, series.times.size() - 1);
      for (std::size_t state = 0; state < states; ++state) {
        columns[state * kChunk + row] = series.values[state][from];
        columns[(states + state) * kChunk + row] = series.values[state][to];
      }
      columns[2 * states * kChunk + row] = series.times[to] - series.times[from];
      columns[(2 * states + 1) * kChunk + row] = row < count ? 1 : 0;
    }
    monitor_.check();
    visit(inputs.data(), whole_groups(count));
  }
}

double QuasiLikelihood::value(std::span<const double> parameters, Sample sample) const {
  std::vector<Evaluator> evaluators;
  evaluators.reserve(states_.size());
  for (const OneState& state : states_)
    evaluators.emplace_back(sample.driftless ? state.driftless_value : state.value, parameters);
  double total = 0;
  for_each_chunk(sample, [&](const double* const* inputs, std::size_t count) {
    for (const Evaluator& evaluator : evaluators) {
      double sum = 0;
      evaluator.evaluate({inputs}, count, &sum);
      total += sum;
    }
  });
  return std::isfinite(total) ? total : -kInfinity;
}

Expansion QuasiLikelihood::expand(std::span<const double> parameters, const Matrix& basis, Sample sample) const {
  const std::size_t size = parameters.size();
  Expansion expansion{std::vector<double>(size), Matrix(size)};
  Column raw((2 * size + 1) * kChunk);
  Column turned(size * kChunk);
  std::vector<double*> outputs;
  for (std::size_t start = 0; start < raw.size(); start += kChunk) outputs.push_back(&raw[start]);
  // Adds the score and the information of the mean (part 0) or of log sd (part 1).
  const auto add_part = [&](const OneState& state, std::size_t part, std::size_t count) {
    std::fill(turned.begin(), turned.end(), 0.0);
    for (std::size_t column = 0; column < size; ++column) {
      double* slopes = &turned[column * kChunk];
      for (std::size_t k = 0; k < state.parameters.size(); ++k) {
        const double share = basis(state.parameters[k], column);
        const double* from = outputs[1 + 2 * k + part];
        for (std::size_t i = 0; i < count; ++i) slopes[i] += share * from[i];
      }
      expansion.gradient[column] += dot(slopes, raw.data(), count);
      for (std::size_t row = 0; row <= column; ++row) {
        expansion.information(row, column) += (part == 0 ? 1 : 2) * dot(slopes, &turned[row * kChunk], count);
        expansion.information(column, row) = expansion.information(row, column);
      }
    }
  };
  for_each_chunk(sample, [&](const double* const* inputs, std::size_t count) {
    for (const OneState& state : states_) {
      Evaluator(state.derivatives, parameters).evaluate({inputs, outputs.data()}, count);
      add_part(state, 0, count);
      for (std::size_t i = 0; i < count; ++i) raw[i] = raw[i] * raw[i] - 1;
      add_part(state, 1, count);
    }
  });
  return expansion;
}

std::string QuasiLikelihood::failure(std::span<const double> parameters) const {
  std::vector<Expr> symbols = sde_.parameters;
  symbols.insert(symbols.end(), sde_.states.begin(), sde_.states.end());
  std::vector<Expr> terms{sde_.diffusion};
  for (std::size_t state = 0; state < states_.size(); ++state) {
    terms.insert(terms.end(), {sde_.drift[state], derivative(sde_.drift[state], sde_.states[state])});
  }
  const ScalarProgram program(symbols, terms);
  for (std::size_t half = 0; half < 2 * segments_.size(); ++half) {
    const Segments::Place place = segments_.place_of(half / 2);
    std::vector<double> point(parameters.begin(), parameters.end());
    for (std::size_t state = 0; state < states_.size(); ++state)
      point.push_back(segments_.value(place, state, half % 2));
    const std::vector<double> values = program(point);
    const std::string row = name_of_observation(segments_.data(), place.series, place.observation + half % 2);
    if (!(values[0] > 0 && values[0] < kInfinity)) return row + ": the diffusion is not a positive number";
    for (std::size_t term = 1; term < values.size(); ++term) {
      if (!std::isfinite(values[term]))
        return row + (term % 2 == 1 ? ": the drift" : ": the drift's slope") + " is not finite";
    }
  }
  return "the likelihood overflows";
}

}  // namespace bridgefit
