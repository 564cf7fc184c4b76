#include "engines/hidden/predictive.hpp"

#include <algorithm>
#include <cmath>

#include "engine/fitted_equations.hpp"
#include "engines/hidden/cell_score.hpp"
#include "engines/hidden/reference.hpp"
#include "support/memory.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

using Table = Predictive::Table;
using Steps = std::vector<std::uint32_t>;

constexpr std::size_t kLanes = ParticleFilter::kLanes;
constexpr std::uint64_t kScoreStream = 0x73636f726573U;
// A score's Monte Carlo error is then about 0.04.
constexpr std::size_t kScoringParticles = 1024;
// A fit's grid need only keep the posterior in place. A density's own value takes a finer one.
constexpr double kRefinement = 2;
// Of a gap's steps where the drift is steep. Near a root's end it would ask for any number.
constexpr std::uint32_t kMostRefinement = 4;
constexpr int kMostGridRounds = 2;

// Particle filters for densities take fewer draws, and as many particles as keep the variance of the log likelihood
// this low, within a budget of operations. A few pilot runs measure that variance.
constexpr std::size_t kParticleDraws = 250;
constexpr double kAimedVariance = 0.25;
constexpr double kMostOperations = 2e11;
constexpr double kOperationsToResample = 200;
constexpr Interval kParticles{128, 16384};
constexpr std::size_t kPilots = 4;
constexpr std::size_t kPilotParticles = 256;
// Kalman's filter takes fewer draws only where its densities would pass this many.
constexpr std::size_t kMostDensities = 40'000'000;

class HiddenPredictive final : public Predictive {
 public:
  HiddenPredictive(const FitResult& result, Monitor monitor)
      : result_(result),
        monitor_(std::move(monitor)),
        model_(given_own_parameters(fitted_equations(result))),
        panel_(panel_of(model_, result.data)),
        places_(observed_places(model_, result.data)),
        dynamics_(dynamics_of(model_, known_values(model_, panel_))),
        programs_(model_, dynamics_, stages_of(model_, dynamics_, panel_), Programs::Purpose::kPredicting),
        space_(std::vector<ParameterPrior>(model_.names.size())),
        key_(StreamKey(result.settings.seed.value_or(0)).child(kScoreStream)),
        unstated_starts_(std::ranges::count(stated_starts(result), false)) {
    double covered = 0;
    for (const Panel::Rows& rows : panel_.series) covered += rows.times.back() - rows.times.front();
    const double steps = result.discretisation.mean_cells * static_cast<double>(panel_.rows() - panel_.series.size());
    if (needs_grid() && covered > 0 && steps > 0) longest_step_ = covered / steps / kRefinement;
  }

  Table scores(std::span<const double> draw) const override {
    Table table(result_.data.series.front().values.size(), Values(panel_.rows(), kNaN));
    std::vector<std::size_t> starts{0};
    for (const Panel::Rows& rows : panel_.series) starts.push_back(starts.back() + rows.size());
    Threads threads(thread_slots());
    for_each_index(panel_.series.size(), [&](std::size_t series) {
      const Values point = point_of(draw, series);
      const Latents latents = latents_of(series, point, threads);
      Table found(places_.size(), Values(panel_.series[series].size(), kNaN));
      visit(threads, latents, point, [&](Walker& walker) {
        programs_.is_linear_gaussian ? kalman_scores(walker, *latents.timeline, found)
                                     : particle_scores(walker, *latents.timeline, series, found);
      });
      for (std::size_t column = 0; column < found.size(); ++column)
        place_scores(series, column, found[column], &table[places_[column]][starts[series]]);
    });
    return table;
  }

  Densities densities(Table draws, std::size_t first, std::size_t end) const override {
    require_memory({{static_cast<double>((end - first) * draws.size() * sizeof(double)), "the log densities",
                     "take fewer transitions at a time, or thin the draws"}});
    Threads threads(thread_slots());
    const Values centre = central_draw(result_);
    const auto [particles, error] = programs_.is_linear_gaussian ? Effort{} : effort_at(centre, threads);
    const std::vector<RowPlace> rows = predicted_rows(*this, result_.data);
    const std::span<const RowPlace> wanted = std::span(rows).subspan(first, end - first);
    auto table = std::make_shared<Table>(wanted.size(), Values(draws.size()));
    for_each_index(panel_.series.size(), [&, particles = particles](std::size_t series) {
      const std::span own(std::ranges::lower_bound(wanted, series, {}, &RowPlace::series),
                          std::ranges::upper_bound(wanted, series, {}, &RowPlace::series));
      if (own.empty()) return;
      const Latents latents = latents_of(series, point_of(centre, series), threads);
      const std::size_t batch = programs_.is_linear_gaussian ? kLanes : 1;
      for_each_index((draws.size() + batch - 1) / batch, [&](std::size_t task) {
        const std::size_t count = std::min(batch, draws.size() - task * batch);
        Values points;
        for (const Values& draw : std::span(draws).subspan(task * batch, count))
          std::ranges::copy(point_of(draw, series), std::back_inserter(points));
        const Table sums = running_sums(threads, latents, series, points, particles, task);
        for (auto place = own.begin(); place != own.end(); ++place) {
          for (std::size_t lane = 0; lane < count; ++lane)
            (*table)[place - wanted.begin()][task * batch + lane] = density_in(sums[lane], series, place->row);
        }
      });
    });
    return {[table, first](std::size_t from, std::size_t count) {
              const auto begin = table->begin() + static_cast<std::ptrdiff_t>(from - first);
              return Table(begin, begin + static_cast<std::ptrdiff_t>(count));
            },
            error};
  }

