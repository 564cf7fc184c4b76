#pragma once

#include <deque>

#include "paths/green/green.hpp"

namespace bridgefit {

// The parabola lambda = (abscissa + i s)^2 / 2 about the generator's spectrum, with the midpoint rule in s (Weideman
// and Trefethen 2007). Durations are in the time's unit, from 1 to 2.
struct Contour {
  // For moves of up to about 5 sd, over durations up to `longest`.
  static Contour usual(double longest);
  // For those whose integrand has its saddle near that abscissa. It takes as many points as they need.
  static Contour through(double abscissa);

  Resolution resolution(double time_unit, double refinement) const;

  double abscissa;
  double spacing;
  std::size_t most_blocks;  // of Complexes::kSize points
  double log_error;         // of the rule, on an integrand of size 1 next to the spectrum
};

// Transition densities and tails on one mesh, from Green's function along a contour.
class Inversion {
 public:
  struct Estimate {
    double log_value;  // of a bound, if it is not resolved
    bool is_resolved;
  };

  // The mesh must stay as it is until the next call.
  void begin(const Mesh& mesh, const Contour& contour);

  Estimate density(Mesh::Place from, Mesh::Place to, double duration);
  // As Green::tail.
  Estimate tail(Mesh::Place from, Mesh::Place to, int side, double duration);

 private:
  struct Weights {
    double duration;
    std::size_t block;
    double log_factor;
    Complexes values;
  };

  template <class Transform>
  Estimate invert(Mesh::Place from, Mesh::Place to, double duration, const Transform& transform);
  std::complex<double> root_at(std::size_t block, std::size_t point) const;
  const Weights& weights(std::size_t block, double duration);

  const Mesh* mesh_ = nullptr;
  Contour contour_{};
  std::vector<double> growths_;  // [node]: sums of what the integrand gains next to the spectrum
  std::deque<Green> blocks_;
  std::size_t solved_ = 0;
  std::vector<Weights> weights_;  // the latest
  std::size_t oldest_ = 0;
};

}  // namespace bridgefit
