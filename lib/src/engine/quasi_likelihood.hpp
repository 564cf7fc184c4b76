#pragma once

#include <span>
#include <string>
#include <vector>

#include "formula/program.hpp"
#include "model/sde.hpp"
#include "paths/segments.hpp"
#include "support/matrix.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// Of a log likelihood.
struct Expansion {
  std::vector<double> gradient;
  Matrix information;  // Fisher's
};

// A Gaussian likelihood from linearising the drift at each observation (Ozaki 1985). It serves only to find a start.
class QuasiLikelihood {
 public:
  // Every `stride`-th segment is taken, and stretched over `length` of them. So are those at the states' extremes,
  // where formulas are the first to be undefined.
  struct Sample {
    std::size_t stride = 1;
    std::size_t length = 1;
    bool driftless = false;  // for value() alone
  };

  QuasiLikelihood(const Sde& sde, const Segments& segments, Monitor monitor = {});

  // -infinity where it is undefined.
  double value(std::span<const double> parameters, Sample sample) const;
  // In the coordinates q of parameters + basis * q. A good basis keeps the digits of a badly conditioned problem.
  Expansion expand(std::span<const double> parameters, const Matrix& basis, Sample sample) const;
  // The first term and row at which the value is undefined.
  std::string failure(std::span<const double> parameters) const;

 private:
  struct OneState {
    Program value;
    Program driftless_value;
    Program derivatives;  // the residual, then for each of `parameters` the slopes of the mean in sd and of log sd
    std::vector<std::size_t> parameters;
  };
  template <class Visit>
  void for_each_chunk(Sample sample, Visit visit) const;

  const Sde& sde_;
  const Segments& segments_;
  Monitor monitor_;
  std::vector<OneState> states_;
  std::vector<std::size_t> extremes_;  // segments
};

}  // namespace bridgefit
