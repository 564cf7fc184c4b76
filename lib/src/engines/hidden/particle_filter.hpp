#pragma once

#include <vector>

#include "engines/hidden/walker.hpp"
#include "support/random.hpp"

namespace bridgefit {

// Weighted draws from the law of a row given the rows before: the arguments of each column's law.
class Prediction {
 public:
  std::size_t size() const { return weights.size(); }
  std::array<double, ParticlePasses::kArguments> arguments(std::size_t particle, std::size_t column) const;

  std::vector<double> weights;  // they need not add up to 1
  std::size_t columns = 0;
  Column values;  // [group of lanes][column][argument][lane]
};

// Filters one series, from one row that has a value to the next. Particles are steered by a guide to that row alone.
// Where few survive, they start again some rows back, with a guide through all rows since (Doucet, Briers and Sénécal
// 2006).
class ParticleFilter {
 public:
  static constexpr std::size_t kLanes = Machine::kWidest;

  // The walker has that many lanes, and has entered the only series of its timeline. `particles` is a multiple of them.
  ParticleFilter(Walker& walker, std::size_t particles, StreamKey key);

  // Goes on through that stage, and gives the log likelihood so far. Once that is not finite, it stays so.
  double advance(std::size_t stage, Prediction* prediction = nullptr);

 private:
  // Particles of equal weight.
  struct Cloud {
    std::size_t next_stage = 0;
    double log_likelihood = 0;
    Column points;  // [group of lanes][state][lane]
  };
  struct Attempt {
    Column points;
    std::vector<double> weights;
    double log_likelihood = 0;
    double survivors = 0;  // the effective number
  };

  const Cloud& cloud(std::size_t lag) const { return clouds_[(taken_ + 1 - lag) % clouds_.size()]; }
  void attempt(const Cloud& from, std::size_t end, Attempt& outcome);
  void aim(const Cloud& from, std::size_t end);
  void predict(const Cloud& from, std::size_t end, Prediction& prediction);
  void choose_steered();
  void run_group(const Programs::ByStage& routines, const Cloud& from, std::size_t group, std::size_t end);
  void resample(std::size_t next_stage);

  Walker& walker_;
  const Programs& programs_;
  const ParticlePasses& passes_;
  std::size_t particles_;
  Random random_;
  std::vector<Cloud> clouds_;  // a ring
  std::size_t taken_ = 0;      // rows
  Attempt best_;
  Attempt other_;
  Column shifts_;
  Column zeros_;
};

}  // namespace bridgefit
