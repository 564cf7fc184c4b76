#pragma once

#include "engine/panel.hpp"
#include "model/parameter_space.hpp"

namespace bridgefit {

// What the formulas and the data's scales say of an unknown, before any fit. A change of the data's units converts it.
struct Role {
  enum class Kind : std::uint8_t {
    kLocation,  // about `centre`, within a few `spread`
    kSigned,    // of either sign, and about as large as `spread`
    kPositive,  // within some orders of magnitude of `spread`
    kRate,      // of relaxation, from 0 up to several `spread`; the data may hardly tell a greater one apart
    kNoise,     // from 0 up to a few `spread`
  };

  Kind kind = Kind::kSigned;
  double centre = 0;
  double spread = 1;
  bool is_guessed = false;  // nothing gave it a scale
  // For the factor of a power, whose unit depends on the exponent: that, its typical value, and the base's mean log.
  struct Power {
    Expr exponent;
    double typical = 0;
    double log_base = 0;
  };
  std::optional<Power> power;
};

struct Roles {
  std::vector<Role> parameters;
  std::vector<Role> states;
  std::vector<Role> varying;
};

// Each column gives a size to what it observes; a state's size and the data's pace give one to its drift and its
// noise; and each formula hands its size down to the one part of it that is still unknown.
// A parameter that has a prior counts as its median.
Roles roles_of(const StateSpace& model, const Panel& panel, const std::vector<ParameterPrior>& priors);

}  // namespace bridgefit
