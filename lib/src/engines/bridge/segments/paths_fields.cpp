// The paths in a checkpoint. Each stored batch names its segments, so it does not matter how they are batched now.
#include <algorithm>

#include "engines/bridge/segments/paths.hpp"

namespace bridgefit {
namespace {

// Far beyond any velocity of a piecewise deterministic process, whose event rate grows with it.
constexpr double kFastest = 1e4;

struct StoredBatch {
  int level = 0;
  std::vector<std::uint32_t> segments;
  Column coefficients;
  Column auxiliary;
  Column tuning;

  void list_fields(Archive& field) {
    field("level", level, {.least = 0, .most = kHighestLevel});
    field("segments", segments, {.grows = true});
    field("coefficients", coefficients, {.grows = true});
    field("velocities", auxiliary, {.grows = true});
    field("tuning", tuning, {.least = 0, .grows = true});
    field.require(!segments.empty() && segments.size() <= kMostLanes, "segments");
  }
};

}  // namespace

void Paths::list_fields(Archive& field) {
  std::vector<StoredBatch> stored;
  for (const Batch& batch : batches_) {
    if (field.reading()) break;
    stored.push_back({batch.grid.level, batch.segments, batch.coefficients, batch.auxiliary, batch.tuning});
    stored.back().segments.resize(batch.used);
  }
  field("batches", stored, {.grows = true});
  if (!field.reading()) return;

  const bool flows = flow_of(settings_.name) != Flow::kNone;
  const auto is_too_fast = [&](double velocity) { return flows && std::abs(velocity) > kFastest; };
  std::vector<bool> placed(segments_.size());
  batches_.clear();
  for (StoredBatch& one : stored) {
    for (const std::uint32_t segment : one.segments) {
      field.require(segment < placed.size() && !placed[segment], "segments");
      placed[segment] = true;
      levels_[segment] = static_cast<std::uint8_t>(one.level);
    }
    Batch& batch = batches_.emplace_back(action_.action(), segments_, one.segments, one.level);
    field.require(one.coefficients.size() == batch.coefficients.size(), "coefficients");
    field.require(one.auxiliary.size() == batch.auxiliary.size(), "velocities");
    field.require(std::none_of(one.auxiliary.begin(), one.auxiliary.end(), is_too_fast), "velocities");
    field.require(one.tuning.size() == batch.tuning.size(), "tuning");
    batch.coefficients = std::move(one.coefficients);
    batch.auxiliary = std::move(one.auxiliary);
    batch.tuning = std::move(one.tuning);
  }
  field.require(std::find(placed.begin(), placed.end(), false) == placed.end(), "segments");
  lay_out(true);
}

}  // namespace bridgefit
