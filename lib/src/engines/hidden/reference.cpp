#include "engines/hidden/reference.hpp"

#include <algorithm>
#include <atomic>

namespace bridgefit {
namespace {

constexpr int kNewtonSteps = 12;
constexpr double kSettledGain = 0.01;
// A step's length times the stiffness. Runge and Kutta's step is then good to a few percent, and stable for twice the
// stiffness.
constexpr double kLongestStep = 1.2;
// A round may multiply a gap's steps by no more, since the stiffness is that of a path on the old grid.
constexpr double kMostRefinement = 8;

bool are_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

std::span<double> part_of(std::vector<double>& values, const Timeline& timeline, std::size_t series,
                          std::size_t width) {
  return std::span(values).subspan(timeline.first_stage(series) * width,
                                   (timeline.first_stage(series + 1) - timeline.first_stage(series)) * width);
}

// Moves a series' reference by a share of the way to a path, as far as that is finite.
void approach(const Programs& programs, std::span<double> reference, std::span<const double> path, double share) {
  for (std::size_t stage = 0; stage * programs.reference_width() < reference.size(); ++stage) {
    for (std::size_t field = 0; field < 2 * programs.states; ++field) {
      double& value = reference[stage * programs.reference_width() + field];
      const double target = path[stage * programs.path_width() + field];
      if (std::isfinite(target)) value = share == 1 ? target : std::lerp(value, target, share);
    }
  }
}

// Each stage starts where the one before it ends.
void link(const Programs& programs, std::span<double> reference) {
  const std::size_t width = programs.reference_width();
  for (std::size_t start = width; start < reference.size(); start += width) {
    std::copy_n(&reference[start - width + programs.states], programs.states, &reference[start]);
  }
}

bool find_for_series(Walker& walker, std::span<double> reference) {
  const Programs& programs = walker.programs;
  std::ranges::fill(reference, 0);
  approach(programs, reference, walker.trace(true), 1);
  std::vector<double> best(reference.begin(), reference.end());
  double highest = -kInfinity;
  double share = 1;
  for (int step = 0; step < (programs.is_linear_gaussian ? 1 : kNewtonSteps); ++step) {
    walker.machine.fill(programs.weight, 0);
    const std::span<const double> path = walker.trace();
    const double weight = walker.weights()[0];
    if (std::abs(weight - highest) < kSettledGain) break;
    if (weight > highest) {
      highest = weight;
      best.assign(reference.begin(), reference.end());
    } else {
      share /= 2;
    }
    approach(programs, reference, path, share);
  }
  std::ranges::copy(best, reference.begin());
  return std::isfinite(highest);
}

}  // namespace

bool find_reference(Walkers& walkers, Latents& latents, std::span<const double> point) {
  std::ranges::fill(latents.innovations, 0);
  std::atomic<bool> found = true;
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    walker.enter(series);
    if (!find_for_series(walker,
                         part_of(latents.reference, *latents.timeline, series, walker.programs.reference_width())))
      found = false;
  });
  return found;
}

void roughen(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key) {
  // Of the log weight, for each stage. A guide that loses more says little of where the paths are.
  constexpr double kBearableLoss = 0.2;
  constexpr int kTries = 4;
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    const std::span<double> innovations =
        part_of(latents.innovations, *latents.timeline, series, walker.programs.innovation_width);
    const auto weight = [&] {
      walker.enter(series);
      return *walker.measure(Measure::kPath);
    };
    std::ranges::fill(innovations, 0);
    const double least = weight() - kBearableLoss * static_cast<double>(walker.stages());
    Random random(key.child(series));
    for (int attempt = 0; attempt < kTries; ++attempt) {
      std::ranges::generate(innovations, [&] { return std::ldexp(random.normal(), -attempt); });
      if (weight() > least) return;
    }
    std::ranges::fill(innovations, 0);
  });
}

PathPoints present_path(Walkers& walkers, const Latents& latents, std::span<const double> point) {
  const Programs& programs = walkers.programs();
  PathPoints points(latents.timeline->stages() * programs.states);
  walkers.for_each_run(latents, point, [&](Walker& walker, std::size_t series, std::size_t /*end*/) {
    const std::span<const double> path = walker.trace();
    double* part = &points[latents.timeline->first_stage(series) * programs.states];
    for (std::size_t stage = 0; stage < walker.stages(); ++stage) {
      std::copy_n(&path[stage * programs.path_width() + programs.states], programs.states,
                  &part[stage * programs.states]);
    }
  });
  return points;
}

