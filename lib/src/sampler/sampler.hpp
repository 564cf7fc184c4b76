#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "bridgefit/error.hpp"
#include "sampler/target.hpp"
#include "support/random.hpp"

namespace bridgefit {

// All that a sampler remembers between runs. Zero stands for a velocity or a tuning that it has yet to choose.
struct LaneState {
  double* position;              // [coordinate][lane]
  double* velocity;              // [coordinate][lane]
  double* tuning;                // [lane]
  const std::uint64_t* streams;  // [lane]; with the run's key, each names its lane's random stream
};

struct SamplerRun {
  StreamKey key;
  bool adapting = false;  // whether tuning may change the law of the chain
};

struct SamplerCounts {
  std::uint64_t proposals = 0;
  std::uint64_t accepted = 0;

  void operator+=(const SamplerCounts& other) {
    proposals += other.proposals;
    accepted += other.accepted;
  }
};

// A run that cannot go on in one lane.
class LaneFailure : public RunError {
 public:
  LaneFailure(std::size_t lane, const std::string& message, std::string hint)
      : RunError(message, std::move(hint)), lane_(lane) {}
  std::size_t lane() const { return lane_; }

 private:
  std::size_t lane_;
};

// A Markov kernel that leaves each lane's target invariant. The object is working memory for one thread.
class Sampler {
 public:
  virtual ~Sampler() = default;
  // Does not allocate. Throws LaneFailure.
  virtual SamplerCounts run(Target& target, LaneState state, const SamplerRun& run) = 0;
};

struct SamplerSettings {
  std::string name = "zigzag";
  double clock = 2;  // of one run of a piecewise deterministic process
};

// For targets in which (dimension + 1) * lanes is at most `capacity`. Throws InputError for an unknown name.
std::unique_ptr<Sampler> make_sampler(const SamplerSettings& settings, std::size_t capacity);

}  // namespace bridgefit
