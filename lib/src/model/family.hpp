#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "support/interval.hpp"

namespace bridgefit {

// The distributions, under Stan's names and arguments.
enum class Family : std::uint8_t {
  kNormal,
  kLognormal,
  kStudentT,
  kCauchy,
  kGamma,
  kInvGamma,
  kExponential,
  kBeta,
  kUniform,
  kPoisson,
  kNegativeBinomial,
  kBinomial,
  kBernoulli
};

struct Signature {
  struct Argument {
    std::string_view name;
    bool positive = false;
    bool shape = false;
  };

  std::string_view name;
  std::size_t count;
  std::array<Argument, 3> arguments;
  Interval support;
  bool is_count = false;
};

const Signature& signature_of(Family family);

// These throw InputError. Arguments that are absent are formulas, and count only by their number.
Family find_family(std::string_view name, bool may_count);
void check_arguments(Family family, const std::vector<std::optional<double>>& arguments);

}  // namespace bridgefit
