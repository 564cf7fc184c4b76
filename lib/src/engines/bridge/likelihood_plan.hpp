#pragma once

#include "formula/sum.hpp"
#include "paths/action.hpp"
#include "paths/segments.hpp"

namespace bridgefit {

// The fixed columns of a sum over nodes: the three NodeWeights, the margin, and from kLines on each state's straight
// line. Its moving columns are each state's standard Brownian bridge, then the line's outputs of Action::to_chart if
// the chart moves.
enum NodeColumn : std::uint8_t { kPlainWeight, kCorrectionWeight, kWallWeight, kNodeMargin, kLines };
// Those of a transition. The step is in the chart, and the values are the first state's. If the chart moves, the moving
// columns are the step's outputs of Action::to_chart.
enum TransitionColumn : std::uint8_t {
  kWeight,
  kWeightOverDuration,
  kSquaredStep,
  kFirstValue,
  kSecondValue,
  kTransitionColumns
};
// Those of a sum over observations or quadrature points: each state, and last the weight.
inline std::size_t weight_column(const Action& action) { return action.states(); }

// The terms of the likelihood, compiled. Chains share it.
struct LikelihoodPlan {
  LikelihoodPlan(const Action& action, const Segments& segments);

  SumPlan corrected_nodes;
  SumPlan plain_nodes;
  SumPlan ends;         // the fourth-order action's terms at the observations
  SumPlan transitions;  // the Brownian density of each step, with the Jacobian of the Lamperti map
  SumPlan primitive;    // of the drift, between each series' first and last value
  SumPlan binned;       // for one state: Euler's likelihood, with the segments of like starts taken together
  Program end_inputs;   // from an observation and a margin to the inputs of `ends`
  std::vector<std::vector<double>> primitive_inputs;
  std::vector<std::vector<double>> bins;  // empty where `binned` is not needed
  bool pathless_terms_separate = false;
};

}  // namespace bridgefit
