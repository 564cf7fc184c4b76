#include "engines/hidden/chain.hpp"

#include <algorithm>

#include "engine/profile.hpp"

namespace bridgefit {
namespace {

// In the mode's sd.
constexpr double kStartingSpread = 1.5;
constexpr int kMostStarts = 8;
// Before the parameters move, so that these see a typical path.
constexpr int kFirstPathSteps = 8;
// Beside the joint step, a Gibbs sweep comes after this many proposals. It leaves a state that is too heavy for them.
constexpr int kProposalsBetweenSweeps = 128;
constexpr int kSweepsForOneNuts = 2;

// In the shear's coordinates, where a step along its basis stays on the ridge.
Mode sheared_mode(const HiddenEngine& engine, std::size_t chain) {
  Mode mode = engine.modes()[chain % engine.modes().size()];
  Shear shear = engine.setup.shear;
  mode.basis = sheared(mode.basis, mode.centre, shear, 1);
  mode.centre = shear.undone(mode.centre);
  return mode;
}

}  // namespace

HiddenChain::HiddenChain(const HiddenEngine& hidden, std::size_t index)
    : engine(hidden),
      programs(*hidden.setup.programs),
      key_(StreamKey(*hidden.settings.seed).child(index)),
      what_(programs.is_linear_gaussian ? Measure::kFilter : Measure::kPath),
      latents_(hidden.starts.latents[index % hidden.modes().size()]),
      narrow_(programs, hidden.space(), kGroup, hidden.monitor),
      wide_(programs, hidden.space(), Machine::lanes_for(hidden.space().size() + 1), hidden.monitor),
      proposers_(programs, hidden.space(), programs.parameters.count < kGroup ? kGroup : 2 * kGroup, hidden.monitor),
      path_step_(programs, latents_.timeline->series()),
      joint_step_(programs, hidden.space(), latents_.timeline->series(), what_, key_.child(~std::uint64_t{0}),
                  hidden.monitor),
      shared(hidden.space(), hidden.setup.shear, hidden.starts.warps[index % hidden.modes().size()], wide_, proposers_,
             what_, starting_point(sheared_mode(hidden, index), hidden.starts.warps[index % hidden.modes().size()]),
             sheared_mode(hidden, index).basis) {
  draw_first_path();
}

bool HiddenChain::is_finite(std::span<const double> point) {
  double value = 0;
  narrow_.add_up(latents_, what_, point, {&value, 1});
  return std::isfinite(value);
}

// Draws about the mode, and nearer to it until the density is finite. Each chain then has a reference of its own.
std::vector<double> HiddenChain::starting_point(const Mode& mode, const Warp& warp) {
  const ParameterSpace& space = engine.space();
  const Latents first = latents_;
  Shear shear = engine.setup.shear;
  Random random(key_.child(0));
  std::vector<double> scores(space.size());
  for (int attempt = 0; attempt < kMostStarts; ++attempt) {
    for (double& score : scores) score = std::ldexp(kStartingSpread, -attempt) * random.normal();
    std::vector<double> start = start_near(mode, warp, space, scores);
    shear.apply(start);
    if (programs.is_linear_gaussian ? is_finite(start) : find_reference(narrow_, latents_, start)) return start;
  }
  latents_ = first;
  std::vector<double> centre = mode.centre;
  shear.apply(centre);
  return centre;
}

void HiddenChain::draw_first_path() {
  if (programs.is_linear_gaussian) return;
  roughen(narrow_, latents_, shared.point(), next_stream());
  for (int step = 0; step < kFirstPathSteps; ++step)
    path_step_.update(narrow_, latents_, shared.point(), next_stream(), true);
}

NutsInfo HiddenChain::sweep(bool adapting) {
  if (joint_sweeps_left_ > 0) {
    --joint_sweeps_left_;
    Random random(next_stream());
    const NutsInfo info = joint_step_.update(shared, latents_, log_density_, random);
    log_density_ = info.log_density;
    return info;
  }
  const bool has_population = programs.varying.count > 0;
  if (!programs.is_linear_gaussian) path_step_.update(narrow_, latents_, shared.point(), next_stream(), adapting);
  if (has_population) update_population(narrow_, latents_, what_, shared.point(), next_stream());
  Random random(next_stream());
  const NutsInfo info = shared.update(latents_, has_population || !programs.is_linear_gaussian, adapting, random);
  log_density_ = info.log_density;
  joint_sweeps_left_ = uses_joint_step() ? kProposalsBetweenSweeps / joint_step_.proposals : 0;
  if (std::isfinite(info.log_density)) return info;
  throw RunError(
      "a path has left the region where the formulas are defined, at " + engine.model().assignments(parameters()),
      "check the formulas just beyond the data's range, or give tighter priors");
}

std::vector<double> HiddenChain::constant_states(StreamKey key) {
  const std::vector<double> all = fresh_starts(narrow_, latents_, shared.point(), key);
  std::vector<double> constants;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i % programs.states >= engine.model().states.size()) constants.push_back(all[i]);
  }
  return constants;
}

