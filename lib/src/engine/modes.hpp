#pragma once

#include <map>
#include <vector>

#include "engine/observations.hpp"
#include "engine/quasi_likelihood.hpp"
#include "engine/tries.hpp"

namespace bridgefit {

// A peak of the quasi-posterior, in unconstrained coordinates: about centre + basis * (a standard normal).
struct Mode {
  std::vector<double> centre;
  Matrix basis;
  double log_density = 0;
  double log_volume = 0;  // of the basis
  Matrix information;     // of the data alone, in the basis
};

// A log likelihood of the parameters, as QuasiLikelihood gives one.
struct Objective {
  std::function<double(std::span<const double>)> value;
  std::function<Expansion(std::span<const double>, const Matrix&)> expand;
};

// The distinct peaks that Fisher scoring reaches from the starts and that hold much of the mass, the heaviest first.
// May be empty.
std::vector<Mode> peaks_from(const Objective& likelihood, const ParameterSpace& space, const Tries& starts);

// Finds the peaks by Fisher scoring from several tries. It takes no seed: the same problem gives the same peaks.
class ModeSearch {
 public:
  ModeSearch(const Sde& sde, const Segments& segments, const Scales& scales, const Monitor& monitor = {});

  // The peaks that hold much of the mass, the heaviest first. `hints` are values to try, by parameter.
  // The priors must be proper.
  // Throws InputError if the likelihood is undefined at every try.
  std::vector<Mode> find(const ParameterSpace& space, const std::map<std::size_t, double>& hints) const;

 private:
  std::vector<Mode> first_peaks(const ParameterSpace& space, const std::map<std::size_t, double>& hints) const;
  Objective objective(QuasiLikelihood::Sample sample) const;

  const Sde& sde_;
  QuasiLikelihood likelihood_;
  std::vector<Frequency> frequencies_;
  QuasiLikelihood::Sample few_;
  QuasiLikelihood::Sample many_;
};

}  // namespace bridgefit
