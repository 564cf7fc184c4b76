#include "bridgefit/compare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/psis.hpp"
#include "services/engines.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Thinned to about this many, draws are nearly independent, and their Monte Carlo error is far below the elpd's own.
constexpr std::size_t kComparedDraws = 1000;

using Table = Predictive::Table;

Table thinned_draws(const FitResult& result, std::size_t thin) {
  const std::size_t length = result.parameters.front().draws.front().size();
  Table draws;
  for (std::size_t draw = 0; draw < draw_count(result); ++draw) {
    if (draw % length % thin == 0) draws.push_back(parameters_of(result, draw));
  }
  return draws;
}

// What a call's runs share. Progress counts transitions.
struct Work {
  int threads;
  Monitor monitor;
  std::size_t total;
};

// Calls visit(transition, its log likelihood at each draw), on any thread, and holds only a few blocks at a time.
template <class Visit>
void for_each_transition(const FitResult& result, const Table& draws, std::size_t first, std::size_t count,
                         const Work& work, const Visit& visit) {
  constexpr std::size_t kBlock = Predictive::kBlock;
  const Predictive::Densities densities = predictive_of(result, work.monitor)->densities(draws);
  with_threads(work.threads, [&] {
    for_each_index((count + kBlock - 1) / kBlock, [&](std::size_t block) {
      std::size_t transition = first + block * kBlock;
      for (std::vector<double>& logs : densities(transition, std::min(kBlock, count - block * kBlock))) {
        visit(transition++, std::move(logs));
      }
      work.monitor.report_more(transition - first - block * kBlock, work.total);
    });
  });
}

std::size_t observations_of(const Data& data) { return Segments(data).size() + data.series.size(); }

std::optional<std::string> difference_of_values(const Data& left, const Data& right) {
  if (left.series.size() != right.series.size()) {
    return fmt::format("they have {} and {} series", left.series.size(), right.series.size());
  }
  if (observations_of(left) != observations_of(right)) {
    return fmt::format("they have {} and {} observations", observations_of(left), observations_of(right));
  }
  for (std::size_t index = 0; index < left.series.size(); ++index) {
    const Table& one = left.series[index].values;
    const Table& other = right.series[index].values;
    if (one.size() != other.size()) return fmt::format("they have {} and {} states", one.size(), other.size());
    for (std::size_t state = 0; state < one.size(); ++state) {
      if (one[state].size() != other[state].size()) {
        return fmt::format("series {} has {} and {} observations", index + 1, one[state].size(), other[state].size());
      }
      const auto [mine, theirs] = std::mismatch(one[state].begin(), one[state].end(), other[state].begin());
      if (mine == one[state].end()) continue;
      const std::size_t row = mine - one[state].begin();
      return fmt::format("the first has {} ({}) where the second has {} ({})", *mine,
                         name_of_observation(left, index, row), *theirs, name_of_observation(right, index, row));
    }
  }
  return std::nullopt;
}

// The data have the same shape.
std::optional<std::string> difference_of_times(const Segments& left, const Segments& right) {
  const auto total_of = [](const Segments& segments) {
    double total = 0;
    for (std::size_t segment = 0; segment < segments.size(); ++segment) {
      total += segments.duration(segments.place_of(segment));
    }
    return total;
  };
  const double left_total = total_of(left);
  const double right_total = total_of(right);
  for (std::size_t segment = 0; segment < left.size(); ++segment) {
    const Segments::Place place = left.place_of(segment);
    const auto rounding = [&](const Segments& segments) {
      return 1e-15 * std::abs(segments.data().series[place.series].times[place.observation]) / segments.duration(place);
    };
    const double ratio = left.duration(place) / left_total / (right.duration(place) / right_total);
    // Times that were written in another unit with few digits still agree to a thousandth of a gap.
    if (std::abs(ratio - 1) <= 1e-3 + rounding(left) + rounding(right)) continue;
    const auto count = static_cast<double>(left.size());
    return fmt::format(
        "their times differ by more than a unit: the gap at {} is {:.4g} mean gaps in the first and "
        "{:.4g} in the second",
        left.name_of(segment), count * left.duration(place) / left_total, count * right.duration(place) / right_total);
  }
  return std::nullopt;
}

double error_of_sum(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const Values offsets = centred(values);
  return std::sqrt(dot(offsets, offsets) * count / (count - 1));
}

