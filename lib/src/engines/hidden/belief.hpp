#pragma once

#include "engines/hidden/stage_writer.hpp"

// One stage of the extended Kalman filter, on wires.
namespace bridgefit {

// The point's normal law, and the likelihood of the stage's observations.
struct Belief {
  Wires mean;
  WireMatrix covariance;
  Weight weight;
};

// From the mean and the covariance's lower triangle before the stage.
Belief predicted_belief(const StageWriter& writer, Stage kind, const Wires& mean, const Wires& triangle);
Belief updated_belief(const StageWriter& writer, Stage kind, Belief predicted);

// Each column that the stage observes, with its cell's distance from what was predicted, in sd.
std::vector<std::pair<std::size_t, Wire>> column_scores(const StageWriter& writer, Stage kind, const Belief& predicted);

}  // namespace bridgefit
