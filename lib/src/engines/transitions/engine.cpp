#include "engines/transitions/engine.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/observations.hpp"
#include "engine/profile.hpp"
#include "engines/transitions/kernel.hpp"
#include "engines/transitions/predictive.hpp"
#include "formula/algebra.hpp"
#include "paths/grid.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// The proposal is fitted beforehand, so a chain need only forget its start.
constexpr int kDefaultWarmup = 50;
constexpr std::size_t kUsualFactor = 4;
constexpr std::size_t kWallTries = 200;
constexpr std::size_t kMeasurements = 48;

// The quasi-likelihood knows neither the ends nor the walls, so the priors' centre is tried too. Parameters that only
// place a wall take the best of many tries.
Tries first_tries(const TransitionEngine& engine, const Preparation& prepared, MarginalPosterior& posterior) {
  Tries tries;
  for (const Mode& mode : engine.peaks) tries.push_back(mode.centre);
  tries.push_back(central_try(engine.priors, prepared.init));
  const Sde& sde = engine.sde;
  if (std::ranges::all_of(sde.walls, &Expr::is_constant)) return tries;
  for (Values& best : tries) {
    double height = posterior.log_density(best);
    for (Values point : spread_tries(engine.priors, kWallTries)) {
      for (std::size_t i = 0; i < point.size(); ++i) {
        const auto is_moved = [&](Expr wall) { return depends_on(wall, sde.parameters[i]); };
        if (std::ranges::none_of(sde.walls, is_moved)) point[i] = best[i];
      }
      const double reached = posterior.log_density(point);
      if (reached > height) std::tie(height, best) = std::pair(reached, point);
    }
  }
  return tries;
}

// Sets the usual cells too.
Mixture first_mixture(TransitionEngine& engine, const Preparation& prepared, const LogDensities& log_densities) {
  MarginalPosterior posterior = engine.posterior();
  const Tries tries = first_tries(engine, prepared, posterior);
  const std::vector<Mode> peaks = peaks_from(posterior.objective(), engine.priors, tries);
  for (const Mode& peak : peaks) {
    posterior.log_density(peak.centre);
    const std::size_t cells = kUsualFactor * posterior.law().cells() + engine.moves.size() / 2;
    engine.usual_cells = std::max(engine.usual_cells, static_cast<double>(cells));
  }
  if (!peaks.empty()) {
    Mixture mixture(straightening(peaks.front(), engine.priors, log_densities));
    for (const Mode& peak : peaks) mixture.add(1, peak.centre, peak.basis);
    mixture.cover(central_try(engine.priors, {}), prior_scales(engine.priors));
    return mixture;
  }
  const Values parameters = engine.priors.constrained(tries.front());
  posterior.log_likelihood(parameters);
  if (!posterior.unresolved_move()) {
    throw InputError(fmt::format("found no parameters at which the rows lie between the walls; not at {}",
                                 engine.sde.assignments(parameters)),
                     "give each wall a prior that reaches beyond the data");
  }
  throw InputError(
      fmt::format("{}: the transition density cannot be computed at {}",
                  engine.segments.name_of(*posterior.unresolved_move()), engine.sde.assignments(parameters)),
      "check the formulas between those rows' values, or give values that suit them with --init");
}

FittedMixture fit_proposal(TransitionEngine& engine, const Preparation& prepared) {
  std::vector<MarginalPosterior> posteriors(thread_slots(), engine.posterior());
  const LogDensities log_densities = [&](const Tries& points) {
    Values heights(points.size());
    for_each_index(points.size(), [&](std::size_t i) {
      heights[i] = posteriors[thread_slot()].log_density(points[i], engine.usual_cells);
    });
    return heights;
  };
  return fit_mixture(first_mixture(engine, prepared, log_densities), log_densities, StreamKey(0));
}

struct Measurement {
  double log_ratio = 0;
  std::optional<std::size_t> unresolved;
  std::optional<double> absorbing_end;
};

}  // namespace

