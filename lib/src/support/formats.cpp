#include "support/formats.hpp"

#include <fmt/format.h>

#include <charconv>

#include "bridgefit/error.hpp"
#include "bridgefit/version.hpp"

namespace bridgefit {

void check_version(const Format& format, std::string_view found, const std::string& path) {
  std::uint64_t number = 0;
  const auto [stop, error] = std::from_chars(found.data(), found.data() + found.size(), number);
  if (error != std::errc() || stop != found.data() + found.size() || number == 0) {
    throw InputError(fmt::format("{} is damaged, or is not bridgefit's: it has no valid {}", path, format.version_key),
                     "restore the file from a copy, or make it again");
  }
  if (number > static_cast<std::uint64_t>(format.version)) {
    throw InputError(fmt::format("{} has {} {}, but bridgefit {} reads only up to {}", path, format.version_key, number,
                                 version(), format.version),
                     "open it with a newer bridgefit");
  }
}

}  // namespace bridgefit
