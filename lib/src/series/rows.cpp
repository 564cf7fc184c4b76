#include "series/rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>

#include "series/text.hpp"
#include "series/times.hpp"

namespace bridgefit::series {
namespace {

double read_value(const Record& row, const Column& column, const std::string& source) {
  const std::string_view cell = row.cells[column.index];
  if (const auto value = parse_number(cell)) return *value;
  if (is_missing(cell)) return std::numeric_limits<double>::quiet_NaN();
  throw InputError(fmt::format("{}: {} is \"{}\", which is no finite number", place(source, row.line), column.label(),
                               excerpt(cell)),
                   "write a number as 1234.5, with no unit or separator, and a missing value as NA or an empty cell");
}

// A first row with one faulty cell passes for a header, and its observation would be lost.
void require_true_header(const Table& table, const Column& time) {
  const CellKind kind = classify(time.name);
  if (table.header_line() && kind == time.kind && kind != CellKind::text && kind != CellKind::missing &&
      !table.columns().front().name.empty()) {
    throw InputError(fmt::format("{}: the line could be a header or data, since it has words beside the time {}",
                                 place(table.source(), *table.header_line()), time.label()),
                     "give the time column a name in the header, or correct the row");
  }
}

// Where rows count the time, an empty one may be a gap or mere spacing.
[[noreturn]] void refuse_empty_row(const Table& table, std::size_t line) {
  throw InputError(place(table.source(), line) + ": the row is empty, and may or may not stand for a missing value",
                   "write NA there if a time step passed, or else remove the line");
}

bool lacks_values(const Record& row, const Selection& selection) {
  return std::all_of(selection.values.begin(), selection.values.end(),
                     [&](const Column& column) { return is_missing(row.cells[column.index]); });
}

}  // namespace

Rows read_rows(Table& table, const Selection& selection) {
  Rows rows;
  rows.values.resize(selection.values.size());
  std::optional<TimeParser> times;
  if (selection.time) {
    require_true_header(table, *selection.time);
    times.emplace(*selection.time, table.source());
  }
  const bool one_column = table.columns().size() == 1;
  std::size_t empty_line = 0;
  std::map<std::vector<std::string>, std::uint32_t> groups;
  for (Record row; table.next(row);) {
    const bool quoted_gap = one_column && !row.blank;  // pandas writes "" for a missing value in a single column
    if (row.empty() && !quoted_gap) {
      const bool may_be_gap = !times && !rows.lines.empty() && (one_column || !row.blank);
      if (may_be_gap && empty_line == 0) empty_line = row.line;
      continue;
    }
    if (empty_line != 0) refuse_empty_row(table, empty_line);
    const auto rejects = [&](const Filter& filter) {
      return std::find(filter.texts.begin(), filter.texts.end(), row.cells[filter.column.index]) == filter.texts.end();
    };
    if (std::any_of(selection.filters.begin(), selection.filters.end(), rejects)) {
      ++rows.without_time;
      continue;
    }
    if (times) {
      const std::string_view cell = row.cells[selection.time->index];
      if (is_missing(cell) && lacks_values(row, selection)) {
        ++rows.without_time;
        continue;
      }
      rows.times.push_back(times->parse(cell, row.line));
    }
    for (std::size_t state = 0; state < selection.values.size(); ++state) {
      rows.values[state].push_back(read_value(row, selection.values[state], table.source()));
    }
    rows.lines.push_back(row.line);
    std::vector<std::string> key;
    for (const Column& column : selection.groups) key.emplace_back(row.cells[column.index]);
    const auto [known, is_new] = groups.emplace(key, rows.keys.size());
    if (is_new) rows.keys.push_back(key);
    rows.groups.push_back(known->second);
  }
  if (times) {
    rows.time_kind = times->kind();
    rows.epoch = times->epoch();
  }
  return rows;
}

}  // namespace bridgefit::series
