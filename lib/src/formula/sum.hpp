#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "formula/algebra.hpp"
#include "formula/program.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

struct SumTerm {
  Expr formula;               // has a fixed weight as a factor, so that a weight of zero pads the columns
  Replacements definitions;   // of further symbols in the formula; kept apart since they are best expanded last
  std::vector<Expr> fixed;    // inputs that are given once
  std::vector<Expr> moving;   // inputs that change between sweeps
  bool may_expand = true;     // whether multiplying out leaves enough digits
  std::size_t repeating = 0;  // how many of the first fixed inputs repeat within each call of Sum::append
};

// How to add a formula up over many elements, with the gradient in the parameters, doing no work twice:
// - what depends on fixed inputs alone is computed once;
// - where each term is (parameters) x (inputs), the sums over the inputs are taken once a sweep.
class SumPlan {
 public:
  SumPlan(const std::vector<Expr>& parameters, const SumTerm& term);
  bool separates() const { return separates_; }
  // The numbers that a Sum holds for each element, and how many of them a compact one holds once a period.
  std::size_t columns() const { return body_.tape().inputs; }
  std::size_t repeating_columns() const { return repeating_.size(); }

 private:
  friend class Sum;
  bool try_to_separate(const std::vector<Expr>& parameters, Expr formula, const SumTerm& term, double direct_cost);
  void plan_columns(const SumTerm& term, const std::vector<Expr>& parts);

  std::size_t moving_count_;
  bool separates_ = false;
  std::vector<std::size_t> repeating_;  // the stored columns that repeat
  Program prepare_;                     // from the fixed inputs to the stored columns
  Program body_;           // from the stored and the moving columns to one sum for each factor, after the value if any
  Program value_;          // the first of those sums alone, unless the sum separates
  ScalarProgram factors_;  // the gradient is that of the factors, weighted by their sums
};

// The elements of one sum. Its result does not depend on the number of threads.
class Sum {
 public:
  explicit Sum(const SumPlan& plan);

  // A compact sum holds its repeating columns once a period, and spells them out as it goes.
  void clear(std::size_t expected_size = 0, bool compact = false);
  // Takes one column for each fixed input; `count` is a multiple of kGroup. Gives the first new element's index.
  // A period is a multiple of kGroup too; 0 stands for `count`.
  std::size_t append(const double* const* fixed, std::size_t count, std::size_t period = 0);
  // Takes columns of any length, and pads them with their last values. The last column is the weight.
  // Moving columns are as long as the padded ones, and need values at which the formula is finite to their end.
  void assign(std::vector<std::vector<double>> fixed);
  double* moving(std::size_t input) { return columns_[columns_.size() - plan_->moving_count_ + input].data(); }
  // Call after the elements change, and before evaluate().
  void refresh();
  // The same, for elements that will not change again: frees their memory if it can.
  void freeze();

  // Gives the sum, and adds its gradient to `gradient`, unless that is empty.
  double evaluate(std::span<const double> parameters, std::span<double> gradient, const Tables* tables = nullptr);

 private:
  bool is_compact(std::size_t column) const;
  void add_up(const Evaluator& evaluator, std::size_t count);
  void add_chunk(const Evaluator& evaluator, std::size_t chunk);

  const SumPlan* plan_;
  Evaluator body_;
  Evaluator value_;
  std::size_t size_ = 0;
  std::vector<Column> columns_;
  bool compact_ = false;
  std::vector<std::uint32_t> sources_;  // for each group of elements, its group in the compact columns
  Column chunk_sums_;
  std::vector<double> sums_;
  std::vector<double> slots_;
  std::vector<double> adjoints_;
};

}  // namespace bridgefit
