#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engines/bridge/segments/step_error.hpp"

namespace bridgefit {

// The finest level that is chosen unasked.
inline constexpr int kHighestChosenLevel = 10;
// Warm-up begins with this many rounds of choosing levels and drawing paths, from straight lines.
inline constexpr int kSettlingRounds = 4;

// What warm-up and sampling measure of the paths' grid, in a fit and in a single bridge. Chains share it.
struct GridDiagnostics {
  // It takes more care if the levels are given, since they may then be far too coarse.
  GridDiagnostics(const Action& action, bool levels_given);
  // The number of each segment's pairs of cells in which a Brownian bridge would touch a boundary, in expectation.
  // Empty where there is no boundary.
  std::vector<double> touches(const Paths& paths) const;
  double total_touches(const Paths& paths) const;

  PairProgram roughness;  // the two parts of PathFormulas::roughness(), each integrated over a segment's path
  PairProgram touching;
  StepError step_error;
};

// Chooses each segment's level from the mean roughness of the paths that it has measured.
class LevelChooser {
 public:
  LevelChooser(const Action& action, std::size_t segments);

  void measure(const PairProgram& roughness, const Paths& paths);
  // Discounts the measurements so far, to the weight of one.
  void forget();

  // The least levels whose error is within the tolerance, and unless `may_coarsen` no lower than the present ones.
  std::vector<std::uint8_t> levels(const Paths& paths, bool may_coarsen) const;
  // The mean error at the present levels, over the tolerance.
  double error_ratio(const Paths& paths) const;
  // The levels that the paths need as they are now, if they are so far past the tolerance that the action's false mode
  // at strong drift is near. It starts afresh, and takes no notice of earlier measurements.
  static std::optional<std::vector<std::uint8_t>> urgent_levels(const PairProgram& roughness, const Paths& paths);
  // Sets the tolerance so that the bias should fall to `share` of what it is at the present levels.
  void tighten(const Paths& paths, double share);

  void list_fields(Archive& field) {
    field("tolerance", tolerance_, {.least = 1e-300});
    field("looks", measurements_, {.least = 0});
    field("fourth", fourth_, {.least = 0});
    field("fifth", fifth_, {.least = 0});
  }

 private:
  void take(const std::vector<std::vector<double>>& integrals);
  double relaxations(std::size_t segment, double duration) const;
  double error(const Paths& paths, std::size_t segment, int level) const;
  bool is_urgent(const Paths& paths) const;

  double order_;  // of the bias, in the cell width
  double tolerance_;
  double measurements_ = 0;
  std::vector<double> fourth_;
  std::vector<double> fifth_;
};

}  // namespace bridgefit
