#pragma once

#include "engine/panel.hpp"

namespace bridgefit {

// A series is a chain of stages. Each draws a point from a normal law that depends on the point before.
enum Stage : std::uint8_t {
  kStart,  // one unconstrained number for each state's start
  kEnter,  // from those numbers to the coordinates, at the first row
  kInner,  // a step within a gap
  kLast,   // the step that reaches a row
  kJump,   // what add and reset do to the row before
};
inline constexpr std::size_t kStageKinds = 5;
// Those that lead to a series' first row.
inline constexpr std::size_t kHeadStages = kEnter + 1;

// A model in the form of stages. The formulas hold the stage's point, its row's time, gap and inputs, and the cells.
struct Stages {
  // A factor of the likelihood, at a stage's end.
  struct Term {
    Expr present;  // 1 or 0
    Expr log_density;
    Expr guiding;  // the log density whose slope the guide follows
    std::vector<Information> information;
    std::vector<Expr> shift;           // from a point to where the guide expands the term; empty for none
    std::optional<NormalError> error;  // for the filter
    bool filtered_as_is = false;
    std::optional<std::size_t> column;  // of an observation
  };
  // An exact observation: the residual, which is affine in the point, is 0.
  struct Constraint {
    Expr present;
    Expr residual;
    Expr log_slope;
    Expr variance;  // 0, but in a trial of noise, which the filter alone heeds
    std::size_t column = 0;
    std::optional<std::size_t> state;  // if it holds only one
  };

  std::vector<Expr> cells;    // symbols, [column]
  std::vector<Expr> present;  // symbols
  std::vector<Expr> numbers;  // symbols, [state]

  std::vector<Expr> start_means;
  std::vector<Expr> start_sds;
  std::vector<Expr> entry;  // the coordinates, in the numbers
  std::array<std::vector<Term>, kStageKinds> terms;
  std::array<std::vector<Constraint>, kStageKinds> constraints;

  // Each varying parameter, from its own unconstrained number.
  std::vector<Expr> varying_numbers;
  std::vector<Unconstrained> populations;

  // Whether Kalman's filter gives the likelihood.
  bool is_linear_gaussian = false;
};

// Whether the first row of every series gives the state exactly.
bool is_pinned(const StateSpace& model, const Panel& panel, std::size_t state);

// Each state that is not pinned must have a start. Throws InputError.
Stages stages_of(const StateSpace& model, const Dynamics& dynamics, const Panel& panel);

// The model with its varying parameters as states that never move, after the others.
StateSpace with_constant_states(StateSpace model);

}  // namespace bridgefit
