#pragma once

#include <initializer_list>
#include <span>
#include <vector>

#include "engines/bridge/likelihood_plan.hpp"
#include "engines/bridge/segments/paths.hpp"

namespace bridgefit {

// The log density of the observations and the coefficients, as a function of the parameters alone.
class Likelihood {
 public:
  // Both must outlive the object.
  Likelihood(const LikelihoodPlan& plan, Paths& paths);

  // Whether paths of this size get compact sums.
  static bool is_compact(double cells, double lanes);
  // Call after the levels change.
  void lay_out();
  // Overwrites `gradient`, which may be empty. Where the chart moves, it leaves the paths at these parameters.
  // Does not allocate.
  double evaluate(std::span<const double> parameters, std::span<double> gradient);
  // A cheap stand-in: the same with the trapezoidal rule over the observations for the action, or where that would not
  // be cheap, the plan's binned likelihood. Needs has_surrogate().
  double evaluate_surrogate(std::span<const double> parameters, std::span<double> gradient);

  const Paths& paths() const { return paths_; }
  // Whether evaluate(), or else evaluate_surrogate(), takes the same time for any number of segments.
  bool separates() const;
  bool has_surrogate() const { return has_trapezoids() || !plan_.bins.empty(); }

 private:
  // Where a batch's elements begin.
  struct Starts {
    std::vector<std::size_t> point_sets;
    std::size_t transitions = 0;
  };

  Sum& sum_of(const PointSet& set) { return set.corrected ? corrected_nodes_ : plain_nodes_; }
  std::size_t append_nodes(const Batch& batch, const PointSet& set);
  bool has_trapezoids() const { return plan_.pathless_terms_separate && !separates(); }
  double add_up(std::initializer_list<Sum*> sums, std::span<const double> parameters, std::span<double> gradient);
  void append_ends(const Batch& batch, const Evaluator& end_inputs, double cells, Sum& sum);
  std::size_t append_transitions(const Batch& batch);
  void take_coefficients();
  void take_coefficients(std::size_t index);
  void take_chart(std::size_t index);

  const LikelihoodPlan& plan_;
  Paths& paths_;
  const Action& action_;
  std::vector<std::vector<PointSet>> point_sets_;  // for each level
  Sum corrected_nodes_;
  Sum plain_nodes_;
  Sum ends_;
  Sum trapezoids_;
  Sum transitions_;
  Sum primitive_;
  Sum binned_;
  std::uint64_t revision_ = 0;  // of the coefficients that the sums hold
  std::vector<Starts> starts_;
  std::vector<Column> scratch_;  // one for each thread
};

}  // namespace bridgefit
