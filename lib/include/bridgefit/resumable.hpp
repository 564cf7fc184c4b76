#pragma once

#include <memory>
#include <string>

#include "bridgefit/fit.hpp"

namespace bridgefit {

struct ResumableOptions {
  std::string folder;            // empty to write nothing
  bool overwrite = false;        // a run that the folder holds
  bool resume = false;           // from the folder's checkpoint; from the start if it has none
  double checkpoint_every = 60;  // seconds
};

// A fit that can be stopped or killed, and taken up again. docs/reliability.md has the guarantees.
class ResumableFit {
 public:
  // Opens the folder as RunFolder does, and holds it. Throws InputError, also for a damaged checkpoint.
  explicit ResumableFit(const ResumableOptions& options);
  ~ResumableFit();

  // Whether the next run() starts from a checkpoint.
  bool resumes() const;
  // As fit(), with checkpoints. When it resumes, the seed may be absent, and the draws may be more than before; it
  // throws InputError for any other change that would alter them. Once the chains have begun, cancelling gives a
  // partial result in place of Cancelled.
  FitResult run(const Data& data, const FitOptions& options, const Callbacks& callbacks = {});
  // Writes the run's files beside its last checkpoint. Throws RunError, and may then be tried again.
  void save(const FitResult& result);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace bridgefit
