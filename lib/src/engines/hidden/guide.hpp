#pragma once

#include "formula/circuit/wire_matrix.hpp"

namespace bridgefit {

// The algebra of backward filtering and forward guiding (Mider, Schauer and van der Meulen 2021), on wires.

// log h(x) = slope'(x - centre) - (x - centre)' curvature (x - centre) / 2: the likelihood of what is to come, roughly.
struct Quadratic {
  Wires centre;
  Wires slope;
  WireMatrix curvature;

  Wire at(const Wires& point) const;
  // Multiplies one state's precision given the others, and keeps its peak and the others' marginal.
  void rescale(std::size_t state, Wire factor);
};

// A log density as a sum, less half the logarithms of some variances. A scan multiplies those up, and takes one
// logarithm at its end: one in each step would take longer than the rest of a small filter.
struct Weight {
  Wire sum;
  Wires variances;

  Wire whole() const;
};

// The point mean + spread * w, for standard normal w, with a factor of the likelihood that does not depend on w.
struct Move {
  Wires mean;
  WireMatrix spread;
  Weight weight;
  std::vector<std::pair<Wire, Wire>> information;  // of that factor: a function, and the amount about it
  Wires forced;  // the part of w that constraints have fixed, and the mean holds; empty for none

  // Conditions on residual + slope' (x - mean) = 0, where `present` is 1.
  void constrain(Wire present, Wire residual, const Wires& slope);
};

// The law of a move's w, weighted by h at the point that it reaches. It is normal again.
class GuidedMove {
 public:
  GuidedMove(Move move, const Quadratic& guide);

  // w for a standard normal innovation, and back.
  Wires noise(const Wires& innovation) const;
  Wires innovation(const Wires& noise) const;
  Wires point(const Wires& noise) const { return move_.mean + move_.spread * noise; }
  // The log of the move's factor, times w's own density over its guided one.
  Weight weight(const Wires& innovation, const Wires& noise) const;
  // The log of the mean of h, times that factor.
  Wire log_mass() const;
  // That as a quadratic in the point before, by Gauss and Newton's approximation. The move was made from `before`.
  Quadratic backward(const Wires& before) const;

 private:
  Wires variances() const { return joined(move_.weight.variances, factor_.pivots); }
  Wires over_pivots(Wires values) const;

  Move move_;
  Quadratic guide_;
  Wires slope_;          // of log h, at the mean
  WireMatrix weighted_;  // curvature * spread
  UnitFactor factor_;    // of w's guided precision
  Wires pulled_;         // w's guided mean, times the pivots and the factor's transpose
};

}  // namespace bridgefit
