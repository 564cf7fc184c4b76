#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/predictive.hpp"
#include "paths/action.hpp"
#include "paths/segments.hpp"
#include "support/lanes.hpp"
#include "support/monitor.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {

// Finite, so that formulas can hold it.
inline constexpr double kNoBoundary = 1e200;

// What the fitted SDE's transition law is computed from. Places are in the Lamperti scale, where the diffusion is 1.
struct TransitionLaw {
  // Its reference point is the central draw. The result must outlive the object.
  TransitionLaw(FittedModel model, const FitResult& result, Monitor caller = {});

  std::size_t states() const { return action.states(); }

  Monitor monitor;
  Action action;
  Segments segments;
  std::size_t most_cells;  // a few levels beyond those that the fit needed

  // From the states to their places, the log Jacobian, the drift's primitive (0 for one state), and the two ends of
  // the first place's range.
  Program ends;
  // These take the places, the StepInputs and the node's weight.
  Program node;    // the node's energy, then each state's force, then each state's curvature
  Program energy;  // the first alone
  Program factor;  // takes an offset too, and gives exp(offset - energy)
  // These take the places and a margin.
  Program drift;
  Program stiffness;  // the fastest rate at which the drift draws paths together or apart
};

// The law at given parameters. Its const members may run on several threads at once.
struct BoundLaw {
  BoundLaw(const TransitionLaw& unbound, std::span<const double> parameters);
  BoundLaw(const BoundLaw&) = delete;
  BoundLaw& operator=(const BoundLaw&) = delete;
  void bind(std::span<const double> parameters);

  const TransitionLaw& law;
  BoundAction action;
  Evaluator ends;
  Evaluator node;
  Evaluator energy;
  Evaluator factor;
  Evaluator drift;
  Evaluator stiffness;
};

// Rows of one value for each lane.
class LaneRows {
 public:
  LaneRows(std::size_t rows, std::size_t lanes) : lanes_(lanes), values_(rows * lanes) {}
  double* operator[](std::size_t row) { return values_.data() + row * lanes_; }
  const double* operator[](std::size_t row) const { return values_.data() + row * lanes_; }

 private:
  std::size_t lanes_;
  Column values_;
};

// Up to kMostLanes segments side by side, each cut into the same even number of cells. Spare lanes repeat the last.
struct Transitions {
  Transitions(const TransitionLaw& law, std::span<const std::uint32_t> members, std::size_t cell_count);

  // Puts the observations into the Lamperti scale.
  void place(const BoundLaw& law);
  const double* placed(std::size_t end, std::size_t state) const { return ends[end * (states + 4) + state]; }
  const double* log_jacobian() const { return placed(1, states); }
  const double* primitive(std::size_t end) const { return placed(end, states + 1); }
  const double* boundary(std::size_t side) const { return placed(1, states + 2 + side); }

  // Evaluates a program of nodes. `places` has a row for each state.
  void at_node(const Evaluator& program, std::size_t node, const double* places, double* outputs,
               std::size_t output_rows, const double* offset = nullptr) const;

  std::size_t states;
  std::size_t cells;
  std::size_t used;
  std::size_t lanes;
  std::vector<std::uint32_t> segments;
  PerLane width{};  // of a cell
  PerLane root_width{};
  LaneRows observed;
  LaneRows ends;
  LaneRows node_inputs;  // for an end, an odd and an even node
};

// Evaluates a program whose inputs are `rows` adjoining rows and then `others`, and whose outputs adjoin.
void evaluate_rows(const Evaluator& program, std::size_t lanes, const double* inputs, std::size_t rows,
                   std::initializer_list<const double*> others, double* outputs, std::size_t output_rows);

}  // namespace bridgefit
