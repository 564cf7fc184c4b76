#include "bridgefit/compare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "analysis/common_rows.hpp"
#include "analysis/psis.hpp"
#include "services/engines.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Half the least difference of two runs that counts as clear.
constexpr double kMostElpdError = 2;

using Table = Predictive::Table;

// What a call's runs share. Progress counts rows.
struct Work {
  int threads;
  Monitor monitor;
  std::size_t total;
};

// One run's densities at some of its draws.
class Scorer {
 public:
  Scorer(const FitResult& result, const Monitor& monitor)
      : result_(result), predictive_(predictive_of(result, monitor)), rows(predicted_rows(*predictive_, result.data)) {}

  // Calls visit(row, its log density at each draw), on any thread, and holds only a few blocks at a time. Throws
  // RunError if too many draws are bad.
  template <class Visit>
  void for_each_row(const std::vector<std::size_t>& draws, std::size_t first, std::size_t count, const Work& work,
                    const Visit& visit) {
    constexpr std::size_t kBlock = Predictive::kBlock;
    Table values;
    for (const std::size_t draw : draws) values.push_back(whole_draw(result_, draw));
    with_threads(work.threads, [&] {
      const Predictive::Densities densities = predictive_->densities(std::move(values), first, first + count);
      error = densities.error;
      for_each_index((count + kBlock - 1) / kBlock, [&](std::size_t block) {
        std::size_t row = first + block * kBlock;
        for (std::vector<double>& logs : densities.of_rows(row, std::min(kBlock, count - block * kBlock))) {
          count_bad(draws, row, logs);
          visit(row++, std::move(logs));
        }
        work.monitor.report_more(row - first - block * kBlock, work.total);
      });
    });
    if (static_cast<double>(bad.size()) <= kMostBadShare * static_cast<double>(draws.size())) return;
    throw RunError(bad_draws_text(draws.size()),
                   "see to the fit's warnings first; tighter priors keep the draws from such values");
  }

  std::size_t affordable_draws() const { return predictive_->affordable_draws(); }

  std::string name_of(std::size_t row) const {
    return name_of_observation(result_.data, rows[row].series, rows[row].row);
  }

  std::string bad_draws_text(std::size_t draws) const {
    const auto [draw, row] = *bad.begin();
    std::string values;
    const std::vector<double> parameters = parameters_of(result_, draw);
    for (std::size_t i = 0; i < parameters.size(); ++i)
      values += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", result_.parameters[i].name, parameters[i]);
    return fmt::format("the likelihood cannot be computed at {} of {} draws ({:.2g}%), such as {} for {}", bad.size(),
                       draws, 100 * static_cast<double>(bad.size()) / static_cast<double>(draws), values, name_of(row));
  }

 private:
  void count_bad(const std::vector<std::size_t>& draws, std::size_t row, std::vector<double>& logs) {
    for (std::size_t i = 0; i < logs.size(); ++i) {
      if (std::isfinite(logs[i])) continue;
      logs[i] = kNaN;
      const std::scoped_lock lock(*mutex_);
      std::size_t& earliest = bad.try_emplace(draws[i], row).first->second;
      earliest = std::min(earliest, row);
    }
  }

  const FitResult& result_;
  std::unique_ptr<Predictive> predictive_;
  std::unique_ptr<std::mutex> mutex_ = std::make_unique<std::mutex>();

 public:
  std::vector<RowPlace> rows;
  std::map<std::size_t, std::size_t> bad;  // draws, with the first row at which each fails
  double error = 0;
};

double error_of_sum(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const Values offsets = centred(values);
  return std::sqrt(dot(offsets, offsets) * count / (count - 1));
}

// Over those of the scorer's rows. Fills in a run that has its name.
void cross_validate(const FitResult& result, Scorer& scorer, const std::vector<std::size_t>& rows, const Work& work,
                    ComparedRun& run) {
  const auto kept = static_cast<std::size_t>(result.by_series_thin);
  const std::vector<std::size_t> draws =
      thinned_draws(result, kept * std::max<std::size_t>(1, draw_count(result) / kept / scorer.affordable_draws()));
  std::vector<LeftOut> left_out(scorer.rows.size());
  try {
    scorer.for_each_row(draws, 0, left_out.size(), work, [&](std::size_t row, std::vector<double> logs) {
      std::erase_if(logs, [](double value) { return std::isnan(value); });
      if (!logs.empty()) left_out[row] = leave_out(std::move(logs));
    });
  } catch (const RunError& error) {
    throw RunError(run.name + ": " + error.what(), error.hint());
  }
  run.draws = draws.size();
  run.bad_draws = scorer.bad.size();
  run.pareto_k_limit = pareto_k_limit(draws.size());
  for (const std::size_t row : rows) {
    const auto [elpd, lpd, pareto_k] = left_out[row];
    run.pointwise_elpd.push_back(elpd);
    run.pareto_k.push_back(pareto_k);
    run.effective_parameters += lpd - elpd;
    run.unreliable += pareto_k > run.pareto_k_limit ? 1 : 0;
  }
  run.elpd = sum_of(run.pointwise_elpd);
  run.elpd_se = error_of_sum(run.pointwise_elpd);
}

