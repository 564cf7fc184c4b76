#include "engines/hidden/step_table.hpp"

#include <algorithm>
#include <bit>

#include "engines/hidden/linear_step.hpp"

namespace bridgefit {
namespace {

constexpr int kMostDoublings = 200;
constexpr std::size_t kStepsInAScan = 4096;

}  // namespace

// Noise that reaches a state through a long chain of others needs terms beyond the series.
int StepTable::doublings_for(std::span<const double> sizes) const {
  // Positive numbers' exponents are in order, and a lane that is not finite wraps round to 0.
  std::uint32_t highest = 0;
  for (const double size : sizes)
    highest = std::max(highest, (static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(size) >> 52U) + 1) & 0x7FFU);
  return std::clamp(static_cast<int>(highest) - 1023 - LinearStep::kLargestExponent, programs_.states > 3 ? 2 : 0,
                    kMostDoublings);
}

void StepTable::fill(Machine& machine, const Timeline& timeline, std::size_t first, std::size_t end) {
  using Part = Programs::Table::Part;
  const Programs::Table& table = *programs_.table;
  const std::size_t stride = table.width * machine.lanes();
  entries_ = end - first;
  values_.resize(std::max(values_.size(), entries_ * stride + machine.lanes()));
  Streams streams{Stream{timeline.records.data(), timeline.width, false, 0, timeline.entry_stages.data()},
                  Stream{values_.data(), table.width, true, first}};
  machine.run({{table.is_closed_form ? &table.parts[Part::kStore] : &table.measure, 1}, nullptr, first, end}, streams);
  if (table.is_closed_form) return;

  shares_.resize(entries_);
  for (std::size_t entry = 0; entry < entries_;) {
    parts_.clear();
    step_entries_.clear();
    step_stages_.clear();
    for (; entry < entries_ && parts_.size() < kStepsInAScan; ++entry) {
      const int doublings = doublings_for({&values_[entry * stride], std::min(machine.used_lanes, machine.lanes())});
      shares_[entry] = std::bit_cast<double>(static_cast<std::uint64_t>(1023 - doublings) << 52U);
      for (int part = 0; part < doublings + 2; ++part) {
        parts_.push_back(part == 0 ? Part::kExpand : part <= doublings ? Part::kRedouble : Part::kStore);
        step_entries_.push_back(entry);
        step_stages_.push_back(timeline.entry_stages[first + entry]);
      }
    }
    streams[kDataStream].index = step_stages_.data();
    streams[kTableStream] = {values_.data(), table.width, true, 0, step_entries_.data()};
    streams[kExtraStream] = {shares_.data(), 1, false, 0, step_entries_.data()};
    machine.run({table.parts, parts_.data(), 0, parts_.size()}, streams);
  }
}

}  // namespace bridgefit
