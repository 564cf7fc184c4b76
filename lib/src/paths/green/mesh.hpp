#pragma once

#include <vector>

#include "paths/green/cell.hpp"

namespace bridgefit {

// How fine and how wide a mesh is. Lengths are in the Lamperti scale, over the root of the time's unit.
struct Resolution {
  double time_unit = 1;
  double longest_cell = 0;
  double margin = 0;         // beyond the points that matter
  double refinement = 1;     // divides every limit on a cell's width
  double most_cells = 8192;  // a mesh that reaches this fails
};

// What lies beyond a mesh. A wall and an edge that paths hardly reach both reflect. Next to an end of the range the
// densities of speed and scale are powers of the distance, as for a Bessel process, and that rest is solved exactly.
struct Closure {
  bool is_end = false;
  bool cuts_off_flow = false;  // the drift leads out, and nothing that leaves comes back
  // The speed measure and the scale go as the distance to these powers.
  double mass_exponent = 0;
  double scale_exponent = 0;
  double distance = 0;  // from the end, in the outer cell's width

  // An end of finite speed measure reflects at once. Any other that paths reach keeps them.
  bool absorbs() const { return is_end && mass_exponent < 1e-3; }
};

// Adjoining cells about some stretches of the range.
class Mesh {
 public:
  struct Place {
    std::size_t cell = 0;
    double share = 0;
  };

  // Takes stretches in the order of their lower ends, and covers as many of the first as lie near each other. Gives
  // their number, or 0 where the formulas are undefined or would need too many cells.
  std::size_t cover(const Coefficients& coefficients, std::span<const Interval> stretches,
                    const Resolution& resolution);

  const std::vector<Cell>& cells() const { return cells_; }
  const Closure& closure(int side) const { return side < 0 ? lower_ : upper_; }
  Place place_of(double value) const;
  // A node is a cell's start, or the last one's end.
  Place place_of_node(std::size_t node) const { return node < cells_.size() ? Place{node, 0} : Place{node - 1, 1}; }
  double value_of_node(std::size_t node) const { return node < cells_.size() ? cells_[node].start : cells_.back().end; }
  // From the first node: in the Lamperti scale, and the integral of the tilt. Both are rough within a cell.
  double position(Place place) const { return positions_[place.cell] + place.share * cells_[place.cell].length; }
  double height(Place place) const { return heights_[place.cell] + place.share * cells_[place.cell].climb; }

 private:
  class March;

  std::vector<Cell> cells_;
  Closure lower_;
  Closure upper_;
  std::vector<double> starts_;
  std::vector<double> positions_;
  std::vector<double> heights_;
};

}  // namespace bridgefit