void add_warnings(const ComparedRun& run, const Scorer& scorer, const std::vector<std::size_t>& rows,
                  std::vector<Warning>& warnings) {
  if (run.unreliable > 0) {
    const std::size_t worst = std::ranges::max_element(run.pareto_k) - run.pareto_k.begin();
    const std::string cure = run.draws < scorer.affordable_draws()
                                 ? fmt::format("fit it again with {} draws or more", Predictive::kEnoughDraws)
                             : !run.model.varying.empty()
                                 ? "those rows sway their series' own parameters by themselves"
                                 : "those rows sway the fit by themselves, so check them for errors";
    warnings.push_back({"pareto_k", fmt::format("{}: Pareto k is over {:.2g} for {} of {} transitions, most of all at "
                                                "{}, so its elpd may be too high; {}",
                                                run.name, run.pareto_k_limit, run.unreliable, run.pareto_k.size(),
                                                scorer.name_of(rows[worst]), cure)});
  }
  if (run.bad_draws > 0) {
    warnings.push_back({"bad_draws", fmt::format("{}: {}; they are left out where they fail, and tighter priors keep "
                                                 "the draws from such values",
                                                 run.name, scorer.bad_draws_text(run.draws))});
  }
  if (scorer.error > kMostElpdError) {
    warnings.push_back({"monte_carlo", fmt::format("{}: its elpd comes from particle filters, and may be off by about "
                                                   "{:.0f}; heed only differences well beyond that",
                                                   run.name, scorer.error)});
  }
}

}  // namespace

Table pointwise_log_likelihood(const FitResult& result, const PointwiseOptions& options, const Callbacks& callbacks) {
  check_has_draws(result, "the result");
  check_within("--threads", options.threads, 0, 4096);
  const Monitor monitor(callbacks);
  Scorer scorer(result, monitor);
  const std::size_t total = scorer.rows.size();
  const std::size_t first = options.first_transition;
  if (first > total || options.transitions.value_or(0) > total - first) {
    throw InputError(fmt::format("the range of transitions ends beyond the {} that the data have", total),
                     "count them from 0; a first row that the fit is conditioned on has none");
  }
  if (options.thin == 0) throw InputError("thin is 0", "give 1 to take every draw");
  if (options.thin % result.by_series_thin != 0) {
    throw InputError(fmt::format("the series' own parameters are kept for one draw in {}", result.by_series_thin),
                     "give a thin that is a multiple of that");
  }
  const std::size_t count = options.transitions.value_or(total - first);
  const std::vector<std::size_t> draws = thinned_draws(result, options.thin);
  Table table(draws.size(), std::vector<double>(count));
  scorer.for_each_row(draws, first, count, {options.threads, monitor, count},
                      [&](std::size_t row, const std::vector<double>& logs) {
                        for (std::size_t draw = 0; draw < logs.size(); ++draw) table[draw][row - first] = logs[draw];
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
    if (index > 0) check_comparable(runs.front(), names.front(), runs[index], names[index]);
  }

  Work work{options.threads, Monitor(callbacks), 0};
  std::vector<Scorer> scorers;
  std::vector<std::vector<RowPlace>> predicted;
  for (const FitResult& run : runs)
    work.total += predicted.emplace_back(scorers.emplace_back(run, work.monitor).rows).size();
  const std::vector<std::vector<std::size_t>> rows = common_rows(runs, predicted);
  if (rows.front().empty())
    throw InputError("there is no row that all the runs predict", "fit series of two rows or more");
  Comparison comparison;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    ComparedRun& run = comparison.runs.emplace_back(
        ComparedRun{.name = names[index], .model = runs[index].model, .fit_warnings = runs[index].warnings});
    cross_validate(runs[index], scorers[index], rows[index], work, run);
    add_warnings(run, scorers[index], rows[index], comparison.warnings);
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
