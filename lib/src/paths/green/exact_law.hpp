#pragma once

#include <cstdint>
#include <functional>

#include "paths/green/inversion.hpp"
#include "support/random.hpp"

namespace bridgefit {

struct StateMove {
  double from;
  double to;
  double duration;
};

// Moves, sorted into bands whose durations lie within a factor of two. A band shares its meshes.
struct Moves {
  struct Band {
    double shortest;
    double longest;
    std::vector<std::uint32_t> members;  // in the order of their lower ends
  };

  explicit Moves(std::vector<StateMove> given);
  std::size_t size() const { return all.size(); }
  void sort(std::vector<std::uint32_t>& members) const;

  std::vector<StateMove> all;
  std::vector<Band> bands;
};

// The transition law of one state, with no grid in time. The cost is bounded for any duration, and the ends of the
// range are exact. Where an end absorbs, densities are those of the paths that survive. Working memory for one thread.
class ExactLaw {
 public:
  // The model must outlive the object.
  explicit ExactLaw(const ScalarSde& sde, double refinement = 1) : coefficients_(sde), refinement_(refinement) {}

  // False if the range does not hold the model's hull.
  bool bind(std::span<const double> parameters) { return coefficients_.bind(parameters); }

  // These write a number for each move, and give the first move that they could not resolve, if any.
  // Such a move has a bound for its density, or none at all. Past the most cells, no move has one.
  std::optional<std::size_t> log_densities(const Moves& moves, std::span<double> values, double most_cells = kInfinity);
  // Normal scores, given survival.
  std::optional<std::size_t> scores(const Moves& moves, std::span<double> values);
  // Draws of the state halfway through. Each move has its own child of the key.
  std::optional<std::size_t> midpoints(const Moves& moves, StreamKey key, std::span<double> values);

  // The value after a duration that has that probability below it. Nothing if paths leave every mesh.
  std::optional<double> quantile(double from, double duration, double probability);

  const Coefficients& coefficients() const { return coefficients_; }
  // Of the last call: whether paths could reach an end that absorbs them, and how many cells all meshes had.
  std::optional<double> absorbing_end() const { return absorbing_end_; }
  std::size_t cells() const { return cells_; }

 private:
  // Takes a move's number, its places and its duration in the time's unit. False if it is not resolved.
  using Visit = std::function<bool(std::size_t, Mesh::Place, Mesh::Place, double)>;
  struct Hard {
    double abscissa;
    std::uint32_t move;
  };

  // `share` is the part of each duration that the inversion is for.
  std::optional<std::size_t> for_each_move(const Moves& moves, double share, const Visit& visit,
                                           double most_cells = kInfinity);
  std::vector<Hard> visit_along(const Contour& contour, const Moves& moves, std::span<const std::uint32_t> members,
                                double shortest, double share, const Visit& visit);
  double beyond_mesh(const StateMove& move) const;
  double draw_between(std::size_t first_node, std::span<const double> log_densities, Random& random) const;

  Coefficients coefficients_;
  double refinement_;
  Mesh mesh_;
  Inversion inversion_;
  std::vector<Interval> stretches_;
  std::optional<double> absorbing_end_;
  std::size_t cells_ = 0;
  double most_cells_ = kInfinity;
};

}  // namespace bridgefit
