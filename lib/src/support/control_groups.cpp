#include "support/control_groups.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <sstream>

#include "bridgefit/error.hpp"
#include "support/files.hpp"
#include "support/interval.hpp"

namespace bridgefit {
namespace {

// From a line such as "3:cpu,cpuacct:/docker/a". Version 2 names no controller.
std::optional<std::string> own_group(const SystemFiles& files, const std::string& controller) {
  std::istringstream lines(files("/proc/self/cgroup").value_or(""));
  for (std::string id, names, group;
       std::getline(lines, id, ':') && std::getline(lines, names, ':') && std::getline(lines, group);) {
    if ((',' + names + ',').find(',' + controller + ',') != std::string::npos) return group;
  }
  return std::nullopt;
}

// `limit_in` takes a group's folder, with a slash at its end.
double least_limit(const SystemFiles& files, const std::string& controller,
                   const std::function<std::optional<double>(const std::string&)>& limit_in) {
  std::optional<std::string> group = own_group(files, controller);
  if (!group) return kInfinity;
  const std::string root = "/sys/fs/cgroup" + (controller.empty() ? "" : '/' + controller);
  double limit = kInfinity;
  for (std::size_t end = group->size(); end != std::string::npos; end = group->rfind('/')) {
    group->resize(end);
    limit = std::min(limit, limit_in(root + *group + '/').value_or(kInfinity));
  }
  return limit;
}

std::optional<double> cores_of(std::optional<double> quota, std::optional<double> period) {
  return quota && period > 0 ? std::optional(*quota / *period) : std::nullopt;
}

}  // namespace

std::optional<std::string> system_file(const std::string& path) {
  try {
    return read_file(path);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::optional<double> number_after(const std::optional<std::string>& text, std::string_view key) {
  const std::size_t at = text ? text->find(key) : std::string::npos;
  if (at == std::string::npos) return std::nullopt;
  const std::size_t start = std::min(text->find_first_not_of(" \t", at + key.size()), text->size());
  std::uint64_t number = 0;
  if (std::from_chars(text->data() + start, text->data() + text->size(), number).ec != std::errc()) return std::nullopt;
  return static_cast<double>(number);
}

double group_memory_limit(const SystemFiles& files) {
  const auto in_file = [&](const char* name) {
    return [&files, name](const std::string& folder) { return number_after(files(folder + name)); };
  };
  return std::min(least_limit(files, "", in_file("memory.max")),
                  least_limit(files, "memory", in_file("memory.limit_in_bytes")));
}

double group_cpu_quota(const SystemFiles& files) {
  const auto version_2 = [&](const std::string& folder) {
    const std::optional<std::string> text = files(folder + "cpu.max");
    return cores_of(number_after(text), number_after(text, " "));
  };
  const auto version_1 = [&](const std::string& folder) {
    return cores_of(number_after(files(folder + "cpu.cfs_quota_us")),
                    number_after(files(folder + "cpu.cfs_period_us")));
  };
  return std::min(least_limit(files, "", version_2), least_limit(files, "cpu", version_1));
}

}  // namespace bridgefit