  std::size_t affordable_draws() const override {
    return programs_.is_linear_gaussian ? std::clamp(kMostDensities / panel_.rows(), kParticleDraws / 2, kEnoughDraws)
                                        : kParticleDraws;
  }

  // A weak start that the fit chose would give the first row a density that says nothing of the model.
  bool conditions_on_first_row(std::size_t series) const override {
    for (std::size_t column = 0; column < places_.size(); ++column) {
      if (std::isnan(result_.data.series[series].values[places_[column]].front())) continue;
      if (model_.needs_gap(column) || is_given_by_start(column)) return true;
    }
    return unstated_starts_ > 0;
  }

 private:
  using Threads = std::vector<std::optional<Walkers>>;
  struct Effort {
    std::size_t particles = 0;
    double error = 0;
  };

  bool needs_grid() const { return !programs_.table || programs_.table->is_blended; }

  bool is_given_by_start(std::size_t column) const {
    const Law& law = model_.observations[column].law;
    for (std::size_t state = 0; state < model_.states.size() && law.is_exact(); ++state) {
      const std::optional<StateSpace::Start>& start = model_.starts[state];
      if (depends_on(law.arguments[0], model_.states[state]) && start && !start->law.is_exact()) return false;
    }
    return law.is_exact();
  }

  // The shared parameters, and one series' own.
  Values point_of(std::span<const double> draw, std::size_t series) const {
    const std::size_t shared = result_.parameters.size();
    const std::size_t own = space_.size() - shared;
    Values point(draw.begin(), draw.begin() + static_cast<std::ptrdiff_t>(shared));
    std::ranges::copy(draw.subspan(shared + series * own, own), std::back_inserter(point));
    return point;
  }

  Walkers& walkers_of(Threads& threads) const {
    std::optional<Walkers>& walkers = threads[thread_slot()];
    return walkers ? *walkers : walkers.emplace(programs_, space_, kLanes, monitor_);
  }

  template <class Job>
  void visit(Threads& threads, const Latents& latents, std::span<const double> points, const Job& job) const {
    walkers_of(threads).for_each_series(
        latents, points,
        [&](Walker& walker, std::size_t series) {
          walker.enter(series);
          job(walker);
        },
        programs_.is_linear_gaussian ? Spare::kIdle : Spare::kUsed);
  }

  // A timeline of that series alone, with a reference path where particles need one.
  Latents latents_of(std::size_t series, const Values& point, Threads& threads) const {
    const Panel alone{{panel_.series[series]}};
    const Steps least = steps_up_to(alone, longest_step_);
    Latents latents(programs_, std::make_shared<Timeline>(programs_, alone, least));
    Walkers& walkers = walkers_of(threads);
    for (int round = 0; !programs_.is_linear_gaussian; ++round) {
      find_reference(walkers, latents, point);
      if (programs_.table || round == kMostGridRounds) break;
      Steps steps = stable_steps(walkers, latents, point);
      for (std::size_t gap = 0; gap < steps.size(); ++gap) {
        const auto wanted = static_cast<std::uint32_t>(kRefinement * steps[gap]);
        steps[gap] =
            std::clamp(wanted, latents.timeline->steps[gap], std::min(kMostRefinement * least[gap], kMostStepsInAGap));
      }
      if (steps == latents.timeline->steps) break;
      latents = regridded(programs_, latents, std::make_shared<Timeline>(programs_, alone, steps));
    }
    return latents;
  }

  bool has_cell(std::size_t series, std::size_t row) const {
    return std::ranges::any_of(panel_.series[series].cells,
                               [&](const Values& cells) { return !std::isnan(cells[row]); });
  }

  void kalman_scores(Walker& walker, const Timeline& timeline, Table& found) const {
    const std::size_t width = 1 + found.size();
    const double* output = walker.own(kOutputStream, width, false);
    walker.scan(programs_.score);
    for (std::size_t column = 0; column < found.size(); ++column) {
      for (std::size_t row = 0; row < found[column].size(); ++row)
        found[column][row] = output[timeline.stage_at(0, row) * width + 1 + column];
    }
  }

