#pragma once

#include "engines/hidden/timeline.hpp"
#include "formula/circuit/machine.hpp"

namespace bridgefit {

// The exact steps of linear dynamics, for the parameters in a machine's lanes. See LinearStep.
class StepTable {
 public:
  // The programs must outlive the object.
  explicit StepTable(const Programs& programs) : programs_(programs) {}

  // Computes those of the timeline's entries, in place of any before.
  void fill(Machine& machine, const Timeline& timeline, std::size_t first, std::size_t end);

  std::size_t entries() const { return entries_; }
  const Column& values() const { return values_; }  // [entry][field][lane]

 private:
  int doublings_for(std::span<const double> sizes) const;

  const Programs& programs_;
  std::size_t entries_ = 0;
  Column values_;
  std::vector<double> shares_;  // [entry]
  // For each step of the scan that makes some entries.
  std::vector<std::uint8_t> parts_;
  std::vector<std::uint32_t> step_entries_;
  std::vector<std::uint32_t> step_stages_;
};

}  // namespace bridgefit
