#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "formula/program.hpp"
#include "paths/grid.hpp"
#include "paths/path_formulas.hpp"

namespace bridgefit {

class Tabulator;

// Throws InputError.
ActionKind action_named(const std::string& name);

// A node's program takes each state's coordinate, then these, which depend on the cell width h alone.
enum StepInput : std::uint8_t { kCorrection, kMarginInput, kWall, kStepInputs };
std::array<double, kStepInputs> step_inputs(double step);

// The symbols of such a program.
struct NodeSymbols {
  NodeSymbols(Graph& graph, std::size_t states);
  // For a node of weight 1.
  NodeWeights weights(bool corrected) const;

  std::vector<Expr> inputs;  // all of them
  std::vector<Expr> node;
  Expr margin;
};

// For one state. "Corrected" is for the odd nodes of the fourth-order action. No program applies a node's weight.
struct NodePrograms {
  Program force;
  Program corrected_force;
  Program force_and_energy;
  Program corrected_force_and_energy;
  std::vector<std::size_t> neighbours;  // the other states that these read
  bool affine = false;                  // whether the forces' slopes in this state are the same everywhere
};

// A model's path action, compiled. It holds no parameter values, so chains and threads share it.
struct Action {
  Action(Sde confined, ReferencePoint place, ActionKind action_kind);
  Action(const Action&) = delete;
  Action& operator=(const Action&) = delete;

  std::size_t states() const { return sde.states.size(); }

  Sde sde;
  ReferencePoint reference;
  ActionKind kind;
  Chart chart;
  PathFormulas formulas;
  ScalarProgram scale;
  std::shared_ptr<const Tables> reference_tables;  // of a numerical chart
  // From the states to the coordinates, followed by the first coordinate's derivatives in the chart's parameters.
  Program to_chart;
  // From a node's inputs to the states, kept within the margin.
  Program to_states;
  std::vector<NodePrograms> nodes;
};

// An action at given parameters. Its const members may run on several threads at once.
class BoundAction {
 public:
  struct Nodes {
    Evaluator force;
    Evaluator corrected_force;
    Evaluator force_and_energy;
    Evaluator corrected_force_and_energy;
  };

  explicit BoundAction(const Action& action);
  BoundAction(const BoundAction& other);
  BoundAction& operator=(const BoundAction&) = delete;
  ~BoundAction();

  // False if it had these already. Does not allocate.
  bool bind(std::span<const double> parameters);

  const Action& action() const { return *action_; }
  std::span<const double> parameters() const { return parameters_; }
  double scale() const { return scale_slots_[action_->scale.slot_of(0)]; }
  const Tables* tables() const { return tables_; }
  const Evaluator& to_chart() const { return to_chart_; }
  const Nodes& nodes(std::size_t state) const { return nodes_[state]; }
  // Any other program of the action's model, at the same parameters.
  Evaluator evaluator(const Program& program) const { return {program, parameters_, tables_}; }
  void bind_other(Evaluator& other) const { other.bind(parameters_, tables_); }  // does not allocate

 private:
  const Action* action_;
  std::vector<double> parameters_;
  std::vector<double> scale_slots_;
  std::unique_ptr<Tabulator> tabulator_;  // of a numerical chart that moves
  const Tables* tables_ = nullptr;
  bool bound_ = false;
  Evaluator to_chart_;
  std::vector<Nodes> nodes_;
};

}  // namespace bridgefit
