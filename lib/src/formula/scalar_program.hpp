#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "formula/graph.hpp"

namespace bridgefit {

struct Tables;

// Uniform formulas, compiled. They work in an array of size() slots, of which the parameters take the first.
class ScalarProgram {
 public:
  ScalarProgram() = default;
  ScalarProgram(const std::vector<Expr>& parameters, const std::vector<Expr>& outputs);

  std::size_t size() const { return initial_.size(); }
  std::uint32_t slot_of(std::size_t output) const { return output_slots_[output]; }
  // Slots with the constants filled in, as forward() needs them.
  const std::vector<double>& initial_slots() const { return initial_; }

  // Formulas with lookups need `tables`; backward() takes those as constants.
  void forward(std::span<const double> parameters, std::span<double> slots, const Tables* tables = nullptr) const;
  // Carries the adjoints that the caller put in the outputs' slots back to the parameters' slots.
  void backward(std::span<const double> slots, std::span<double> adjoints) const;

  // For formulas that are needed only now and then.
  std::vector<double> operator()(std::span<const double> parameters) const;

 private:
  struct Step {
    Op op;
    std::uint32_t result;
    std::uint32_t first;
    std::uint32_t second;
  };

  std::vector<Step> steps_;
  std::vector<double> initial_;
  std::vector<std::uint32_t> output_slots_;
};

}  // namespace bridgefit
