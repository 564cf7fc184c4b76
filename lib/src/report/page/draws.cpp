#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "model/parameter_space.hpp"
#include "report/layout.hpp"
#include "report/page/sections.hpp"
#include "support/statistics.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostPosteriors = 36;
constexpr std::size_t kMostPairs = 6;
constexpr std::size_t kMostTraces = 12;
constexpr std::size_t kPairDraws = 1000;
constexpr std::size_t kPosteriorBins = 36;
constexpr std::size_t kRankBins = 20;

Values pooled(const ParameterResult& parameter) {
  Values all;
  for (const Values& chain : parameter.draws) all.insert(all.end(), chain.begin(), chain.end());
  return all;
}

// From 0 to 1, both left out. Ties share theirs.
Values ranks_of(const Values& values) {
  Values ranks = doubled_ranks(values);
  for (double& rank : ranks) rank /= static_cast<double>(2 * ranks.size());
  return ranks;
}

// The indices of the greatest scores, at most `most`, in their own order. NaN counts as the greatest.
std::vector<std::size_t> greatest(Values scores, std::size_t most) {
  std::replace_if(
      scores.begin(), scores.end(), [](double score) { return std::isnan(score); }, kInfinity);
  std::vector<std::size_t> indices(scores.size());
  std::iota(indices.begin(), indices.end(), 0);
  std::stable_sort(indices.begin(), indices.end(), [&](auto one, auto other) { return scores[one] > scores[other]; });
  indices.resize(std::min(most, indices.size()));
  std::sort(indices.begin(), indices.end());
  return indices;
}

// Logarithmic for positive values with a long tail.
Scale scale_for(Extent extent, const Summary& summary, const std::string& title) {
  const bool skewed = extent.lower > 1e-300 && extent.upper < 1e300 && extent.upper > 30 * extent.lower &&
                      extent.upper > 6 * summary.q50;
  if (!skewed) return linear_scale(extent.padded(), title);
  const double margin = std::pow(extent.upper, 0.03) / std::pow(extent.lower, 0.03);
  return log_scale({extent.lower / margin, extent.upper * margin}, title);
}

std::string percent(double share) { return share < 1e-4 ? "under 0.01%" : significant(100 * share, 2) + '%'; }

// `prior_cdf` may be empty.
Html histogram_panel(const ParameterResult& quantity, const std::function<double(double)>& prior_cdf) {
  Values draws = pooled(quantity);
  const double lowest = quantile_of(draws, 0.002);
  Scale scale = scale_for(Extent().add(lowest).add(quantile_of(draws, 0.998)), quantity.summary, "");
  if (!scale.title.empty()) scale.title.insert(0, "value");
  Values masses(kPosteriorBins);
  for (const double draw : draws) {
    const double share = scale.share(draw);
    if (share >= 0 && share < 1) ++masses[static_cast<std::size_t>(share * kPosteriorBins)];
  }
  for (double& mass : masses) mass /= static_cast<double>(draws.size());
  Values middles;
  Values prior_masses;
  std::string remark;
  if (prior_cdf) {
    double below = prior_cdf(scale.lower);
    for (std::size_t bin = 1; bin <= kPosteriorBins; ++bin) {
      const double next = prior_cdf(scale.value_at(static_cast<double>(bin) / kPosteriorBins));
      middles.push_back(scale.value_at((static_cast<double>(bin) - 0.5) / kPosteriorBins));
      prior_masses.push_back(next - std::exchange(below, next));
    }
    const double held = prior_cdf(quantity.summary.q95) - prior_cdf(quantity.summary.q5);
    remark = fmt::format("90% interval holds {} of the prior", percent(held));
  }
  const double top = Extent().add(masses).add(prior_masses).add(1e-9).upper;
  // The floor leaves room for the stroke of a prior that lies on it.
  Plot plot(scale, {-0.012 * top, 1.03 * top});
  plot.bars(Ink::kInnerBand, masses, 0, 0.12);
  plot.line(Ink::kPrior, middles, prior_masses);
  return plot.panel(clipped(quantity.name), remark);
}

double correlation_of(const Values& ranks, const Values& others) {
  double products = 0;
  double squares = 0;
  double other_squares = 0;
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    products += (ranks[i] - 0.5) * (others[i] - 0.5);
    squares += (ranks[i] - 0.5) * (ranks[i] - 0.5);
    other_squares += (others[i] - 0.5) * (others[i] - 0.5);
  }
  return products == 0 ? 0 : products / std::sqrt(squares * other_squares);
}

