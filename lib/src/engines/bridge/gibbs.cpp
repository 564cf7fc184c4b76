#include "engines/bridge/gibbs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/profile.hpp"
#include "engines/bridge/memory_need.hpp"

namespace bridgefit {
namespace {

// In the mode's sd.
constexpr double kStartingSpread = 1.5;
constexpr double kFarthestInit = 6;

const Mode& mode_of(const BridgeEngine& engine, std::size_t chain) {
  return engine.prepared.modes[chain % engine.prepared.modes.size()];
}

const Warp& warp_of(const BridgeEngine& engine, std::size_t chain) { return engine.warps[chain % engine.warps.size()]; }

StreamKey key_of(const BridgeEngine& engine, std::size_t chain) {
  return StreamKey(*engine.settings.seed).child(chain);
}

// Draws about the mode, and nearer to it until the likelihood is finite.
std::vector<double> starting_point(const BridgeEngine& engine, std::size_t chain) {
  const Mode& mode = mode_of(engine, chain);
  const ParameterSpace& space = engine.space();
  Paths paths(engine.action, engine.segments, {}, space.constrained(mode.centre), engine.monitor);
  Likelihood likelihood(engine.likelihood, paths);
  Random random(key_of(engine, chain).child(0));
  std::vector<double> scores(space.size());
  std::vector<double> start(space.size());
  std::vector<double> gradient(space.size());
  for (int attempt = 0; attempt < 20; ++attempt) {
    for (double& score : scores) score = std::ldexp(kStartingSpread, -attempt) * random.normal();
    start = start_near(mode, warp_of(engine, chain), space, scores);
    // A value far from the peak has had its try in the search. A chain that began there would need a far finer grid.
    for (const auto& [index, value] : engine.prepared.init) {
      const std::span<const double> row = mode.basis.entries().subspan(index * start.size(), start.size());
      const double distance = space.unconstrained(index, value) - mode.centre[index];
      const double variance = std::inner_product(row.begin(), row.end(), row.begin(), 0.0);
      if (distance * distance < kFarthestInit * kFarthestInit * variance) start[index] = mode.centre[index] + distance;
    }
    if (std::isfinite(likelihood.evaluate(space.constrained(start), gradient))) return start;
  }
  const Sde& sde = engine.action.sde;
  const std::vector<double> parameters = space.constrained(start);
  throw InputError("the likelihood is not finite at the start, " + sde.assignments(parameters),
                   "give other values with --init, or check that the formulas are smooth over the data's range");
}

}  // namespace

// Archive finds it by its arguments.
static void list_fields(Archive& field, Interval& interval) {
  field("lower", interval.lower);
  field("upper", interval.upper);
}

Gibbs::Gibbs(const BridgeEngine& engine, std::size_t chain) : Gibbs(engine, chain, starting_point(engine, chain)) {}

Gibbs::Gibbs(const BridgeEngine& engine, std::size_t chain, std::vector<double> start)
    : engine_(engine),
      key_(key_of(engine, chain)),
      paths_(engine.action, engine.segments, sampler_settings(engine.settings), engine.space().constrained(start),
             engine.monitor),
      likelihood_(engine.likelihood, paths_),
      parameter_step_(engine.space(), mode_of(engine, chain), warp_of(engine, chain), std::move(start), likelihood_) {
  paths_.set_parameters(parameters());  // a warp rounds the start
}

NutsInfo Gibbs::sweep(bool adapting) {
  update_bridges(adapting);
  return update_parameters();
}

SamplerCounts Gibbs::update_bridges(bool adapting) {
  log_density_.reset();
  return paths_.resample({next_stream(), adapting});
}

NutsInfo Gibbs::update_parameters() { return finish_parameters(parameter_step_.update(Random(next_stream()))); }

NutsInfo Gibbs::update_parameters_by_surrogate() {
  return finish_parameters(parameter_step_.update_by_surrogate(log_density_, Random(next_stream())));
}

NutsInfo Gibbs::overrelax_parameters(const Overrelaxation& how) {
  return finish_parameters(parameter_step_.overrelax(how, log_density_, Random(next_stream())));
}

NutsInfo Gibbs::finish_parameters(const NutsInfo& info) {
  if (!std::isfinite(info.log_density)) {
    throw RunError(
        "a path has left the region where the formulas are defined, at " + engine_.action.sde.assignments(parameters()),
        "check the formulas just beyond the data's range, or give tighter priors");
  }
  paths_.set_parameters(parameters());
  log_density_ = info.log_density;
  return info;
}

void Gibbs::set_levels(const std::vector<std::uint8_t>& levels) {
  if (levels == paths_.levels()) return;
  require_level_memory(engine_, paths_, levels);
  paths_.set_levels(levels);
  log_density_.reset();
  likelihood_.lay_out();
}

bool Gibbs::guard_levels() {
  if (engine_.settings.level) return false;
  visited_.resize(parameters().size(), {kInfinity, -kInfinity});
  bool record = false;
  for (std::size_t i = 0; i < visited_.size(); ++i) {
    const double value = parameters()[i];
    record |= value < visited_[i].lower || value > visited_[i].upper;
    visited_[i] = {std::min(visited_[i].lower, value), std::max(visited_[i].upper, value)};
  }
  const auto levels = record ? LevelChooser::urgent_levels(engine_.grid.roughness, paths_) : std::nullopt;
  if (!levels) return false;
  set_levels(*levels);
  update_bridges(false);
  return true;
}

void Gibbs::set_parameters(std::span<const double> parameters) {
  log_density_.reset();
  parameter_step_.move_to(parameters);
  paths_.set_parameters(this->parameters());
}

std::span<Batch> Gibbs::batches_to_move() {
  log_density_.reset();
  return paths_.batches_to_move();
}

double Gibbs::log_likelihood(std::span<const double> parameters) {
  const double value = likelihood_.evaluate(parameters, {});
  paths_.set_parameters(this->parameters());
  return value;
}

// Streams are found by the count of updates.
void Gibbs::list_fields(Archive& field) {
  field("updates", updates_);
  field("visited", visited_, {.grows = true});
  field("parameter_step", parameter_step_);
  if (field.reading()) paths_.set_parameters(parameters());
  field("paths", paths_);
  double log_density = log_density_.value_or(-kInfinity);
  field("log_density", log_density, {.any_number = true});
  if (!field.reading()) return;
  log_density_ = std::isfinite(log_density) ? std::optional(log_density) : std::nullopt;
  likelihood_.lay_out();
}

}  // namespace bridgefit