TransitionEngine::TransitionEngine(const Preparation& prepared, const Data& data, const FitOptions& given,
                                   Monitor caller)
    : Engine(data, given, kDefaultWarmup, std::move(caller)),
      sde(prepared.confined.cloned()),
      priors(prepared.space),
      peaks(prepared.modes),
      compiled(sde, reference_of(segments).hull.front()),
      moves(moves_of(segments)) {
  sde.description = prepared.sde.description;
  check_path_count(options.paths, settings);
  settings.action = kExactAction;
  needs_newer_reader = true;
  with_threads(settings.threads, [&] { proposal = fit_proposal(*this, prepared); });
}

// The error is that of the meshes, which the likelihood on meshes twice as fine shows.
void TransitionEngine::conclude(const std::vector<const ChainRecord*>& /*chains*/, FitResult& result) const {
  result.model.engine = "bridges";
  result.discretisation = {};
  if (result.statistics.front().empty()) return;
  std::vector<Measurement> all(std::min(kMeasurements, draw_count(result)));
  const auto draw = [&](std::size_t i) { return parameters_of(result, i * draw_count(result) / all.size()); };
  std::vector<std::array<MarginalPosterior, 2>> posteriors(
      thread_slots(),
      {MarginalPosterior(compiled, moves, priors, {}), MarginalPosterior(compiled, moves, priors, {}, 2)});
  for_each_index(all.size(), [&](std::size_t i) {
    auto& [usual, finer] = posteriors[thread_slot()];
    const double log_ratio = finer.log_likelihood(draw(i)) - usual.log_likelihood(draw(i));
    all[i] = {log_ratio, usual.unresolved_move() ? usual.unresolved_move() : finer.unresolved_move(),
              usual.law().absorbing_end()};
  });
  BiasEstimate bias;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!all[i].unresolved) bias.measure([&] { return all[i].log_ratio; }, draw(i));
  }
  result.discretisation.estimated_bias_sd = bias.shift().size;
  const auto is_unresolved = [](const Measurement& one) { return one.unresolved.has_value(); };
  if (std::ranges::count_if(all, is_unresolved) > 1) {
    result.warnings.push_back(
        {"discretisation", fmt::format("{}: under the fitted model this change is too extreme for its density to be "
                                       "computed, so the posterior may be off; check those rows, or leave them out",
                                       segments.name_of(*std::ranges::find_if(all, is_unresolved)->unresolved))});
  }
  const auto absorbed = std::ranges::find_if(all, [](const Measurement& one) { return one.absorbing_end.has_value(); });
  if (absorbed == all.end()) return;
  result.notes.push_back(
      {"absorbing",
       fmt::format("a path that reaches {:.6g} stays there. The rows show that it never did, so the fit and "
                   "its residuals are conditioned on survival; forecasts are not",
                   *absorbed->absorbing_end)});
}

void TransitionEngine::require_memory(bool saved) const {
  const double draws =
      static_cast<double>(settings.chains) * settings.draws * (saved ? 4 : 2) *
      static_cast<double>(sizeof(double) * (priors.size() + derivations.names.size()) + sizeof(DrawStatistics));
  const double paths = options.paths * static_cast<double>(2 * segments.size() + kSketchedSegments) *
                       (4 * sizeof(double) + (saved ? kTextBytes : 0));
  bridgefit::require_memory(
      {{draws, "the draws", "ask for fewer --draws or --chains; more --sweeps make each draw worth more"},
       {paths, "the imputed paths", "ask for fewer --paths"}});
}

std::unique_ptr<Kernel> TransitionEngine::kernel(std::size_t chain) const {
  return std::make_unique<TransitionKernel>(*this, chain);
}

std::unique_ptr<Predictive> TransitionEngine::predictive(const FitResult& result) const {
  return exact_predictive(sde, result.data, monitor);
}

}  // namespace bridgefit