void fit_reference(Walkers& walkers, Latents& latents, const std::vector<PathPoints>& paths,
                   std::span<const double> centre, std::span<const double> point) {
  const Programs& programs = walkers.programs();
  const Timeline& timeline = *latents.timeline;
  const std::size_t states = programs.states;
  Latents fitted = latents;
  walkers.for_each_series(
      fitted, centre,
      [&](Walker& walker, std::size_t series) {
        walker.enter(series);
        const std::span<double> reference = part_of(fitted.reference, timeline, series, programs.reference_width());
        const std::size_t lanes = walker.lanes();
        double* samples = walker.own(kPathStream, 2 * states, true);
        for (std::size_t stage = 0; stage < walker.stages(); ++stage) {
          for (std::size_t state = 0; state < states; ++state) {
            double* after = samples + ((2 * stage + 1) * states + state) * lanes;
            double& mean = reference[stage * programs.reference_width() + states + state] = 0;
            for (std::size_t lane = 0; lane < lanes; ++lane) {
              after[lane] = paths[lane % paths.size()][(timeline.first_stage(series) + stage) * states + state];
              mean += after[lane] / static_cast<double>(lanes);
            }
            if (stage + 1 < walker.stages()) std::copy_n(after, lanes, after + states * lanes);
          }
        }
        link(programs, reference);
        walker.own(kGuideStream, programs.guide_width(), false);
        walker.scan(programs.learn, true);
      },
      Spare::kUsed);
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    walker.enter(series);
    walker.trace();
    const std::span<double> reference = part_of(fitted.reference, timeline, series, programs.reference_width());
    const std::span<double> innovations = part_of(fitted.innovations, timeline, series, programs.innovation_width);
    walker.attach(kReferenceStream, reference.data(), programs.reference_width());
    walker.attach(kInnovationStream, innovations.data(), programs.innovation_width);
    walker.scan(programs.guide, true);
    walker.scan(programs.absorb);
    walker.scan(programs.weigh);
    if (!std::isfinite(walker.weights()[0]) || !are_finite(innovations)) return;
    std::ranges::copy(reference, part_of(latents.reference, timeline, series, programs.reference_width()).begin());
    std::ranges::copy(innovations, part_of(latents.innovations, timeline, series, programs.innovation_width).begin());
  });
}

std::vector<std::uint32_t> stable_steps(Walkers& walkers, const Latents& latents, std::span<const double> point) {
  const Timeline& timeline = *latents.timeline;
  std::vector<std::uint32_t> steps = timeline.steps;
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    walker.enter(series);
    const double* stiffness = walker.own(kOutputStream, 1, false);
    walker.scan(walker.programs.stiffness);
    for (std::size_t row = 0; row < timeline.gaps(series); ++row) {
      double largest = 0;
      for (std::size_t stage = timeline.stage_at(series, row) + 1; stage <= timeline.stage_at(series, row + 1);
           ++stage) {
        largest = std::fmax(
            largest, stiffness[stage - timeline.first_stage(series)] * timeline.record(stage)[DataLayout::kLength]);
      }
      std::uint32_t& count = steps[timeline.extents[series].first_gap + row];
      count = static_cast<std::uint32_t>(std::clamp<double>(
          std::ceil(count * std::min(largest / kLongestStep, kMostRefinement)), 1, kMostStepsInAGap));
    }
  });
  return steps;
}

Latents regridded(const Programs& programs, const Latents& latents, std::shared_ptr<const Timeline> timeline) {
  const Timeline& old = *latents.timeline;
  Latents result(programs, std::move(timeline));
  const Timeline& grid = *result.timeline;
  const std::size_t width = programs.reference_width();
  const auto old_after = [&](std::size_t stage) { return &latents.reference[stage * width + programs.states]; };
  const auto set_after = [&](std::size_t stage, const double* from, const double* to, double share) {
    for (std::size_t i = 0; i < programs.states; ++i)
      result.reference[stage * width + programs.states + i] = std::lerp(from[i], to[i], share);
  };
  for (std::size_t series = 0; series < grid.series(); ++series) {
    for (const std::size_t head : {0, 1})
      set_after(grid.first_stage(series) + head, old_after(old.first_stage(series) + head),
                old_after(old.first_stage(series) + head), 0);
    for (std::size_t row = 0; row < grid.gaps(series); ++row) {
      const std::size_t old_first = old.stage_at(series, row) + (programs.has_jumps ? 1 : 0);
      const std::size_t first = grid.stage_at(series, row) + (programs.has_jumps ? 1 : 0);
      const std::size_t old_count = old.stage_at(series, row + 1) - old_first;
      const std::size_t count = grid.stage_at(series, row + 1) - first;
      for (std::size_t node = 0; node <= count; ++node) {
        const std::size_t below = std::min(node * old_count / count, old_count - 1);
        const double share =
            static_cast<double>(node * old_count) / static_cast<double>(count) - static_cast<double>(below);
        set_after(first + node, old_after(old_first + below), old_after(old_first + below + 1), share);
      }
    }
    link(programs, part_of(result.reference, grid, series, width));
  }
  result.series_innovations = latents.series_innovations;
  result.population = latents.population;
  result.centre = latents.centre;
  return result;
}

}  // namespace bridgefit
