#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"

namespace bridgefit {

// One chain of a fit, for a pipeline that takes the steps itself. Its state is the free parameters, and the paths'
// coefficients in the Lamperti scale. Any thread may use it, one at a time.
class Chain {
 public:
  // Finds a start and warms up, as fit() does for its chain `index`, from 0. It copies the data, and uses the callbacks
  // in this call alone. The options' chains, draws, sweeps, paths and sketch play no part.
  // Throws InputError or RunError.
  Chain(const Data& data, const FitOptions& options, int index = 0, const Callbacks& callbacks = {});
  Chain(Chain&& other) noexcept;
  Chain& operator=(Chain&& other) noexcept;
  ~Chain();

  // Draws the paths given the parameters, and then the parameters given the coefficients. Throws RunError.
  void sweep();
  // The first half alone.
  void update_paths();

  // The free parameters, in one order throughout.
  const std::vector<std::string>& names() const;
  std::vector<double> parameters() const;
  // Keeps the coefficients. So the paths stay where they are if only the drift's parameters change, and a draw from
  // their law given paths() is a Gibbs step. The paths stretch with a parameter of the diffusion, which a path would
  // pin down: update that one by log_likelihood(), or leave it to sweep().
  // Throws InputError, and changes nothing, for values outside the priors' support or where the likelihood is zero.
  void set_parameters(std::span<const double> values);

  // Each series through its observations, on the user's scale, at every node that the chain holds. A segment with fewer
  // than 2^(level + 1) steps is filled in at random to that many, which changes no draw. The times change if the chain
  // refines its grid. Throws InputError unless the level is from 0 to 13.
  std::vector<Series> paths(int level = 0) const;
  // The log density of the observations and the present coefficients at other parameters, without the priors and up to
  // a constant: the target of a Metropolis step. -infinity where set_parameters() would refuse the values.
  // Throws InputError if their number is wrong.
  double log_likelihood(std::span<const double> values);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace bridgefit
