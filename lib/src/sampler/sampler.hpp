#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/error.hpp"
#include "bridgefit/sampling.hpp"
#include "sampler/target.hpp"
#include "support/random.hpp"

namespace bridgefit {

struct TraceEvent;

// All that a sampler remembers between runs. It alone gives a meaning to `auxiliary` and `tuning`, in which zero stands
// for a value that it has yet to choose.
struct LaneState {
  double* position;              // [coordinate][lane]
  double* auxiliary;             // [coordinate][lane]
  double* tuning;                // [lane]
  const std::uint64_t* streams;  // [lane]; with the run's key, each names its lane's random stream
};

struct SamplerRun {
  StreamKey key;
  bool adapting = false;  // whether tuning may change the law of the chain
  // If given, a piecewise deterministic process appends the first lane's events, timed from the start of the run.
  std::vector<TraceEvent>* events = nullptr;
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
  // Does not allocate, but for the events. Throws LaneFailure.
  virtual SamplerCounts run(EventTarget& target, LaneState state, const SamplerRun& run) = 0;
};

// A sampler that asks no more of its target than a Target gives.
template <class Target>
class SamplerOf : public Sampler {
 public:
  virtual SamplerCounts move(Target& target, LaneState state, const SamplerRun& run) = 0;
  SamplerCounts run(EventTarget& target, LaneState state, const SamplerRun& run) final {
    return move(target, state, run);
  }
};

struct SamplerSettings {
  std::string name = "zigzag";
  double clock = 2;  // of one run of a piecewise deterministic process; other samplers take steps in proportion
  std::optional<double> speed_ratio;  // as in SamplingOptions
  std::optional<double> refresh_rate;
};

SamplerSettings sampler_settings(const SamplingOptions& options);

// How a sampler moves between its events.
enum class Flow : std::uint8_t { kNone, kLines, kCircles };
// Throws InputError for an unknown name.
Flow flow_of(const std::string& sampler);

// For targets in which (dimension + 1) * lanes is at most `capacity`.
// Throws InputError for an unknown name, or a setting that is out of range or not for that sampler.
std::unique_ptr<Sampler> make_sampler(const SamplerSettings& settings, std::size_t capacity);

}  // namespace bridgefit
