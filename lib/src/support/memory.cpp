#include "support/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <string_view>

#include "bridgefit/error.hpp"
#include "support/interval.hpp"

namespace bridgefit {
namespace {

// A run below this is not worth a look at the system's files.
constexpr double kLeastCheckedBytes = 8e6;

template <class Resource>
double resource_limit(Resource resource) {
  rlimit limit{};
  const bool bounded = ::getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return bounded ? static_cast<double>(limit.rlim_cur) : kInfinity;
}

std::string size_text(double bytes) {
  if (bytes < 999.5e6) return fmt::format("{:.3g} MB", bytes / 1e6);
  return bytes < 999.5e9 ? fmt::format("{:.3g} GB", bytes / 1e9) : fmt::format("{:.3g} TB", bytes / 1e12);
}

}  // namespace

MemoryRoom memory_room(const SystemFiles& files) {
  const std::optional<std::string> machine = files("/proc/meminfo");
  const std::optional<std::string> process = files("/proc/self/status");
  const auto used = [&](std::string_view key) { return 1024 * number_after(process, key).value_or(0); };
  const double pages = static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE));
  const double total = 1024 * number_after(machine, "MemTotal:").value_or(pages > 0 ? pages / 1024 : kInfinity);
  const double swap = 1024 * number_after(machine, "SwapTotal:").value_or(0);
  const double group = group_memory_limit(files);

  MemoryRoom room{total + swap - used("VmRSS:"), "this machine"};
  for (const MemoryRoom& other : {MemoryRoom{group - used("VmRSS:"), "the process's control group"},
                                  MemoryRoom{resource_limit(RLIMIT_AS) - used("VmSize:"), "ulimit -v"},
                                  MemoryRoom{resource_limit(RLIMIT_DATA) - used("VmData:"), "ulimit -d"}}) {
    if (other.bytes < room.bytes) room = other;
  }
  room.bytes = std::max(room.bytes, 0.0);
  return room;
}

MemoryRoom memory_room() { return memory_room(system_file); }

void require_memory(const std::vector<MemoryNeed>& parts) {
  double bytes = 0;
  for (const MemoryNeed& part : parts) bytes += part.bytes;
  if (bytes < kLeastCheckedBytes) return;
  const MemoryRoom room = memory_room();
  if (bytes <= room.bytes) return;
  const auto smaller = [](const MemoryNeed& left, const MemoryNeed& right) { return left.bytes < right.bytes; };
  const MemoryNeed& largest = *std::max_element(parts.begin(), parts.end(), smaller);
  throw InputError(fmt::format("the run needs about {} more memory, chiefly for {}, but {} leaves {}", size_text(bytes),
                               largest.use, room.holder, size_text(room.bytes)),
                   largest.cure);
}

void require_few_values(double values, const std::string& result, const std::string& cure) {
  constexpr double kMost = 2e8;
  if (values <= kMost) return;
  throw InputError(fmt::format("{} would hold {:.3g} numbers; the limit is {:.3g}", result, values, kMost), cure);
}

}  // namespace bridgefit
