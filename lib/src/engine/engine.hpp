#pragma once

#include <memory>

#include "engine/chain_record.hpp"
#include "engine/modes.hpp"
#include "engine/predictive.hpp"
#include "engine/settings.hpp"
#include "model/derivations.hpp"

namespace bridgefit {

class Kernel;

// A method of sampling, set up for one fit. It never changes once it is made, and all chains share it.
class Engine {
 public:
  virtual ~Engine() = default;

  // With the priors in its description.
  virtual const Model& model() const = 0;
  virtual const ParameterSpace& space() const = 0;
  // The peaks at which chains start, the heaviest first.
  virtual const std::vector<Mode>& modes() const = 0;
  // A peak whose information is precise enough to show ridges.
  virtual const Mode& informed_mode() const { return modes().front(); }

  // Call these within the run's arena. A saved run also holds its checkpoint and its files' text.
  virtual void require_memory(bool saved) const = 0;
  virtual std::unique_ptr<Kernel> kernel(std::size_t chain) const = 0;
  // Adds what only the engine can tell from its chains' records, such as the bias, to a result that has the draws.
  virtual void conclude(const std::vector<const ChainRecord*>& chains, FitResult& result) const = 0;
  // For a result of this fit, which must outlive the object.
  virtual std::unique_ptr<Predictive> predictive(const FitResult& result) const = 0;

  // The numbers that a draw adds to ChainRecord::states, and to ChainRecord::by_series.
  std::size_t hidden_values() const {
    return keeps_states ? (segments.size() + segments.data().series.size()) * model().states.size() : 0;
  }
  std::size_t varying_values() const { return segments.data().series.size() * model().description.varying.size(); }
  // The sweeps of warm-up and the draws, of one chain.
  std::size_t total_steps() const { return static_cast<std::size_t>(*settings.warmup) + settings.draws; }

  SamplingOptions settings;  // with the seed and the warm-up filled in
  FitOptions options;        // as given, with the seed
  Monitor monitor;
  Segments segments;
  // The model as equations, but for its priors and fixed values, and what they derive from the parameters.
  std::vector<std::string> statements;
  Derivations derivations;
  std::vector<Warning> warnings;  // of the model as it was written
  // The parameters whose priors are the defaults of the release that began the run.
  std::vector<std::string> stored_defaults;
  bool keeps_states = false;
  bool needs_newer_reader = false;  // of its checkpoint, although its model is one that format version 1 has

 protected:
  // The data must outlive the object. Throws InputError.
  Engine(const Data& data, const FitOptions& given, int default_warmup, Monitor caller)
      : settings(checked(given.sampling)), options(given), monitor(std::move(caller)), segments(data) {
    settings.warmup = settings.warmup.value_or(default_warmup);
    options.sampling.seed = settings.seed;
  }
};

// One chain, from its start through warm-up to its last draw. Its engine must outlive it.
class Kernel {
 public:
  virtual ~Kernel() = default;

  // One sweep. Once it has thrown, the record still holds the draws so far, but the chain cannot go on.
  virtual void advance() = 0;
  virtual int warmup_sweeps() const = 0;
  // The whole state. A new kernel that reads it goes on as this one would, also if its engine asks for more draws.
  virtual void list_fields(Archive& field) = 0;

  bool warming_up() const { return warmup_sweeps() < *settings_.warmup; }
  bool done() const { return !warming_up() && std::ssize(record_.statistics) >= settings_.draws; }
  std::size_t steps() const { return warmup_sweeps() + record_.statistics.size(); }
  const ChainRecord& record() const { return record_; }

 protected:
  explicit Kernel(const Engine& engine) : settings_(engine.settings) { record_.draws.resize(engine.space().size()); }

  const SamplingOptions& settings_;
  ChainRecord record_;
};

}  // namespace bridgefit
