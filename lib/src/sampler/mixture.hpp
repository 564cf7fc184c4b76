#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "sampler/warp.hpp"
#include "support/matrix.hpp"
#include "support/random.hpp"

namespace bridgefit {

// A mixture of Student laws, as a proposal for a posterior of a few dimensions. A small share of each is much wider.
// Its cover draws some coordinates as widely as their priors, and so reaches the necks of funnels.
class Mixture {
 public:
  using Point = std::vector<double>;

  // Its own points are in the warp's straight coordinates.
  explicit Mixture(Warp straightening) : warp_(std::move(straightening)) {}
  const Warp& warp() const { return warp_; }

  // These two take the density's coordinates. A component is about centre + root * (a standard Student vector). The
  // weights need not add up to 1.
  void add(double weight, const Point& centre, Matrix root);
  // Takes the centres and scales of the priors. The other coordinates are drawn as the first component's.
  void cover(const Point& centres, const Point& scales);
  void set_cover_share(double share) { cover_share_ = share; }
  std::size_t size() const { return components_.size(); }

  Point draw(Random& random) const;
  double log_density(const Point& point) const;
  // A step from the point, of any component's shape. Its law is symmetric.
  Point step_from(const Point& point, Random& random) const;

  // One step of expectation and maximisation. The weights add up to the points' effective number.
  void refit(const std::vector<Point>& points, const std::vector<double>& weights);
  // Adds a component there, shaped like the one that is nearest.
  void grow_at(const Point& point);

 private:
  struct Component {
    double weight;
    Point centre;
    Matrix root;
    Matrix inverse;
    double log_volume;

    // Gives the squared distance, and the point in the component's own coordinates.
    double whiten(const Point& point, Point& scores) const;
    double log_density(double squared_distance) const;
  };

  struct Margin {
    double centre;
    double scale;
  };

  void add_straight(double weight, Point centre, const Matrix& root);
  const Component& choose(Random& random) const;
  double prior_chance() const;

  Warp warp_;
  std::vector<Component> components_;
  std::vector<std::array<Margin, 2>> cover_;  // [coordinate]: the posterior's and the prior's
  double cover_share_ = 0;
};

struct FittedMixture {
  Mixture mixture{Warp()};
  // Under the density, the 99th percentile of its ratio to the mixture. A chain stays about that long at such a point.
  double stickiness = 0;
};

// Fits a covered mixture to a density by adaptive multiple importance sampling (Cornuet et al. 2012), and adds
// components where it is too thin (Raftery and Bao 2010). `log_densities` may give -infinity.
using BatchDensity = std::function<std::vector<double>(const std::vector<Mixture::Point>&)>;
FittedMixture fit_mixture(Mixture start, const BatchDensity& log_densities, StreamKey key);

}  // namespace bridgefit
