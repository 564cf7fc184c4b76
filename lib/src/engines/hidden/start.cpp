#include "engines/hidden/start.hpp"

#include <algorithm>

#include "engine/column_scales.hpp"
#include "engine/profile.hpp"
#include "engines/hidden/failure.hpp"
#include "engines/hidden/population.hpp"
#include "engines/hidden/reference.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;
using Steps = std::vector<std::uint32_t>;

// The global search sees this many rows, and only its peaks the rest.
constexpr std::size_t kSearchedRows = 1500;
constexpr double kSearchStepsInAGap = 3;
constexpr int kMostRounds = 5;
constexpr int kPopulationRounds = 2;
// In sd. Linear dynamics have a cheap exact measure of their error, so they are held to much less than others.
constexpr double kMostLinearBias = 0.01;
// In sd: a step for a difference. Rounding and curvature then both spoil a gradient by about as little.
constexpr double kAxisStep = 1e-4;

// What the rows cover of the time, the inputs, and the states that a column shows.
std::vector<std::pair<Expr, Interval>> ranges_of(const StateSpace& model, const Panel& panel) {
  std::vector<std::pair<Expr, Interval>> ranges;
  const auto add = [&](Expr symbol, const auto& values_of) {
    Interval range{kInfinity, -kInfinity};
    for (const Panel::Rows& rows : panel.series) {
      for (const double value : std::span(values_of(rows)).first(rows.size()))
        range = {std::fmin(range.lower, value), std::fmax(range.upper, value)};
    }
    if (range.lower <= range.upper) ranges.emplace_back(symbol, range);
  };
  add(model.time, [](const Panel::Rows& rows) -> const Vector& { return rows.forcing.times; });
  for (std::size_t i = 0; i < model.inputs.size(); ++i)
    add(model.inputs[i].value, [&](const Panel::Rows& rows) -> const Vector& { return rows.forcing.values[i]; });
  for (std::size_t i = 0; i < model.observations.size(); ++i) {
    if (const std::optional<std::size_t> state = state_named(model, location_of(model.observations[i].law)))
      add(model.states[*state], [&](const Panel::Rows& rows) -> const Vector& { return rows.cells[i]; });
  }
  return ranges;
}

class Starter {
 public:
  Starter(const Setup& setup, const Data& data, const Monitor& monitor)
      : setup_(setup),
        programs_(*setup.programs),
        data_(data),
        walkers_(programs_, setup.space, Machine::kWidest, monitor),
        search_(
            setup.space,
            [this](std::span<const double> points, std::span<double> values) {
              walkers_.add_up(*latents_, Measure::kFilter, points, values);
            },
            setup.shear) {}

  Starts find(const std::map<std::size_t, double>& hints, std::optional<int> level) {
    const Panel head = setup_.panel.head(kSearchedRows);
    std::vector<Mode> peaks;
    double step = needs_grid() ? median_gap(setup_.panel) / kSearchStepsInAGap : kInfinity;
    for (int round = 0; round < (needs_grid() ? 3 : 1) && peaks.empty(); ++round, step /= 4) {
      use_grid(head, steps_up_to(head, step));
      peaks = search_.find(
          hints, frequencies_of(setup_.computed, setup_.computed.formulas(), ranges_of(setup_.computed, head)));
    }
    if (peaks.empty()) refuse_density(setup_, data_, walkers_, *latents_, central_try(setup_.space, hints));
    std::vector<std::pair<Mode, Latents>> settled;
    std::vector<Mode> modes;
    for (const Mode& peak : peaks) {
      use_grid(setup_.panel, steps_up_to(setup_.panel, 4 * step));
      const std::optional<Mode> mode = settle(peak, head.rows() < setup_.panel.rows(), level);
      if (!mode) continue;
      settled.emplace_back(*mode, *latents_);
      modes.push_back(*mode);
    }
    if (modes.empty()) refuse_density(setup_, data_, walkers_, *latents_, peaks.front().centre);
    Starts starts{distinct_peaks(modes)};
    const LogDensities heights = [&](const Tries& points) { return search_.log_densities(points); };
    // Elsewhere the filter is too rough a picture of what the shared step sees.
    const bool is_marginal = programs_.is_linear_gaussian && programs_.varying.count == 0;
    for (const Mode& mode : starts.modes) {
      latents_ =
          std::ranges::find_if(settled, [&](const auto& one) { return one.first.centre == mode.centre; })->second;
      starts.latents.push_back(*latents_);
      starts.warps.push_back(is_marginal && setup_.shear.is_identity() ? straightening(mode, setup_.space, heights)
                                                                       : Warp());
    }
    latents_ = starts.latents.front();
    if (programs_.table && needs_grid()) starts.error_slopes = {error_slopes(starts.modes.front())};
    return starts;
  }

