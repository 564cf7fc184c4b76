#include "engines/transitions/kernel.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

// One sweep in this many adds a step of a random walk, which leaves a corner where the mixture is thin.
constexpr std::size_t kWalkPeriod = 5;
constexpr double kStickinessOfASweep = 2;
constexpr double kMostSweeps = 16;
constexpr int kMostStarts = 1000;
// A midpoint costs far more than on a bridge's grid, so sketches take fewer draws and rows.
constexpr int kSketchThinning = 4;

}  // namespace

TransitionKernel::TransitionKernel(const TransitionEngine& engine, std::size_t chain)
    : Kernel(engine),
      engine_(engine),
      index_(static_cast<int>(chain)),
      key_(StreamKey(*settings_.seed).child(chain)),
      posterior_(engine.posterior()),
      cells_(engine.usual_cells),
      path_draws_(spread_draws(engine.options.paths, index_, settings_.chains, settings_.draws)),
      sketched_draws_(spread_draws(engine.options.sketch ? kSketchedDraws / kSketchThinning : 0, index_,
                                   settings_.chains, settings_.draws)) {
  record_.sweeps_per_draw = settings_.sweeps.value_or(
      static_cast<int>(std::fmin(std::ceil(engine.proposal.stickiness / kStickinessOfASweep), kMostSweeps)));
  Random random(key_.child(0));
  for (int attempt = 0; attempt < kMostStarts && !std::isfinite(log_density_); ++attempt) {
    point_ = engine.proposal.mixture.draw(random);
    log_density_ = log_density_at(point_, engine.usual_cells);
  }
  if (!std::isfinite(log_density_))
    throw RunError("found no start at which the likelihood is finite", "give tighter priors, or values with --init");
}

double TransitionKernel::log_density_at(const Mixture::Point& point, double most_cells) {
  std::vector<double> free(point.size());
  const double log_jacobian = engine_.proposal.mixture.warp().apply(point, free);
  return log_jacobian + posterior_.log_density(free, most_cells);
}

// Far from the posterior, meshes can be huge. So a candidate first passes a test by one over its cells, which can stop
// its evaluation early, and the second test makes up for that (Christen and Fox 2005).
double TransitionKernel::consider(Mixture::Point candidate, double log_bias, Random& random) {
  const double log_density = log_density_at(candidate, cells_ / random.uniform());
  const double cells = engine_.cells_of(posterior_);
  const double log_ratio = log_density - log_density_ + log_bias + std::log(cells / cells_);
  const double chance = std::isfinite(log_density) ? std::exp(std::min(log_ratio, 0.0)) : 0;
  if (random.uniform() < chance) {
    point_ = std::move(candidate);
    log_density_ = log_density;
    cells_ = cells;
  }
  return chance;
}

void TransitionKernel::advance() {
  const std::size_t number = warmup_sweeps_ + record_.statistics.size() * record_.sweeps_per_draw + sweeps_;
  Random random(key_.child(1).child(number));
  const Mixture& mixture = engine_.proposal.mixture;
  if (number % kWalkPeriod == 0) consider(mixture.step_from(point_, random), 0, random);
  const Mixture::Point candidate = mixture.draw(random);
  const double chance = consider(candidate, mixture.log_density(point_) - mixture.log_density(candidate), random);
  if (warming_up()) {
    ++warmup_sweeps_;
    return;
  }
  if (++sweeps_ < record_.sweeps_per_draw) return;
  sweeps_ = 0;
  std::vector<double> free(point_.size());
  mixture.warp().apply(point_, free);
  const std::vector<double> parameters = engine_.priors.constrained(free);
  keep_paths(static_cast<int>(record_.statistics.size()), parameters);
  record_.statistics.push_back({.log_density = log_density_, .accept_stat = chance, .energy = -log_density_});
  for (std::size_t i = 0; i < parameters.size(); ++i) record_.draws[i].push_back(parameters[i]);
}

void TransitionKernel::keep_paths(int draw, const std::vector<double>& parameters) {
  const bool is_whole = std::ranges::binary_search(path_draws_, draw);
  const bool is_sketched = std::ranges::binary_search(sketched_draws_, draw);
  if (!is_whole && !is_sketched) return;
  const Segments& segments = engine_.segments;
  const std::vector<Series>& observed = segments.data().series;
  ImputationRecord& kept = record_.imputed;
  ExactLaw law(engine_.compiled);
  law.bind(parameters);
  bool is_resolved = true;  // the likelihood's own warning covers the rows at which it is not
  if (is_whole) {
    std::vector<Series> paths = infilled(law, segments, stretches_of(segments, observed.size(), segments.size()),
                                         key_.child(2).child(draw), is_resolved);
    for (std::size_t series = 0; series < observed.size(); ++series) {
      if (observed[series].times.size() < 2)
        paths.insert(paths.begin() + static_cast<std::ptrdiff_t>(series),
                     {observed[series].times, observed[series].values});
    }
    kept.paths.push_back({index_, draw, std::move(paths)});
  }
  if (!is_sketched) return;
  const std::size_t series = std::min(kSketchedSeries, observed.size());
  const std::vector<Stretch> stretches = stretches_of(segments, series, kSketchedSegments / kSketchThinning / series);
  const std::vector<Series> paths = infilled(law, segments, stretches, key_.child(3).child(draw), is_resolved);
  std::vector<double>& values = kept.sketched.emplace_back(1).front();
  kept.sketched_draws.push_back(draw);
  kept.sketches.clear();
  for (std::size_t i = 0; i < paths.size(); ++i) {
    kept.sketches.push_back({segments.place_of(stretches[i].first_segment).series, paths[i].times});
    values.insert(values.end(), paths[i].values.front().begin(), paths[i].values.front().end());
  }
}

void TransitionKernel::list_fields(Archive& field) {
  field("point", point_);
  field("warmup", warmup_sweeps_, {.least = 0, .most = static_cast<double>(*settings_.warmup)});
  field("record", record_);
  field("sweeps", sweeps_, {.least = 0, .most = record_.sweeps_per_draw - 1.0});
  if (!field.reading()) return;
  log_density_ = log_density_at(point_, kInfinity);
  cells_ = engine_.cells_of(posterior_);
  field.require(std::isfinite(log_density_), "point");
  record_.check(field, engine_, index_);
  field.require(!warming_up() || record_.statistics.empty(), "record");
  record_.imputed.keep([&](int draw) { return std::ranges::binary_search(path_draws_, draw); },
                       [&](int draw) { return std::ranges::binary_search(sketched_draws_, draw); });
}

}  // namespace bridgefit