Values picked(const ParameterResult& parameter, const std::vector<std::size_t>& draws) {
  const std::size_t length = parameter.draws.front().size();
  Values values;
  values.reserve(draws.size());
  for (const std::size_t draw : draws) values.push_back(parameter.draws[draw / length][draw % length]);
  return values;
}

std::vector<std::size_t> divergent_draws(const FitResult& result) {
  std::vector<std::size_t> found;
  std::size_t draw = 0;
  for (const std::vector<DrawStatistics>& chain : result.statistics) {
    for (const DrawStatistics& statistics : chain) {
      if (statistics.divergent && found.size() < kPairDraws / 4) found.push_back(draw);
      ++draw;
    }
  }
  return found;
}

// [chain][bin], as multiples of what chains that agree would have.
std::vector<Values> rank_counts(const ParameterResult& quantity) {
  const Values ranks = ranks_of(pooled(quantity));
  const std::size_t length = quantity.draws.front().size();
  std::vector<Values> counts(quantity.draws.size(), Values(std::min(kRankBins, length)));
  const auto bins = static_cast<double>(counts.front().size());
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    counts[i / length][static_cast<std::size_t>(ranks[i] * bins)] += bins / static_cast<double>(length);
  }
  return counts;
}

Html trace_panel(const ParameterResult& quantity, const std::vector<std::size_t>& chains) {
  Values numbers(quantity.draws.front().size());
  std::iota(numbers.begin(), numbers.end(), 1);
  Extent extent;
  for (const std::size_t chain : chains) extent.add(quantity.draws[chain]);
  Scale up = scale_for(extent, quantity.summary, "");
  if (!up.title.empty()) up.title.insert(0, "value");
  Plot plot(linear_scale(Extent().add(numbers).add(0), "draw"), up, 100);
  for (std::size_t i = 0; i < chains.size(); ++i) plot.line(Ink::kChain, numbers, quantity.draws[chains[i]], i);
  return plot.panel(clipped(quantity.name));
}

// The chains stand in rows, the first on top.
Html rank_panel(const ParameterResult& quantity, const std::vector<Values>& counts,
                const std::vector<std::size_t>& chains) {
  Extent extent;
  for (const std::size_t chain : chains) extent.add(counts[chain]);
  const double row = 1.15 * std::max(extent.upper, 1.5);
  const auto base_of = [&](std::size_t i) { return row * static_cast<double>(chains.size() - 1 - i); };
  Scale up{.upper = row * static_cast<double>(chains.size()), .title = "chain"};
  for (std::size_t i = 0; i < chains.size(); ++i) up.ticks.push_back({base_of(i) + 1, std::to_string(chains[i] + 1)});
  Plot plot(linear_scale({0, 100}, "rank among all draws, in percent"), up);
  for (std::size_t i = 0; i < chains.size(); ++i) {
    Values tops = counts[chains[i]];
    for (double& top : tops) top += base_of(i);
    plot.bars(Ink::kChain, tops, base_of(i), 0.1, i);
    plot.level(Ink::kGuide, base_of(i) + 1);
  }
  const Row cells = summary_cells(quantity.summary);
  return plot.panel(clipped(quantity.name) + ", R-hat " + cells.back());
}

}  // namespace

Html posterior_figure(const FitResult& result) {
  const Model model =
      is_fitted_by_bridges(result.model) ? Model(make_sde(options_of(result.model))) : Model(fitted_equations(result));
  const ParameterSpace space(described_priors(model, result.model));
  const std::size_t shown = std::min(result.parameters.size(), kMostPosteriors);
  Figure parts{"posteriors",
               "Each posterior against its prior, on one scale. Where the prior lies low and flat, the data decide." +
                   shown_of(shown, result.parameters.size(), "parameters"),
               {{Ink::kInnerBand, "posterior"}, {Ink::kPrior, "prior"}},
               shown == 2 || shown == 4 ? Columns::kTwo : Columns::kThree};
  for (std::size_t i = 0; i < shown; ++i) {
    const std::size_t index = model.parameter_index(result.parameters[i].name, "the report");
    parts.panels +=
        histogram_panel(result.parameters[i], [&](double value) { return space.marginal_cdf(index, value); });
  }
  return figure(parts);
}

Html marginal_figure(const std::vector<ParameterResult>& quantities) {
  const std::size_t shown = std::min(quantities.size(), kMostTraces);
  Figure parts{"marginal-draws",
               "The draws at three times." + shown_of(shown, quantities.size(), "marginals"),
               {},
               Columns::kThree};
  for (std::size_t i = 0; i < shown; ++i) parts.panels += histogram_panel(quantities[i], nullptr);
  return figure(parts);
}

