#pragma once

#include "engines/hidden/guide.hpp"
#include "formula/circuit/routine.hpp"
#include "paths/scheme.hpp"

namespace bridgefit {

// The exact step of a linear SDE. Its matrices are computed once for each length, into a table that stages look up.
//
// Coefficients that change within a gap take Blanes and Moan's commutator-free method of order four: a step is two
// exact half steps, each with a blend of the coefficients at the step's two Gauss points.
class LinearStep {
 public:
  // `second_half` is 0 or 1.
  LinearStep(const Scheme& scheme, std::size_t states, const Span& span, std::optional<Wire> second_half);

  Move move(const Wires& point) const;

  // Whether the table's entries depend on the time or the inputs, and not only on the length.
  bool differs_by_stage = false;
  std::size_t table_width = 0;

  // Scaling and squaring: `measure` writes the norm of the drift's matrix times the length to the entry's first field.
  // `expand` takes a share of the step, which it reads from kExtraStream, by Taylor's series; `redouble` doubles that
  // step; `store` writes the entry.
  // If the states do not drive each other, `store` does it all, in closed form.
  bool is_closed_form = false;
  static constexpr int kLargestExponent = -4;  // of 2, for the norm of the share
  Assignments measure;
  Assignments expand;
  Assignments redouble;
  Assignments store;

 private:
  // x' = x + change * x + response * forcing + a normal with that covariance.
  struct Flow {
    WireMatrix change;
    WireMatrix response;
    WireMatrix covariance;

    Wires entries() const;
    Flow with(const Wires& values) const;
    Flow doubled() const;
  };

  static Flow closed_form(const Flow& rates, Wire length);
  static Flow series(const Flow& rates, Wire length);
  Flow squared_up(const Flow& rates, Wire length);
  void tabulate(WireMatrix& matrix);

  WireMatrix transition_;
  WireMatrix response_;
  WireMatrix spread_;
  Wires forcing_;
};

}  // namespace bridgefit
