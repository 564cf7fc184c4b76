#include "engines/bridge/imputation.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

template <class Values>
std::vector<double> slice(const Values& values, std::size_t from, std::size_t to) {
  return {values.data() + from, values.data() + to};
}

// The reader has one stretch for each series that has a segment.
std::vector<Series> read_series(PathReader& reader, const Data& data, StreamKey key) {
  const std::vector<Column>& values = reader.read(key);
  const std::size_t* start = reader.starts().data();
  std::vector<Series> series;
  for (const Series& observed : data.series) {
    if (observed.times.size() < 2) {
      series.push_back({observed.times, observed.values});
      continue;
    }
    series.push_back({slice(reader.times(), start[0], start[1]), slices(values, start[0], start[1])});
    ++start;
  }
  return series;
}

}  // namespace

ImputationPlan::ImputationPlan(const Action& action, const FitOptions& options, const SamplingOptions& settled)
    : settings(settled), paths(options.paths), sketched_draws(options.sketch ? kSketchedDraws : 0) {
  check_path_count(paths, settings);
  if (paths > 0 || sketched_draws > 0) infill = infill_program(action);
}

Imputer::Imputer(const ImputationPlan& plan, const Paths& paths, int chain)
    : plan_(plan),
      paths_(paths),
      chain_(chain),
      key_(StreamKey(plan.settings.seed.value_or(0)).child(~std::uint64_t{0}).child(chain)),
      whole_draws_(spread_draws(plan.paths, chain, plan.settings.chains, plan.settings.draws)),
      sketched_draws_(spread_draws(plan.sketched_draws, chain, plan.settings.chains, plan.settings.draws)) {
  if (sketched_draws_.empty()) return;
  const std::size_t series = std::min(kSketchedSeries, paths.segments().data().series.size());
  const std::size_t each = kSketchedSegments / series / (1 + paths.action().action().states() / 4);
  sketched_stretches_ = stretches_of(paths.segments(), series, each);
  sketch_reader_.emplace(paths, plan.infill, sketched_stretches_, false);
}

void Imputer::after_draw(int draw, ImputationRecord& record) {
  if (std::binary_search(whole_draws_.begin(), whole_draws_.end(), draw)) keep_whole(draw, record);
  if (std::binary_search(sketched_draws_.begin(), sketched_draws_.end(), draw)) keep_sketch(draw, record);
}

// Sketches only illustrate, so those on other times than the present ones are dropped.
void Imputer::adopt(ImputationRecord& record) const {
  std::vector<double> times;
  for (const PathSketch& sketch : record.sketches) times.insert(times.end(), sketch.times.begin(), sketch.times.end());
  const bool same_times =
      sketch_reader_ && times == sketch_reader_->times() && record.sketches.size() == sketched_stretches_.size();
  record.keep(
      [&](int draw) { return std::binary_search(whole_draws_.begin(), whole_draws_.end(), draw); },
      [&](int draw) { return same_times && std::binary_search(sketched_draws_.begin(), sketched_draws_.end(), draw); });
}

void Imputer::keep_whole(int draw, ImputationRecord& record) const {
  const Segments& segments = paths_.segments();
  std::vector<Stretch> stretches = stretches_of(segments, segments.data().series.size(), segments.size());
  for (Stretch& stretch : stretches) {
    for (std::size_t i = 0; i < stretch.levels.size(); ++i) {
      stretch.levels[i] = std::max(stretch.levels[i], paths_.levels()[stretch.first_segment + i]);
    }
  }
  PathReader reader(paths_, plan_.infill, stretches, false);
  record.paths.push_back({chain_, draw, read_series(reader, segments.data(), key_.child(draw).child(0))});
}

void Imputer::keep_sketch(int draw, ImputationRecord& record) {
  if (!sketch_reader_) return;
  PathReader& reader = *sketch_reader_;
  record.sketched.push_back(slices(reader.read(key_.child(draw).child(1)), 0, reader.times().size()));
  record.sketched_draws.push_back(draw);
  for (std::size_t i = record.sketches.size(); i < sketched_stretches_.size(); ++i) {
    record.sketches.push_back({paths_.segments().place_of(sketched_stretches_[i].first_segment).series,
                               slice(reader.times(), reader.starts()[i], reader.starts()[i + 1])});
  }
}

std::vector<Series> whole_paths(const Paths& paths, const Program& infill, int level, StreamKey key) {
  const Segments& segments = paths.segments();
  std::vector<Stretch> stretches = stretches_of(segments, segments.data().series.size(), segments.size());
  for (Stretch& stretch : stretches) {
    for (std::size_t i = 0; i < stretch.levels.size(); ++i) {
      stretch.levels[i] =
          static_cast<std::uint8_t>(1 + std::max<int>(level, paths.levels()[stretch.first_segment + i]));
    }
  }
  PathReader reader(paths, infill, stretches, true);
  return read_series(reader, segments.data(), key);
}

}  // namespace bridgefit