Html histogram_figure(const std::string& id, const std::string& caption, const std::vector<ParameterResult>& quantities,
                      std::string_view plural) {
  const std::size_t shown = std::min(quantities.size(), kMostPosteriors);
  Figure parts{id, caption + shown_of(shown, quantities.size(), plural), {}, Columns::kThree};
  for (std::size_t i = 0; i < shown; ++i) {
    // A derived quantity may be undefined at some draws.
    if (std::isfinite(quantities[i].summary.mean)) parts.panels += histogram_panel(quantities[i], nullptr);
  }
  return figure(parts);
}

Html pairs_figure(const FitResult& result) {
  const std::size_t total = draw_count(result);
  std::vector<std::size_t> draws(std::min(total, kPairDraws));
  for (std::size_t i = 0; i < draws.size(); ++i) draws[i] = i * total / draws.size();
  const std::vector<std::size_t> divergent = divergent_draws(result);

  std::vector<Values> ranks;
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  Values sizes;
  for (const ParameterResult& parameter : result.parameters) {
    ranks.push_back(ranks_of(picked(parameter, draws)));
    for (std::size_t first = 0; first + 1 < ranks.size(); ++first) {
      pairs.emplace_back(first, ranks.size() - 1);
      sizes.push_back(std::abs(correlation_of(ranks[first], ranks.back())));
    }
  }
  const std::vector<std::size_t> shown = greatest(sizes, kMostPairs);
  Figure parts{"pairs",
               "Parameters in pairs. A thin or bent cloud means that the data settle a combination of the two better "
               "than either." +
                   shown_of(shown.size(), pairs.size(), "pairs", "the most correlated"),
               {},
               Columns::kThree};
  if (!divergent.empty()) parts.legend = {{Ink::kPath, "draw", true}, {Ink::kAlarm, "divergent draw", true}};
  const auto scale_of = [&](const ParameterResult& parameter) {
    return scale_for(Extent().add(picked(parameter, draws)).add(picked(parameter, divergent)), parameter.summary,
                     clipped(parameter.name));
  };
  for (const std::size_t index : shown) {
    const auto [first, second] = pairs[index];
    const ParameterResult& across = result.parameters[first];
    const ParameterResult& up = result.parameters[second];
    Plot plot(scale_of(across), scale_of(up));
    plot.dots(Ink::kPath, picked(across, draws), picked(up, draws));
    plot.dots(Ink::kAlarm, picked(across, divergent), picked(up, divergent));
    parts.panels += plot.panel({}, fmt::format("rank correlation {:.2f}", correlation_of(ranks[first], ranks[second])));
  }
  return figure(parts);
}

Html chain_figures(const std::vector<ParameterResult>& quantities) {
  if (quantities.empty()) return {};
  Values rhats;
  for (const ParameterResult& quantity : quantities) rhats.push_back(quantity.summary.rhat);
  const std::vector<std::size_t> shown = greatest(rhats, kMostTraces);
  std::vector<std::vector<Values>> counts;
  Values unevenness(quantities.front().draws.size());
  for (const std::size_t index : shown) {
    counts.push_back(rank_counts(quantities[index]));
    for (std::size_t chain = 0; chain < unevenness.size(); ++chain) {
      for (const double count : counts.back()[chain]) unevenness[chain] += count * count;
    }
  }
  const std::vector<std::size_t> chains = greatest(unevenness, kChainColours);
  const std::string omissions = shown_of(shown.size(), quantities.size(), "quantities", "those of the highest R-hat") +
                                shown_of(chains.size(), unevenness.size(), "chains", "those that differ most");
  const Columns columns = shown.size() == 2 || shown.size() == 4 ? Columns::kTwo : Columns::kThree;
  Figure traces{
      "traces", "The draws in their order. The chains should overlap, with no trend." + omissions, {}, columns};
  Figure ranks{
      "ranks", "Where each chain's draws rank among all. Every row should be level with its dashed line.", {}, columns};
  for (std::size_t i = 0; i < chains.size(); ++i) {
    traces.legend.push_back({Ink::kChain, fmt::format("chain {}", chains[i] + 1), false, i});
  }
  for (std::size_t i = 0; i < shown.size(); ++i) {
    traces.panels += trace_panel(quantities[shown[i]], chains);
    ranks.panels += rank_panel(quantities[shown[i]], counts[i], chains);
  }
  return figure(traces) + figure(ranks);
}

}  // namespace bridgefit::page
