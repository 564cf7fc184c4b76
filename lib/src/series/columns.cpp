#include "series/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <iterator>
#include <string>

#include "series/text.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

using Columns = std::vector<Column>;

template <class Predicate>
Columns those(const Columns& columns, Predicate wanted) {
  Columns found;
  std::copy_if(columns.begin(), columns.end(), std::back_inserter(found), wanted);
  return found;
}

bool holds(const Columns& columns, const Column& column) {
  return std::any_of(columns.begin(), columns.end(), [&](const Column& other) { return other.index == column.index; });
}

// What the user would type for a column.
std::string option_text(const Column& column) {
  return column.name.empty() ? std::to_string(column.index + 1) : column.label();
}

std::string listed(const Columns& columns) {
  constexpr std::size_t kMostListed = 30;
  std::string list;
  for (std::size_t k = 0; k < std::min(columns.size(), kMostListed); ++k) {
    list += (k == 0 ? "" : ", ") + option_text(columns[k]);
  }
  return columns.size() > kMostListed ? list + ", ..." : list;
}

Column find_column(const Table& table, std::string_view option, std::string_view wanted) {
  const Columns& columns = table.columns();
  wanted = trim(wanted);
  if (wanted.empty()) throw InputError(fmt::format("{} names no column", option), "the columns are " + listed(columns));
  Columns named = those(columns, [&](const Column& column) { return column.name == wanted; });
  if (named.empty()) {
    named = those(columns, [&](const Column& column) { return lower_case(column.name) == lower_case(wanted); });
  }
  if (named.size() == 1) return named[0];
  if (named.size() > 1) {
    throw InputError(fmt::format("{}: columns {} and {} are both named {}", table.source(), named[0].index + 1,
                                 named[1].index + 1, excerpt(wanted)),
                     fmt::format("give {} the column's position", option));
  }
  std::size_t position = 0;
  const char* end = wanted.data() + wanted.size();
  if (std::from_chars(wanted.data(), end, position).ptr == end && position >= 1 && position <= columns.size()) {
    return columns[position - 1];
  }
  std::vector<std::string> known;
  std::transform(columns.begin(), columns.end(), std::back_inserter(known), option_text);
  throw InputError(fmt::format("{} has no column {} for {}", table.source(), excerpt(wanted), option),
                   spelling_hint(wanted, known, "columns"));
}

// R's row names and pandas' index.
bool numbers_rows(const Column& column, const Columns& all) {
  constexpr std::array<std::string_view, 5> kNames{"rownames", "row.names", "row", "index", "unnamed: 0"};
  if (column.index != 0 || all.size() == 1 || column.kind != CellKind::number) return false;
  if (column.name.empty()) return !all[1].name.empty();
  return column.increasing && std::find(kNames.begin(), kNames.end(), lower_case(column.name)) != kNames.end();
}

bool holds_times(const Column& column) {
  return column.kind == CellKind::date || column.kind == CellKind::elapsed || column.kind == CellKind::foreign_time ||
         column.compact_dates;
}

// A word for time, alone or with a unit: "t", "Time (s)", "time_ps". Not "time_to_peak".
bool named_as_time(const Column& column) {
  constexpr std::array<std::string_view, 7> kSure{"t", "time", "times", "timestamp", "date", "datetime", "year"};
  // These also name things that are measured, as T does a temperature.
  constexpr std::array<std::string_view, 14> kLikely{"years", "quarter", "month",   "week", "day",   "days",   "hour",
                                                     "hours", "minutes", "seconds", "step", "frame", "period", "age"};
  if (column.kind == CellKind::missing) return false;
  const std::string name = lower_case(column.name);
  const auto end = std::find_if_not(name.begin(), name.end(), is_letter);
  const std::string word(name.begin(), end);
  const std::string_view rest = trim(std::string_view(name).substr(word.size()));
  const bool bare = rest.empty() || rest.starts_with('(') || rest.starts_with('[');
  if (!bare && (rest.size() > 4 || !column.increasing)) return false;
  const bool sure = std::find(kSure.begin(), kSure.end(), word) != kSure.end();
  if (sure && !(word == "t" && column.name[0] == 'T')) return true;
  return column.increasing && (sure || std::find(kLikely.begin(), kLikely.end(), word) != kLikely.end());
}

