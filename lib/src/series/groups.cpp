#include "series/groups.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "series/numbers.hpp"
#include "series/text.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

// Long identifiers would lose digits, and so match their neighbours.
std::optional<double> short_number(std::string_view text) {
  constexpr std::size_t kExactDigits = 15;
  if (text.size() > kExactDigits || (text.size() > 1 && text[0] == '0' && is_digit(text[1]))) return std::nullopt;
  const auto number = parse_plain_number(text);
  return number ? number : parse_plain_number(text, ',');
}

}  // namespace

RowFilter::RowFilter(const Filter& filter, const Table& table) : column_(filter.column), source_(table.source()) {
  for (const std::string& text : filter.texts) {
    // Beside 1.1, the label 1.10 is another one, so a text that the first rows hold is matched as text alone.
    const auto spells_it = [&](const SampleRow& row) {
      return column_.index < row.cells.size() && row.cells[column_.index] == text;
    };
    const bool spelled = std::any_of(table.sample().rows.begin(), table.sample().rows.end(), spells_it);
    wanted_.push_back({text, spelled ? std::nullopt : short_number(text)});
  }
}

bool RowFilter::keeps(const Record& row) {
  constexpr std::size_t kMostSeen = 30;
  const std::string text = unescaped(row.cells[column_.index]);
  bool kept = false;
  for (Wanted& wanted : wanted_) {
    if (text != wanted.text && !(wanted.number && short_number(text) == wanted.number)) continue;
    wanted.found = true;
    kept = true;
  }
  if (seen_.size() < kMostSeen && std::find(seen_.begin(), seen_.end(), text) == seen_.end()) seen_.push_back(text);
  return kept;
}

void RowFilter::require_all_found() const {
  for (const Wanted& wanted : wanted_) {
    if (wanted.found) continue;
    std::vector<std::string> shown;
    for (const std::string& text : seen_) shown.push_back(excerpt(text));
    throw InputError(
        fmt::format("{}: no row has \"{}\" in {}, as --where asks", source_, excerpt(wanted.text), column_.label()),
        spelling_hint(wanted.text, shown, "first texts there"));
  }
}

std::uint32_t Groups::of(const Record& row) {
  const auto same = [&](const Column& column, const std::string& text) { return row.cells[column.index] == text; };
  if (!keys_.empty() && std::equal(columns_.begin(), columns_.end(), keys_[latest_].begin(), same)) return latest_;
  GroupKey key;
  for (const Column& column : columns_) key.push_back(unescaped(row.cells[column.index]));
  const auto [entry, is_new] = numbers_.try_emplace(key, static_cast<std::uint32_t>(keys_.size()));
  if (is_new) keys_.push_back(std::move(key));
  return latest_ = entry->second;
}

}  // namespace bridgefit::series
