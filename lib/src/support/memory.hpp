#pragma once

#include <string>
#include <vector>

#include "support/control_groups.hpp"

namespace bridgefit {

// How much more memory the process may take.
struct MemoryRoom {
  double bytes;
  std::string holder;  // what sets the bound, such as "this machine"
};

// The least that the machine (with its swap), the process's control groups and its rlimits leave. Other processes
// do not count, since they may end.
MemoryRoom memory_room(const SystemFiles& files);
MemoryRoom memory_room();

// A number in a CSV file that is held as text, with its share of the room that a growing string takes.
inline constexpr double kTextBytes = 30;

// One part of a run's memory at its peak.
struct MemoryNeed {
  double bytes;
  std::string use;   // such as "the draws"
  std::string cure;  // for when this part is the largest
};

// Throws InputError if the parts together pass the room.
void require_memory(const std::vector<MemoryNeed>& parts);
// Throws InputError if a result, such as "the paths", would hold too many numbers.
void require_few_values(double values, const std::string& result, const std::string& cure);

}  // namespace bridgefit
