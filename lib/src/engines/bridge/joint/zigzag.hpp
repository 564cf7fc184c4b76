#pragma once

#include <array>
#include <vector>

#include "engines/bridge/gibbs.hpp"
#include "engines/bridge/joint/slopes.hpp"

namespace bridgefit {

// One Zig-Zag process over all coefficients and the drift's parameters, as the paper's conclusions propose.
// The paths hold all that it remembers between runs.
class JointZigZag {
 public:
  // The chain must outlive the object. Its engine has a JointPlan.
  explicit JointZigZag(Gibbs& chain);

  // Moves the chain, whose velocities have been chosen, for a fixed clock. Allocates only if the levels have risen.
  // Throws RunError.
  NutsInfo sweep();

 private:
  struct Proposal {
    double time;
    std::size_t variable;
    bool operator<(const Proposal& other) const { return time > other.time; }
  };

  void lay_out();
  SamplerCounts run(Random random);
  void start(Random& random);
  double bound(double horizon);
  // The least and the most that a variable's rate can be in this round, before they are cut off at zero.
  Interval rates(std::size_t variable) const;
  void propose(std::size_t variable, double time, double horizon, Random& random);
  bool flips(Proposal proposal, Random& random);
  double slope_at(Proposal proposal);
  void finish();
  [[noreturn]] void fail(const std::string& problem, const std::string& hint);

  Gibbs& chain_;
  const Paths& paths_;
  JointSlopes slopes_;
  std::vector<double> parameters_;
  Column origin_;  // at the start of the round, had the variable always had its present velocity
  Column velocity_;
  std::array<Column, 2> box_;  // once it is bounded, a point and its slopes
  std::array<Column, 2> bounds_;
  std::vector<Proposal> heap_;
};

}  // namespace bridgefit
