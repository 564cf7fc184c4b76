#pragma once

#include "engines/hidden/population.hpp"
#include "engines/hidden/shared_step.hpp"

namespace bridgefit {

// An independence sampler for all unknowns at once: the shared parameters from their proposal, and the innovations
// from the standard normal law, or a defensive one for a series' own parameters. It suits a linear model, and any other
// whose guides leave little out.
//
// No proposal depends on the chain, so one pass weighs a pool of them in all lanes, and that serves several updates.
class JointStep {
 public:
  // The programs and the space must outlive the object. Make and use it within one arena.
  JointStep(const Programs& programs, const ParameterSpace& space, std::size_t series, Measure what, StreamKey key,
            Monitor monitor);

  // Finds whether the step suits, and how many proposals make an update. `log_weights` are of the chain's own
  // states. The guides and the shared step's proposal must not change afterwards.
  void tune(SharedStep& shared, const Latents& latents, std::span<const double> log_weights);

  // `log_density` is that of the present state, as the shared step gives it. Its weight is that over the proposals'.
  double log_weight(SharedStep& shared, const Latents& latents, double log_density) const;
  NutsInfo update(SharedStep& shared, Latents& latents, double log_density, Random& random);

  void list_fields(Archive& field);

  int proposals = 0;  // in an update; 0 where the step does not suit

 private:
  void refill(SharedStep& shared, const Latents& latents);
  void weigh(const Latents& latents);
  // Writes a series' innovations with that stride: those of its own parameters, and then those of its path.
  void draw_innovations(StreamKey key, std::size_t series, std::size_t stages, std::size_t stride, double* own,
                        double* path) const;
  StreamKey key_of(std::size_t lane) const { return key_.child(pools_).child(lane); }

  const Programs& programs_;
  Measure what_;
  StreamKey key_;
  DefensiveLaw law_;
  Walkers walkers_;
  std::size_t size_;
  std::uint64_t pools_ = 0;
  std::size_t next_ = Machine::kWidest;  // in the pool
  // Of the pool.
  std::vector<double> positions_;
  std::vector<double> log_densities_;
  std::vector<double> log_weights_;

  std::vector<double> points_;
  struct Term {
    double log_density = 0;
    double log_ratio = 0;  // of the defensive law
  };
  std::vector<Term> terms_;  // [series][lane]
};

}  // namespace bridgefit