ComparedRun cross_validate(const FitResult& result, const std::string& name, const Work& work) {
  const Table draws = thinned_draws(result, std::max<std::size_t>(1, draw_count(result) / kComparedDraws));
  std::vector<LeftOut> left_out(Segments(result.data).size());
  try {
    for_each_transition(result, draws, 0, left_out.size(), work, [&](std::size_t transition, std::vector<double> logs) {
      left_out[transition] = leave_out(std::move(logs));
    });
  } catch (const RunError& error) {
    throw RunError(name + ": " + error.what(), error.hint());
  }
  ComparedRun run{.name = name,
                  .model = result.model,
                  .draws = draws.size(),
                  .pareto_k_limit = pareto_k_limit(draws.size()),
                  .fit_warnings = result.warnings};
  for (const auto& [elpd, lpd, pareto_k] : left_out) {
    run.pointwise_elpd.push_back(elpd);
    run.pareto_k.push_back(pareto_k);
    run.effective_parameters += lpd - elpd;
    run.unreliable += pareto_k > run.pareto_k_limit ? 1 : 0;
  }
  run.elpd = sum_of(run.pointwise_elpd);
  run.elpd_se = error_of_sum(run.pointwise_elpd);
  return run;
}

Warning pareto_warning(const ComparedRun& run, const Data& data) {
  const auto worst = std::max_element(run.pareto_k.begin(), run.pareto_k.end());
  return {"pareto_k",
          fmt::format("{}: Pareto k is over {:.2g} for {} of {} transitions, most of all at {}, so its elpd may be too "
                      "high; {}",
                      run.name, run.pareto_k_limit, run.unreliable, run.pareto_k.size(),
                      Segments(data).name_of(worst - run.pareto_k.begin()),
                      run.draws < kComparedDraws ? fmt::format("fit it again with {} draws or more", kComparedDraws)
                                                 : "those rows sway the fit by themselves, so check them for errors")};
}

}  // namespace

Table pointwise_log_likelihood(const FitResult& result, const PointwiseOptions& options, const Callbacks& callbacks) {
  check_has_draws(result, "the result");
  check_within("--threads", options.threads, 0, 4096);
  const std::size_t total = Segments(result.data).size();
  const std::size_t first = options.first_transition;
  if (first > total || options.transitions.value_or(0) > total - first) {
    throw InputError(fmt::format("the range of transitions ends beyond the {} that the data have", total),
                     "count them from 0; each series has one fewer than it has observations");
  }
  if (options.thin == 0) throw InputError("thin is 0", "give 1 to take every draw");
  const std::size_t count = options.transitions.value_or(total - first);
  const Table draws = thinned_draws(result, options.thin);
  Table table(draws.size(), std::vector<double>(count));
  for_each_transition(result, draws, first, count, {options.threads, Monitor(callbacks), count},
                      [&](std::size_t transition, const std::vector<double>& logs) {
                        for (std::size_t draw = 0; draw < logs.size(); ++draw)
                          table[draw][transition - first] = logs[draw];
                      });
  return table;
}

Comparison compare(const std::vector<FitResult>& runs, const CompareOptions& options, const Callbacks& callbacks) {
  if (runs.empty()) throw InputError("there is no run to compare", "give two or more fits of the same data");
  check_within("--threads", options.threads, 0, 4096);
  std::vector<std::string> names = options.names;
  while (options.names.empty() && names.size() < runs.size()) names.push_back(fmt::format("run {}", names.size() + 1));
  if (names.size() != runs.size()) {
    throw InputError(fmt::format("there are {} runs but {} names", runs.size(), names.size()),
                     "name each run, or none");
  }
  for (std::size_t index = 0; index < runs.size(); ++index) {
    check_has_draws(runs[index], names[index]);
    std::optional<std::string> difference = difference_of_values(runs.front().data, runs[index].data);
    if (!difference) difference = difference_of_times(Segments(runs.front().data), Segments(runs[index].data));
    if (!difference) continue;
    throw InputError(
        fmt::format("'{}' and '{}' were fitted to different data: {}", names.front(), names[index], *difference),
        "fit each model to the same rows and columns; only the time's unit may differ");
  }

  const Work work{options.threads, Monitor(callbacks), runs.size() * Segments(runs.front().data).size()};
  Comparison comparison;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const ComparedRun& run = comparison.runs.emplace_back(cross_validate(runs[index], names[index], work));
    if (run.unreliable > 0) comparison.warnings.push_back(pareto_warning(run, runs[index].data));
  }
  std::stable_sort(comparison.runs.begin(), comparison.runs.end(),
                   [](const ComparedRun& left, const ComparedRun& right) { return left.elpd > right.elpd; });
  for (ComparedRun& run : comparison.runs) {
    std::vector<double> differences = run.pointwise_elpd;
    for (std::size_t i = 0; i < differences.size(); ++i) differences[i] -= comparison.runs.front().pointwise_elpd[i];
    run.difference = sum_of(differences);
    run.difference_se = error_of_sum(differences);
  }
  return comparison;
}

}  // namespace bridgefit
