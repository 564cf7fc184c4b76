#include "support/memory.hpp"

#include <doctest/doctest.h>

#include <map>

namespace bridgefit {

// The numbers are small, so that no rlimit of this process is lower.
TEST_CASE("the room for memory is the least that the machine and the control groups above the process leave") {
  std::map<std::string, std::string> files{
      {"/proc/meminfo", "MemTotal:   9000 kB\nMemFree: 1 kB\nSwapTotal: 1000 kB\n"},
      {"/proc/self/status", "Name:\tbridgefit\nVmRSS:\t    2000 kB\n"}};
  const auto room = [&] {
    return memory_room(
        [&](const std::string& path) { return files.contains(path) ? std::optional(files.at(path)) : std::nullopt; });
  };
  CHECK(room().bytes == 8000 * 1024);
  CHECK(room().holder == "this machine");

  files["/proc/self/cgroup"] = "4:memory:/docker/a\n3:cpu:/other\n0::/jobs/one\n";
  files["/sys/fs/cgroup/jobs/one/memory.max"] = "max\n";
  files["/sys/fs/cgroup/jobs/two/memory.max"] = "1\n";
  files["/sys/fs/cgroup/memory/docker/a/memory.limit_in_bytes"] = "9223372036854771712\n";
  CHECK(room().holder == "this machine");
  files["/sys/fs/cgroup/jobs/memory.max"] = "7048000\n";
  CHECK(room().bytes == 5e6);
  CHECK(room().holder == "the process's control group");
  // A container sees its own group at the root.
  files["/sys/fs/cgroup/memory/memory.limit_in_bytes"] = "6048000\n";
  CHECK(room().bytes == 4e6);
  files["/proc/self/cgroup"] = "0::/\n";
  files["/sys/fs/cgroup/memory.max"] = "1000\n";
  CHECK(room().bytes == 0);
}

}  // namespace bridgefit
