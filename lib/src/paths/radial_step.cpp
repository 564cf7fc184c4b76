#include "paths/radial_step.hpp"

#include <cmath>

namespace bridgefit {
namespace {

// Marsaglia and Tsang (2000).
double gamma_variate(double shape, Random& random) {
  if (!std::isfinite(shape)) return shape;  // which no trial would accept
  const double shrinkage = shape < 1 ? std::pow(random.uniform(), 1 / shape) : 1;
  const double mode = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
  while (true) {
    const double normal = random.normal();
    const double cube = std::pow(1 + normal / std::sqrt(9 * mode), 3);
    if (cube > 0 && -random.exponential() < normal * normal / 2 + mode * (1 - cube + std::log(cube))) {
      return shrinkage * mode * cube;
    }
  }
}

// Noncentral chi-squared with two degrees of freedom; 0 where no noncentrality is left.
double planar_square(double noncentrality, Random& random) {
  if (noncentrality <= 0) return 0;
  const double along = std::sqrt(noncentrality) + random.normal();
  const double across = random.normal();
  return along * along + across * across;
}

}  // namespace

RadialDrift RadialDrift::through(double near, double drift_near, double far, double drift_far) {
  const double reversion = (near * drift_near - far * drift_far) / ((far - near) * (far + near));
  return {1 + 2 * near * (drift_near + reversion * near), reversion};
}

// The square is noncentral chi-squared, a Poisson mixture of central ones. Taking the Poisson process's first arrival
// apart leaves a mixture with two degrees of freedom. The absorbed law is that of Makarov and Glew (2010).
double radial_step(RadialDrift drift, double distance, double duration, bool absorbing, Random& random) {
  const double decay = -2 * drift.reversion * duration;
  const double variance = decay == 0 ? duration : duration * std::expm1(decay) / decay;
  const double noncentrality = distance * distance * std::exp(decay) / variance;
  if (drift.dimension <= 0 || (absorbing && drift.dimension < 2)) {
    const double spent = 2 * gamma_variate(1 - drift.dimension / 2, random);
    return std::sqrt(variance * planar_square(noncentrality - spent, random));
  }
  const double central = 2 * gamma_variate(drift.dimension / 2, random);
  const double spent = 2 * random.exponential();
  return std::sqrt(variance * (central + planar_square(noncentrality - spent, random)));
}

double matched_step(double mean, double variance, Random& random) {
  return variance / mean * gamma_variate(mean * mean / variance, random);
}

}  // namespace bridgefit
