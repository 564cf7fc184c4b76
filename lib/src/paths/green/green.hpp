#pragma once

#include "paths/green/complexes.hpp"
#include "paths/green/mesh.hpp"

namespace bridgefit {

// Green's function of a diffusion, which is the Laplace transform in time of its transition density. It is the product
// of the generator's rising solution at the lower of two points and the falling one at the upper, over their Wronskian.
class Green {
 public:
  // exp(log_factor) * values.
  struct Transform {
    double log_factor;
    Complexes values;
  };

  // The mesh must stay as it is while the object is used.
  void solve(const Mesh& mesh, const Complexes& lambda);

  Transform density(Mesh::Place from, Mesh::Place to) const;
  // Of the probability beyond `to`, below it for a side of -1 and above it for 1. `from` must not lie there.
  // What an end has absorbed counts as lying at it.
  Transform tail(Mesh::Place from, Mesh::Place to, int side) const;

 private:
  // At a node. Slopes are by the width of the cell that starts there, and in the direction in which the solution rises.
  struct Solution {
    Complexes value;
    Complexes slope;
    double log_scale;
  };
  struct Transfer {
    Complexes value_by_value;
    Complexes value_by_flux;
    Complexes flux_by_value;
    Complexes flux_by_flux;
    double slope_by_flux;  // at the cell's end
    double stretch;        // the next cell's width over this one's
  };

  Solution at_edge(int side) const;
  // The rising solution for a direction of 1, the falling one for -1. In the scale of the cell's first node.
  Complexes interpolated(int direction, Mesh::Place place, bool wants_slope = false) const;

  const Mesh* mesh_ = nullptr;
  Complexes lambda_{0};
  std::vector<Transfer> transfers_;
  std::vector<Solution> rising_;
  std::vector<Solution> falling_;
  std::vector<Complexes> inverse_wronskians_;
};

}  // namespace bridgefit