  void particle_scores(Walker& walker, const Timeline& timeline, std::size_t series, Table& found) const {
    const Panel::Rows& rows = panel_.series[series];
    ParticleFilter filter(walker, kScoringParticles, key_.child(series).child(0));
    Random random(key_.child(series).child(1));
    Prediction prediction;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!has_cell(series, row)) continue;
      monitor_.check();
      filter.advance(timeline.stage_at(0, row), &prediction);
      for (std::size_t column = 0; column < found.size(); ++column) {
        if (!rows.has(column, row)) continue;
        found[column][row] =
            cell_score(prediction, column, model_.observations[column].law, rows.cells[column][row], random.uniform());
      }
    }
  }

  // Each state without a stated start takes a cell to settle, as in a diffuse filter (Durbin and Koopman 2012, chapter
  // 5). Those rows have no scores. The panel may hold an exact cell in an earlier row of the same time.
  void place_scores(std::size_t series, std::size_t column, const Values& found, double* scores) const {
    const Panel::Rows& rows = panel_.series[series];
    const Values& cells = result_.data.series[series].values[places_[column]];
    const bool is_exact = model_.observations[column].law.is_exact();
    std::size_t earlier_cells = 0;
    double score = kNaN;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const bool is_settled = earlier_cells >= unstated_starts_ && !(row == 0 && is_exact);
      if (rows.has(column, row) && is_settled && std::isfinite(found[row])) score = found[row];
      if (!std::isnan(cells[row])) scores[row] = std::exchange(score, kNaN);
      for (std::size_t other = 0; other < places_.size(); ++other) earlier_cells += rows.has(other, row) ? 1 : 0;
    }
  }

  // The log likelihood up to each row, [point][row].
  Table running_sums(Threads& threads, const Latents& latents, std::size_t series, const Values& points,
                     std::size_t particles, std::size_t stream) const {
    const Timeline& timeline = *latents.timeline;
    Table sums(points.size() / space_.size(), Values(panel_.series[series].size()));
    visit(threads, latents, points, [&](Walker& walker) {
      if (programs_.is_linear_gaussian) {
        const std::size_t width = 1 + places_.size();
        const double* output = walker.own(kOutputStream, width, true);
        walker.scan(programs_.score);
        for (std::size_t lane = 0; lane < sums.size(); ++lane) {
          for (std::size_t row = 0; row < sums[lane].size(); ++row)
            sums[lane][row] = output[timeline.stage_at(0, row) * width * kLanes + lane];
        }
        return;
      }
      ParticleFilter filter(walker, particles, key_.child(series).child(2).child(stream));
      double sum = 0;
      for (std::size_t row = 0; row < sums.front().size(); ++row) {
        monitor_.check();
        if (has_cell(series, row)) sum = filter.advance(timeline.stage_at(0, row));
        sums.front()[row] = sum;
      }
    });
    return sums;
  }

  // What the sum gains since the data's last row with a value.
  double density_in(const Values& sums, std::size_t series, std::size_t row) const {
    std::size_t before = row;
    while (before > 0 && !has_value(result_.data.series[series], before - 1)) --before;
    return sums[row] - (before > 0 ? sums[before - 1] : 0);
  }

  // Noise of variance v in the rows' log densities takes about v from an elpd.
  Effort effort_at(const Values& centre, Threads& threads) const {
    Values variances(panel_.series.size());
    Values operations = variances;
    for_each_index(variances.size(), [&](std::size_t series) {
      const Values point = point_of(centre, series);
      const Latents latents = latents_of(series, point, threads);
      Table pilots(kPilots);
      for_each_index(kPilots, [&](std::size_t pilot) {
        pilots[pilot] = running_sums(threads, latents, series, point, kPilotParticles, ~pilot).front();
      });
      for (std::size_t row = conditions_on_first_row(series) ? 1 : 0; row < pilots.front().size(); ++row) {
        Values logs;
        for (const Values& sums : pilots) logs.push_back(density_in(sums, series, row));
        const double variance = dot(centred(logs), centred(logs)) / (kPilots - 1);
        variances[series] += std::isfinite(variance) ? variance : 0;
      }
      operations[series] =
          static_cast<double>(latents.timeline->stages() * programs_.particles->propose[kLast].operations.size()) +
          kOperationsToResample * static_cast<double>(pilots.front().size());
    });
    const double unit_variance = sum_of(variances) * kPilotParticles;
    const double wanted =
        std::min(unit_variance / kAimedVariance, kMostOperations / kParticleDraws / sum_of(operations));
    const auto particles = static_cast<std::size_t>(std::clamp(wanted, kParticles.lower, kParticles.upper));
    return {particles / kLanes * kLanes, unit_variance / static_cast<double>(particles)};
  }

  const FitResult& result_;
  Monitor monitor_;
  StateSpace model_;
  Panel panel_;
  std::vector<std::size_t> places_;  // of the model's columns among the data's
  Dynamics dynamics_;
  Programs programs_;
  ParameterSpace space_;  // whose coordinates are the parameters themselves
  StreamKey key_;
  std::size_t unstated_starts_;
  double longest_step_ = kInfinity;
};

}  // namespace

std::unique_ptr<Predictive> hidden_predictive(const FitResult& result, Monitor monitor) {
  return std::make_unique<HiddenPredictive>(result, std::move(monitor));
}

}  // namespace bridgefit