 private:
  bool needs_grid() const { return !programs_.table || programs_.table->is_blended; }

  void use_grid(const Panel& panel, Steps steps) {
    latents_.emplace(programs_, std::make_shared<Timeline>(programs_, panel, std::move(steps)));
  }
  Latents on_grid(Steps steps) const {
    return regridded(programs_, *latents_, std::make_shared<Timeline>(programs_, setup_.panel, std::move(steps)));
  }

  // Climbs on all the data, until the grid suits the peak.
  std::optional<Mode> settle(std::optional<Mode> mode, bool is_partial, std::optional<int> level) {
    if (is_partial) mode = search_.climb(mode->centre);
    for (int round = 0; mode && round < kPopulationRounds && programs_.varying.count > 0; ++round) {
      settle_population(walkers_, *latents_, mode->centre, scales_of(mode->basis));
      std::ranges::fill(latents_->series_innovations, 0);
      mode = search_.climb(mode->centre);
    }
    for (int round = 0; mode && needs_grid() && round < kMostRounds; ++round) {
      find_reference(walkers_, *latents_, mode->centre);
      const Steps before = latents_->timeline->steps;
      const Steps wanted = level ? Steps(before.size(), std::min(2U << static_cast<unsigned>(*level), kMostStepsInAGap))
                                 : stable_steps(walkers_, *latents_, mode->centre);
      latents_ = on_grid(wanted);
      if (level || std::ranges::equal(wanted, before,
                                      [](std::uint32_t now, std::uint32_t earlier) { return now <= 2 * earlier; }))
        break;
      mode = search_.climb(mode->centre);
    }
    if (mode && programs_.table && needs_grid() && !level) refine_linear(*mode);
    if (mode && !find_reference(walkers_, *latents_, mode->centre)) return std::nullopt;
    return mode;
  }

  Steps doubled_steps() const {
    Steps steps = latents_->timeline->steps;
    for (std::uint32_t& count : steps) count = std::min(2 * count, kMostStepsInAGap);
    return steps;
  }

  // Halving the steps removes nearly all of an error of order four.
  Vector error_slopes(const Mode& mode) {
    const Vector scales = scales_of(mode.basis);
    const Vector points = axis_points(mode.centre, scales);
    Vector coarse(scales.size() + 1);
    Vector gains = coarse;
    walkers_.add_up(*latents_, Measure::kFilter, points, coarse);
    walkers_.add_up(on_grid(doubled_steps()), Measure::kFilter, points, gains);
    for (std::size_t i = 0; i < gains.size(); ++i) gains[i] = (gains[i] - coarse[i]) * 16 / 15;
    return axis_slopes(gains, scales);
  }

  void refine_linear(const Mode& mode) {
    for (int round = 0; round < 2 * kMostRounds; ++round) {
      Vector shift(mode.centre.size());
      mode.basis.apply_transposed(error_slopes(mode), shift);
      double length = 0;
      for (const double entry : shift) length = std::hypot(length, entry);
      if (length < kMostLinearBias) return;
      latents_ = on_grid(doubled_steps());
    }
  }

  const Setup& setup_;
  const Programs& programs_;
  const Data& data_;
  Walkers walkers_;
  std::optional<Latents> latents_;
  PeakSearch search_;
};

}  // namespace

Starts find_starts(const Setup& setup, const Data& data, const std::map<std::size_t, double>& hints,
                   std::optional<int> level, const Monitor& monitor) {
  return Starter(setup, data, monitor).find(hints, level);
}

Vector scales_of(const Matrix& basis) {
  Vector scales(basis.size());
  for (std::size_t i = 0; i < basis.entries().size(); ++i)
    scales[i / scales.size()] = std::hypot(scales[i / scales.size()], basis.entries()[i]);
  return scales;
}

Vector axis_points(std::span<const double> point, std::span<const double> scales) {
  Vector points;
  for (std::size_t i = 0; i <= point.size(); ++i) points.insert(points.end(), point.begin(), point.end());
  for (std::size_t i = 0; i < point.size(); ++i) points[(i + 1) * point.size() + i] += kAxisStep * scales[i];
  return points;
}

Vector axis_slopes(std::span<const double> values, std::span<const double> scales) {
  Vector slopes(scales.size());
  for (std::size_t i = 0; i < slopes.size(); ++i) slopes[i] = (values[i + 1] - values[0]) / (kAxisStep * scales[i]);
  return slopes;
}

}  // namespace bridgefit
