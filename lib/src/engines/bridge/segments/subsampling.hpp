#pragma once

#include "paths/grid.hpp"
#include "sampler/target.hpp"

// The derivative of an action along one coefficient is a weighted mean of the force over the points in its support,
// times their total weight. One point drawn by its weight estimates it. Arrays are [lane] unless they are nodes.
namespace bridgefit {

struct SubsampledPaths {
  Grid grid;
  ActionKind action;
  const double* from;
  const double* to;
  const double* peak;        // of the path, as in basis.hpp
  const double* root_mass;   // the integral of the first basis function over time
  const double* correction;  // at odd nodes
};

struct DrawnPoints {
  double* cell;   // the point's time, in cells
  double* value;  // may be null, and then the motion is not read but for its wanted lanes
  double* correction;
  double* mass;  // what multiplies the force
};

void draw_points(const SubsampledPaths& paths, const Motion& motion, const double* coordinate, const double* uniform,
                 const DrawnPoints& points);

void multiply_each(const double* first, const double* second, double* result, std::size_t count);

// The piecewise linear path through the nodes, at a time in each lane.
void interpolate_nodes(Grid grid, const double* nodes, const double* cell, double* values);

struct Bounds {
  double* lower;
  double* upper;
};

// The hull of two arrays of intervals, a little wider than rounding could make it. `result` may be one of them.
void hull(Bounds first, Bounds second, Bounds result, std::size_t count);

// From bounds on the force, laid out as nodes, to bounds on each coefficient's estimates.
// For the truncated action an odd row stands for its pair of cells, and the even rows are not read.
void bound_estimates(const SubsampledPaths& paths, Bounds forces, Bounds estimates);

}  // namespace bridgefit
