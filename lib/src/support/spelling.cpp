#include "support/spelling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

namespace bridgefit {
namespace {

char lower_case(char letter) { return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter; }

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replace = diagonal + (lower_case(letter) == lower_case(to[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string nearest_name(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t kLongestCompared = 64;
  std::string nearest;
  std::size_t least = std::min<std::size_t>(3, (name.size() + 1) / 2 + 1);
  for (const std::string& candidate : known) {
    const std::size_t distance =
        edit_distance(name.substr(0, kLongestCompared), std::string_view(candidate).substr(0, kLongestCompared));
    if (distance < least && distance < candidate.size()) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string spelling_hint(std::string_view name, const std::vector<std::string>& known, std::string_view kind) {
  constexpr std::size_t kMostListed = 30;
  if (known.empty()) return fmt::format("there are no {}", kind);
  const std::string nearest = nearest_name(name, known);
  const auto listed = static_cast<std::ptrdiff_t>(std::min(known.size(), kMostListed));
  const std::string list = fmt::format("{} are {}{}", kind, fmt::join(known.begin(), known.begin() + listed, ", "),
                                       known.size() > kMostListed ? ", ..." : "");
  return nearest.empty() ? "the " + list : fmt::format("did you mean {}? The {}", nearest, list);
}

std::string list_some(const std::vector<std::string>& items, std::size_t most) {
  if (items.size() <= most) return fmt::format("{}", fmt::join(items, ", "));
  return fmt::format("{} and {} more", fmt::join(items.data(), items.data() + most, ", "), items.size() - most);
}

}  // namespace bridgefit
