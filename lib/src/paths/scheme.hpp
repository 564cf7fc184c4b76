#pragma once

#include "formula/circuit/wire_matrix.hpp"
#include "paths/dynamics.hpp"

namespace bridgefit {

// A stretch of time within one gap, over which each input is a straight line.
struct Span {
  Wire start;
  Wire length;
  Wires inputs;  // at the start
  Wires slopes;

  // From that share of it on, and as long as the other share.
  Span part(double from, double share) const;
};

// The step x' = mean + spread * w + remainder(w), for standard normal w.
struct Step {
  Wires mean;
  WireMatrix spread;  // [state][noise]
  // [first noise][second noise][state]: the terms of the remainder, which is quadratic in w. For Milstein's, each is
  // the derivative of the second's column along the first's, times the step's length. Empty for a normal step.
  std::vector<std::vector<Wires>> quadratic;

  // Noises that do not commute act in the order that `forward`, 0 or 1, says. Let it alternate from step to step.
  // At one half they act together, which is of order one.
  Wires remainder(const Wires& noise, Wire forward) const;
};

// Writes a model's dynamics into a circuit.
class Scheme {
 public:
  // Both must outlive the object. `parameters` binds the shared and the varying ones.
  Scheme(const StateSpace& model, const Dynamics& dynamics, Circuit& circuit, Bindings parameters);

  // A step of weak order two: a Runge-Kutta step for the drift, and the noise of the Ito-Taylor
  // expansion about its middle (Kloeden and Platen 1992, section 14.2). For one state with additive noise, the order is
  // three.
  Step step(const Wires& point, const Span& span) const;
  int order() const;
  std::size_t noises() const;

  // The drift, and the noise's columns, at a share of the span.
  Wires drift(const Wires& point, const Span& span, double share) const;
  std::vector<Wires> noise(const Wires& point, const Span& span, double share) const;
  // The inverse of the shortest time over which the drift changes much, in the state or in time alone.
  Wire stiffness(const Wires& point, const Span& span, bool in_time_alone = false) const;

  // For formulas in the coordinates. A root's coordinate is reflected at its ends.
  Bindings bound(const Wires& point, Wire time, const Wires& inputs) const;
  Wires reflected(Wires point) const;

 private:
  void add_noise(Step& step, const Wires& middle, const Wires& later, const Span& span) const;
  Wires tamed(Wires point, const Wires& variances) const;
  Bindings bound(const Wires& point, const Span& span, double share) const;

  const StateSpace& model_;
  const Dynamics& dynamics_;
  Circuit& circuit_;
  Bindings parameters_;
  bool integrates_noise_;
};

}  // namespace bridgefit
