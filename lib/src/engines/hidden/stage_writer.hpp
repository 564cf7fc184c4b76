#pragma once

#include "engines/hidden/linear_step.hpp"
#include "engines/hidden/pinned_step.hpp"
#include "engines/hidden/records.hpp"
#include "engines/hidden/stages.hpp"

namespace bridgefit {

// Writes the parts of each kind of stage into a circuit, from the fields of its record.
class StageWriter {
 public:
  // A move, and the step that it came from if that is not normal.
  struct Transition {
    Move move;
    std::optional<Step> step;
    std::optional<Wire> pins;  // whether the row holds the exact value that such a step must meet
  };

  // All must outlive the object.
  StageWriter(const StateSpace& model, const Dynamics& dynamics, const Stages& stages, Circuit& circuit,
              const Bindings& parameters);

  // Without the exact observations.
  Transition free_move(Stage kind, const Wires& before, const Span& span) const;
  // A gap's last step is normal, so that it can meet exact or precise values. One such step keeps the order of two.
  // Where a row holds nothing but one state's exact value, as under stochastic volatility, it keeps its remainder.
  Transition transition(Stage kind, const Wires& before, const Span& span) const;
  Reached reached(const Transition& transition, const Wires& noise, Wire step_parity) const;

  // For the formulas of Stages, at a stage's end. Constraints take the point as it is, and the others reflected.
  Bindings bound(Stage kind, const Wires& point, bool reflects = true) const;
  Wire lower(Expr formula, const Bindings& bindings) const { return lowered({formula}, bindings, circuit_).front(); }

  // The stage's terms: their sum, its gradient, and their quadratic approximation about a point.
  Wire log_density(Stage kind, const Wires& point) const;
  Wires score(Stage kind, const Wires& point) const;
  Quadratic expansion(Stage kind, const Wires& point) const;

  // Of a column's law at a row, or its exact formula.
  Wires law_arguments(Stage kind, const Wires& point, std::size_t column) const;

  const Stages& stages() const { return stages_; }
  Circuit& circuit() const { return circuit_; }

  DataLayout layout;
  Span span;
  Wire parity;
  Scheme scheme;
  bool is_blended = false;  // see LinearStep
  std::optional<LinearStep> linear;

 private:
  Wires jumped(const Wires& before) const;

  const StateSpace& model_;
  const Dynamics& dynamics_;
  const Stages& stages_;
  Circuit& circuit_;
  std::optional<std::size_t> pinned_;  // that state
};

}  // namespace bridgefit
