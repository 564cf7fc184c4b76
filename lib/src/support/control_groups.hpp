#pragma once

#include <functional>
#include <optional>
#include <string>

// The limits that Linux's control groups put on the process, as in a container. Each is the least of its group's and
// of those above it, and infinite where there is none.
namespace bridgefit {

// The text of a file under /proc or /sys; nothing if it cannot be read.
using SystemFiles = std::function<std::optional<std::string>(const std::string& path)>;
std::optional<std::string> system_file(const std::string& path);

// The whole number that follows the key, after any blanks.
std::optional<double> number_after(const std::optional<std::string>& text, std::string_view key = {});

double group_memory_limit(const SystemFiles& files);  // in bytes
double group_cpu_quota(const SystemFiles& files);     // in cores

}  // namespace bridgefit