bool may_hold_values(const Column& column, const Table& table) {
  // A named column that starts empty may fill further down.
  if (column.kind == CellKind::missing) return !column.name.empty() && !table.studied_all_rows();
  return (column.kind == CellKind::number || column.kind == CellKind::foreign_number) &&
         !numbers_rows(column, table.columns());
}

Columns time_candidates(const Table& table, const Columns& values, bool has_step) {
  const Columns free = those(table.columns(), [&](const Column& column) { return !holds(values, column); });
  if (free.size() == 1 && values.empty()) return {};
  if (Columns dates = those(free, holds_times); !dates.empty()) return dates;
  if (Columns named = those(free, named_as_time); !named.empty()) return named;
  if (has_step) return {};
  // Nothing is marked as time. That leaves a first column of rising numbers, with nothing but the values beside it.
  const Columns numbers = those(free, [&](const Column& column) { return may_hold_values(column, table); });
  if (numbers.empty() || !numbers[0].increasing) return {};
  const bool first_of_two = values.empty() && numbers.size() == 2;
  const bool before_values = !values.empty() && numbers.size() == 1 && numbers[0].index < values[0].index;
  return first_of_two || before_values ? Columns{numbers[0]} : Columns{};
}

std::optional<Column> choose_time(const Table& table, const Columns& values, bool has_step) {
  const Columns candidates = time_candidates(table, values, has_step);
  if (candidates.size() == 1) return candidates[0];
  if (candidates.size() > 1) {
    throw InputError(table.source() + ": several columns could hold the times: " + listed(candidates),
                     "choose one with --time");
  }
  if (has_step) return std::nullopt;
  const std::string step = "give the time between rows with --dt";
  throw InputError(
      table.source() + ": no column is clearly one of times",
      table.columns().size() == 1 ? step : step + ", or choose with --time among " + listed(table.columns()));
}

Column choose_value(const Table& table, const std::optional<Column>& time) {
  const Columns free =
      those(table.columns(), [&](const Column& column) { return !time || time->index != column.index; });
  const Columns candidates = those(free, [&](const Column& column) { return may_hold_values(column, table); });
  if (candidates.size() == 1) return candidates[0];
  if (candidates.size() > 1) {
    throw InputError(table.source() + ": several columns could hold the values: " + listed(candidates),
                     "choose one with --value");
  }
  if (free.size() == 1) return free[0];  // reading it will name the first cell that is no number
  throw InputError(table.source() + ": found no column of numbers for the values",
                   "the columns are " + listed(table.columns()) + "; choose one with --value");
}

}  // namespace

Selection select_columns(const Table& table, const ReadOptions& options) {
  const auto is_empty = [](const Column& column) { return column.kind == CellKind::missing; };
  if (table.studied_all_rows() && std::all_of(table.columns().begin(), table.columns().end(), is_empty)) {
    throw InputError(table.source() + " holds no observations", "give a table with one observation a row");
  }
  Selection selection;
  if (!options.time.empty()) selection.time = find_column(table, "--time", options.time);
  for (const std::string& wanted : options.value) {
    const Column column = find_column(table, "--value", wanted);
    if (holds(selection.values, column) || (selection.time && selection.time->index == column.index)) {
      throw InputError(fmt::format("{}: {} is chosen twice", table.source(), column.label()),
                       "name different columns in --time and --value");
    }
    selection.values.push_back(column);
  }
  for (const std::string& wanted : options.group) selection.groups.push_back(find_column(table, "--group", wanted));
  for (const std::string& condition : options.where) {
    const std::size_t equals = condition.find('=');
    if (equals == std::string::npos) {
      throw InputError(fmt::format("--where {} has no equals sign", excerpt(condition)), "write --where COL=TEXT");
    }
    const Column column = find_column(table, "--where", condition.substr(0, equals));
    auto filter = std::find_if(selection.filters.begin(), selection.filters.end(),
                               [&](const Filter& other) { return other.column.index == column.index; });
    if (filter == selection.filters.end()) filter = selection.filters.insert(filter, {column, {}});
    filter->texts.emplace_back(trim(std::string_view(condition).substr(equals + 1)));
  }
  if (!selection.time) selection.time = choose_time(table, selection.values, options.dt.has_value());
  if (selection.values.empty()) selection.values.push_back(choose_value(table, selection.time));
  return selection;
}

}  // namespace bridgefit::series
