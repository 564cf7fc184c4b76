#pragma once

#include <span>

#include "formula/circuit/routine.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

// Records that a scan reads or writes, one for each step.
struct Stream {
  // A machine writes only where a routine stores.
  const double* values = nullptr;
  std::size_t width = 0;  // the fields of a record
  // Whether a field has a number for each lane. If not, all lanes read the one number, and the first lane writes it;
  // a scan must not read such a field that it also writes.
  bool has_lanes = false;
  std::size_t origin = 0;                // the number of the record at `values`
  const std::uint32_t* index = nullptr;  // each step's record; by default, the step's own number
};

using Streams = std::array<Stream, kMostStreams>;

// The steps from `first` up to `end`. Each takes the routine that its kind numbers, or the first without `kinds`.
struct Scan {
  static constexpr std::size_t kMostKinds = 8;

  std::span<const Routine> routines;
  const std::uint8_t* kinds = nullptr;
  std::size_t first = 0;
  std::size_t end = 1;
  bool backward = false;
};

// Runs routines on 8, 16 or 32 lanes side by side. It is working memory for one thread.
class Machine {
 public:
  static constexpr std::size_t kWidest = 32;
  // The fewest lanes that hold that many, up to kWidest.
  static std::size_t lanes_for(std::size_t count) { return count <= 8 ? 8 : count <= 16 ? 16 : kWidest; }

  Machine(const Linkage& linkage, std::size_t lanes) : lanes_(lanes), registers_(linkage.registers * lanes) {
    for (const auto& [place, value] : linkage.constants) std::fill_n(&registers_[place * lanes], lanes, value);
  }

  std::size_t lanes() const { return lanes_; }
  // The lanes of one variable.
  double* at(Registers variables, std::size_t index = 0) {
    return registers_.data() + (variables.first + index) * lanes_;
  }
  void fill(Registers variables, double value) { std::fill_n(at(variables), variables.count * lanes_, value); }
  // The same values in all lanes.
  void broadcast(Registers variables, const double* values) {
    for (std::size_t i = 0; i < variables.count; ++i) std::fill_n(at(variables, i), lanes_, values[i]);
  }
  void set_lane(Registers variables, std::size_t lane, const double* values) {
    for (std::size_t i = 0; i < variables.count; ++i) at(variables, i)[lane] = values[i];
  }
  void get_lane(Registers variables, std::size_t lane, double* values) {
    for (std::size_t i = 0; i < variables.count; ++i) values[i] = at(variables, i)[lane];
  }

  void run(const Scan& scan, const Streams& streams);
  void run(const Routine& routine, const Streams& streams = {}, std::size_t step = 0) {
    run({{&routine, 1}, nullptr, step, step + 1}, streams);
  }

  // The first so many lanes are wanted. The others may be left as they are, which saves time where vectors are short.
  std::size_t used_lanes = kWidest;
  bool interprets = false;  // even where there is native code, so that the two can be compared

 private:
  std::size_t lanes_;
  Column registers_;
};

}  // namespace bridgefit
