#pragma once

#include <optional>
#include <vector>

#include "engine/imputed.hpp"
#include "engine/settings.hpp"
#include "engines/bridge/segments/path_reader.hpp"

namespace bridgefit {

// What the chains of a fit are to keep of their paths.
struct ImputationPlan {
  // Throws InputError.
  ImputationPlan(const Action& action, const FitOptions& options, const SamplingOptions& settled);

  SamplingOptions settings;
  int paths;
  int sketched_draws;
  Program infill;
};

// Keeps one chain's paths at the draws that are due. It has streams of its own, so it changes no draw.
class Imputer {
 public:
  // The plan and the paths must outlive the object, and the paths must keep their levels.
  Imputer(const ImputationPlan& plan, const Paths& paths, int chain);
  void after_draw(int draw, ImputationRecord& record);
  // Takes up what a run with fewer draws or other paths has kept, and drops what is no longer due.
  void adopt(ImputationRecord& record) const;

 private:
  void keep_whole(int draw, ImputationRecord& record) const;
  void keep_sketch(int draw, ImputationRecord& record);

  const ImputationPlan& plan_;
  const Paths& paths_;
  int chain_;
  StreamKey key_;
  std::vector<int> whole_draws_;
  std::vector<int> sketched_draws_;
  std::vector<Stretch> sketched_stretches_;
  std::optional<PathReader> sketch_reader_;
};

// Each series at all the paths' nodes, and filled in where they are coarser than the level's.
std::vector<Series> whole_paths(const Paths& paths, const Program& infill, int level, StreamKey key);

}  // namespace bridgefit
