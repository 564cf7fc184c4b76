#include "engine/chain_record.hpp"

#include <algorithm>

#include "engine/engine.hpp"
#include "paths/grid.hpp"

namespace bridgefit {
namespace {

constexpr int kMostSweepsPerDraw = 10'000;

using Table = std::vector<std::vector<double>>;

bool has_shape(const Table& table, std::size_t rows, std::size_t columns) {
  return table.size() == rows &&
         std::all_of(table.begin(), table.end(), [&](const auto& row) { return row.size() == columns; });
}

// One field for each member, so that names are not stored for each draw.
void list_statistics(Archive& field, std::vector<DrawStatistics>& statistics) {
  const auto column = [&]<class Value>(const char* name, Value DrawStatistics::*member) {
    std::vector<std::conditional_t<std::is_same_v<Value, bool>, int, Value>> values;
    values.reserve(statistics.size());
    for (const DrawStatistics& draw : statistics) values.push_back(draw.*member);
    field(name, values, {.any_number = true});
    for (std::size_t draw = 0; draw < values.size() && field.reading(); ++draw) statistics[draw].*member = values[draw];
  };
  column("log_density", &DrawStatistics::log_density);
  column("accept_stat", &DrawStatistics::accept_stat);
  column("step_size", &DrawStatistics::step_size);
  column("tree_depth", &DrawStatistics::tree_depth);
  column("leapfrog_steps", &DrawStatistics::leapfrog_steps);
  column("divergent", &DrawStatistics::divergent);
  column("energy", &DrawStatistics::energy);
}

void check_imputed(const Archive& field, const ImputationRecord& imputed, const Engine& engine, int chain,
                   std::size_t draws) {
  const std::size_t states = engine.model().states.size();
  const std::vector<Series>& observed = engine.segments.data().series;
  int before = -1;
  for (const ImputedPath& path : imputed.paths) {
    field.require(path.chain == chain && path.draw > before && path.draw < static_cast<int>(draws), "paths");
    field.require(path.series.size() == observed.size(), "paths");
    for (const Series& series : path.series)
      field.require(has_shape(series.values, states, series.times.size()), "paths");
    before = path.draw;
  }
  field.require(imputed.sketched.size() == imputed.sketched_draws.size(), "sketched_draws");
  field.require(imputed.sketched.empty() == imputed.sketches.empty(), "sketches");
  std::size_t sketched_times = 0;
  for (const PathSketch& sketch : imputed.sketches) {
    sketched_times += sketch.times.size();
    field.require(sketch.series < observed.size() && sketch.times.size() > 1, "sketches");
    const std::vector<double>& times = observed[sketch.series].times;
    field.require(!times.empty() && sketch.times.front() >= times.front() && sketch.times.back() <= times.back() &&
                      std::is_sorted(sketch.times.begin(), sketch.times.end()),
                  "sketches");
  }
  for (const Table& sketch : imputed.sketched) field.require(has_shape(sketch, states, sketched_times), "sketched");
}

}  // namespace

// Archive finds these by their arguments.
static void list_fields(Archive& field, Series& series) {
  field("times", series.times, {.grows = true});
  field("values", series.values, {.grows = true, .any_number = true});
}

static void list_fields(Archive& field, ImputedPath& path) {
  field("chain", path.chain);
  field("draw", path.draw);
  field("series", path.series, {.grows = true});
}

static void list_fields(Archive& field, PathSketch& sketch) {
  field("series", sketch.series);
  field("times", sketch.times, {.grows = true});
}

void ChainRecord::list_fields(Archive& field) {
  field("draws", draws, {.grows = true});
  if (field.reading()) statistics.resize(draws.empty() ? 0 : draws.front().size());
  list_statistics(field, statistics);
  field("bias", bias);
  field("paths", imputed.paths, {.grows = true});
  field("sketches", imputed.sketches, {.grows = true});
  field("sketched", imputed.sketched, {.grows = true, .any_number = true});
  field("sketched_draws", imputed.sketched_draws, {.least = 0, .grows = true});
  field("touches", touches, {.grows = true, .any_number = true});
  field("looks", measurements, {.least = 0, .most = static_cast<double>(statistics.size())});
  field("sweeps_per_draw", sweeps_per_draw, {.least = 1, .most = kMostSweepsPerDraw});
  field("cells", cells);
  field("max_level", max_level, {.least = 0, .most = kHighestLevel});
  if (!field.reading() && states.kept().empty()) return;
  field("states", states, {.optional = true});
  field("by_series", by_series, {.optional = true});
  field("error_slopes", error_slopes, {.grows = true, .any_number = true, .optional = true});
}

void ChainRecord::check(const Archive& field, const Engine& engine, int chain) const {
  const ParameterSpace& space = engine.space();
  field.require(has_shape(draws, space.size(), statistics.size()), "draws");
  for (std::size_t i = 0; i < space.size(); ++i) {
    for (const double value : draws[i]) field.require(space.priors()[i].support.surrounds(value), "draws");
  }
  field.require(bias.suits(space.size()), "bias");
  field.require(touches.empty() || (touches.size() == engine.segments.size() && measurements > 0), "touches");
  field.require(states.suits(statistics.size(), engine.hidden_values()), "states");
  field.require(by_series.suits(statistics.size(), engine.varying_values()), "by_series");
  field.require(has_shape(error_slopes, error_slopes.size(), space.size()), "error_slopes");
  check_imputed(field, imputed, engine, chain, statistics.size());
}

void ChainRecord::shorten(std::size_t length) {
  for (std::vector<double>& column : draws) column.resize(length);
  statistics.resize(length);
  states.shorten(length);
  by_series.shorten(length);
  const auto is_earlier = [&](int draw) { return draw < static_cast<int>(length); };
  imputed.keep(is_earlier, is_earlier);
}

}  // namespace bridgefit
