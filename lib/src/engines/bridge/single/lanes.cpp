#include "engines/bridge/single/lanes.hpp"

#include <algorithm>
#include <cmath>

#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Marginals are taken at eighths of the duration, or at quarters where the nodes are too few.
constexpr int kEighths = 3;
constexpr int kQuarters = 2;
// A touch puts an error of order one into a path's log density.
constexpr double kMostTouches = 0.02;

Data copies_of(const BridgeOptions& options, std::size_t count) {
  Series series{{0, options.duration}};
  for (std::size_t i = 0; i < options.from.size(); ++i) series.values.push_back({options.from[i], options.to[i]});
  return {.series = std::vector(count, series)};
}

ReferencePoint lasting(ReferencePoint reference, double duration) {
  reference.longest_duration = duration;
  return reference;
}

}  // namespace

// The exact law is the sampled one times the ratio, so to first order a moment is off by its covariance with the log.
double GridMeasurements::bias() const {
  const std::vector<double> ratios = centred(log_ratios);
  const auto count = static_cast<double>(ratios.size());
  double largest = 0;
  for (const std::vector<double>& marginal : values) {
    const std::vector<double> offsets = centred(marginal);
    const double variance = dot(offsets, offsets) / count;
    double mean_shift = 0;
    double variance_shift = 0;
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      mean_shift += offsets[i] * ratios[i] / count;
      variance_shift += offsets[i] * offsets[i] * ratios[i] / count;
    }
    if (!std::isfinite(mean_shift)) return kHugeShift;
    if (variance == 0) continue;
    largest =
        std::max({largest, std::abs(mean_shift) / std::sqrt(variance), std::abs(variance_shift) / (2 * variance)});
  }
  return std::min(largest, kHugeShift);
}

bool GridMeasurements::near_boundary() const { return touches > kMostTouches * static_cast<double>(log_ratios.size()); }

BridgeProblem::BridgeProblem(FixedModel model, const BridgeOptions& options, std::size_t copies)
    : data(copies_of(options, copies)),
      segments(data),
      action(std::move(model.sde), lasting(std::move(model.reference), options.duration),
             action_named(options.sampling.action)) {}

BridgeLanes::BridgeLanes(FixedModel model, const BridgeOptions& options, const SamplingOptions& settings,
                         std::size_t lanes, double clock, Monitor monitor)
    : problem_(std::move(model), options, lanes),
      infill_(infill_program(action_)),
      grid_(action_, settings.level.has_value()),
      key_(settings.seed.value_or(0)),
      paths_(action_, problem_.segments, sampler_settings(settings), {}, std::move(monitor)) {
  set_clock(clock);
  make_readers();
}

void BridgeLanes::set_level(int level) {
  if (paths_.set_levels(std::vector<std::uint8_t>(size(), level))) make_readers();
}

bool BridgeLanes::marginals_at_nodes() const { return node_level() >= kQuarters; }

void BridgeLanes::make_readers() {
  const auto reader_at = [&](int level) {
    std::vector<Stretch> stretches;
    for (std::size_t lane = 0; lane < size(); ++lane) stretches.push_back({lane, {static_cast<std::uint8_t>(level)}});
    const bool with_odd_nodes = action_.kind == ActionKind::kTruncated || !marginals_at_nodes();
    return std::make_unique<PathReader>(paths_, infill_, stretches, with_odd_nodes);
  };
  marginal_reader_ = reader_at(std::clamp(node_level(), kQuarters, kEighths));
  path_reader_ = reader_at(std::max(node_level(), kQuarters));
  const double* times = marginal_reader_->times().data();
  marginal_times_.assign(times + 1, times + marginal_reader_->starts()[1] - 1);
}

SamplerCounts BridgeLanes::sweep(bool adapting) {
  try {
    return paths_.resample({key_.child(++sweeps_).child(0), adapting});
  } catch (const RunError& error) {
    // The copies are no data of the user's, so their name would only puzzle.
    const std::string message = error.what();
    throw RunError("the bridge: " + message.substr(message.find(": ") + 2), error.hint());
  }
}

const std::vector<double>& BridgeLanes::read_marginals() {
  const std::vector<Column>& values = marginal_reader_->read(infill_key());
  marginal_values_.clear();
  for (std::size_t time = 1; time <= marginal_times_.size(); ++time) {
    for (const Column& state : values) {
      for (std::size_t lane = 0; lane < size(); ++lane) {
        marginal_values_.push_back(state[marginal_reader_->starts()[lane] + time]);
      }
    }
  }
  return marginal_values_;
}

std::vector<double> BridgeLanes::path_times() const {
  return {path_reader_->times().data(), path_reader_->times().data() + path_reader_->starts()[1]};
}

std::vector<BridgePath> BridgeLanes::read_paths(const std::vector<std::size_t>& lanes) {
  const std::vector<Column>& values = path_reader_->read(infill_key());
  const std::vector<std::size_t>& starts = path_reader_->starts();
  std::vector<BridgePath> paths;
  for (const std::size_t lane : lanes) {
    const std::size_t full = paths_.batches().front().used;
    const Batch& batch = paths_.batches()[lane / full];
    BridgePath& path = paths.emplace_back();
    for (std::size_t state = 0; state < values.size(); ++state) {
      path.values.emplace_back(values[state].data() + starts[lane], values[state].data() + starts[lane + 1]);
      std::vector<double>& coefficients = path.coefficients.emplace_back(batch.grid.dimension());
      for (std::size_t index = 0; index < coefficients.size(); ++index) {
        coefficients[index] = action_.chart.axes[state].direction *
                              batch.coefficients[batch.start_of(state) + index * batch.grid.lanes + lane % full];
      }
    }
  }
  return paths;
}

void BridgeLanes::measure(GridMeasurements& measurements) {
  const std::vector<double> ratios = grid_.step_error.log_ratios(paths_);
  measurements.log_ratios.insert(measurements.log_ratios.end(), ratios.begin(), ratios.end());
  measurements.values.resize(marginals());
  const double* values = read_marginals().data();
  for (std::vector<double>& marginal : measurements.values) {
    marginal.insert(marginal.end(), values, values + size());
    values += size();
  }
  measurements.touches += grid_.total_touches(paths_);
}

}  // namespace bridgefit