PathPoints HiddenChain::path(StreamKey key) {
  return programs.is_linear_gaussian ? fresh_path(narrow_, latents_, shared.point(), key)
                                     : present_path(narrow_, latents_, shared.point());
}

std::vector<Series> HiddenChain::whole_path(StreamKey key) {
  const Panel& panel = engine.setup.panel;
  const auto finer = [&] {
    return std::make_shared<Timeline>(programs, panel, drawing_steps(panel, timeline().steps));
  };
  std::vector<Series> paths = programs.is_linear_gaussian ? drawn_on(regridded(programs, latents_, finer()), panel, key)
                                                          : series_of(narrow_, latents_, shared.point(), path(key),
                                                                      panel, engine.model().states.size());
  // Exact values come back from their charts with rounding errors.
  const StateSpace& model = engine.setup.model;
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    const Law& law = model.observations[column].law;
    const std::optional<std::size_t> state = law.is_exact() ? state_named(model, law.arguments[0]) : std::nullopt;
    for (std::size_t series = 0; state && series < paths.size(); ++series) {
      const Panel::Rows& rows = panel.series[series];
      const std::vector<double>& times = paths[series].times;
      for (std::size_t row = 0; row < rows.size(); ++row) {
        if (rows.has(column, row))
          paths[series].values[*state][std::ranges::lower_bound(times, rows.times[row]) - times.begin()] =
              rows.cells[column][row];
      }
    }
  }
  return paths;
}

std::vector<Series> HiddenChain::drawn_on(Latents latents, const Panel& panel, StreamKey key) {
  return series_of(narrow_, latents, shared.point(), fresh_path(narrow_, latents, shared.point(), key), panel,
                   engine.model().states.size());
}

void HiddenChain::fit_reference(const std::vector<PathPoints>& paths, std::span<const double> centre) {
  Walkers walkers(programs, engine.space(), kPathsToFit, engine.monitor);
  bridgefit::fit_reference(walkers, latents_, paths, centre, shared.point());
  path_step_.restart_adaptation();
}

void HiddenChain::fit_population(std::span<const double> numbers, std::span<const double> centre) {
  Walkers walkers(programs, engine.space(), Machine::kWidest, engine.monitor);
  bridgefit::fit_population(walkers, latents_, what_, numbers, centre, shared.scales(), shared.point());
}

void HiddenChain::tune_joint_step(std::span<const double> log_weights) {
  if (shared.prefers_proposals()) joint_step_.tune(shared, latents_, log_weights);
  if (uses_joint_step()) shared.set_period(kSweepsForOneNuts);
}

void HiddenChain::set_steps(std::vector<std::uint32_t> steps) {
  engine.require_grid_memory(steps);
  Latents before = std::exchange(
      latents_,
      regridded(programs, latents_, std::make_shared<Timeline>(programs, engine.setup.panel, std::move(steps))));
  if (!is_finite(shared.point()) && !find_reference(narrow_, latents_, shared.point())) latents_ = std::move(before);
  path_step_.restart_adaptation();
  draw_first_path();
}

void HiddenChain::list_fields(Archive& field) {
  field("updates", updates_);
  std::vector<std::uint32_t> steps = timeline().steps;
  field("steps", steps, {.least = 1, .most = kMostStepsInAGap});
  if (steps != timeline().steps) {
    engine.require_grid_memory(steps);
    latents_ = Latents(programs, std::make_shared<Timeline>(programs, engine.setup.panel, steps));
  }
  field("latents", latents_);
  field("path_step", path_step_);
  field("shared", shared);
  field("joint_step", joint_step_);
  field("joint_sweeps_left", joint_sweeps_left_,
        {.least = 0, .most = uses_joint_step() ? kProposalsBetweenSweeps : 0.0});
  field("log_density", log_density_);
}

}  // namespace bridgefit
