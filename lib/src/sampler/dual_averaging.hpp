#pragma once

#include "support/archive.hpp"

namespace bridgefit {

// Tunes a step size towards a mean acceptance rate (Hoffman and Gelman 2014, section 3.2).
class DualAveraging {
 public:
  explicit DualAveraging(double target_acceptance = 0.8, double step_size = 1);

  // Forgets all updates, as after a change of metric.
  void restart(double step_size);
  void update(double accept_stat);

  double current() const;   // for the next step of warm-up
  double averaged() const;  // for after warm-up

  void list_fields(Archive& field) {
    field("log_anchor", log_shrinkage_target_);
    field("log_step", log_step_);
    field("log_averaged", log_averaged_);
    field("mean_shortfall", mean_shortfall_);
    field("updates", updates_, {.least = 0});
  }

 private:
  double target_acceptance_;
  double log_shrinkage_target_ = 0;
  double log_step_ = 0;
  double log_averaged_ = 0;
  double mean_shortfall_ = 0;
  double updates_ = 0;
};

}  // namespace bridgefit
