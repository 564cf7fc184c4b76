#include "series/column_guesses.hpp"

#include <algorithm>

#include "series/text.hpp"
#include "series/times.hpp"

namespace bridgefit::series {
namespace {

bool is_source(const Column& column, const Columns& derived) {
  return std::ranges::any_of(derived,
                             [&](const Column& one) { return std::ranges::count(one.sources, column.index) > 0; });
}

// R's row names and pandas' index.
bool numbers_rows(const Column& column, const Columns& all) {
  if (all.size() == 1 || column.kind != CellKind::number) return false;
  const std::string name = lower_case(column.name);
  if (column.index == 0 && name.empty()) return !all[1].name.empty();
  const bool leading = column.index == 0 || (column.index == 1 && numbers_rows(all[0], all));
  return leading && (column.increasing || column.decreasing || column.distinct) &&
         is_one_of(name, {"rownames", "row.names", "row", "index", "unnamed: 0", "...1"}) &&
         (column.even || name != "index");
}

bool may_hold_values(const Column& column, const Table& table) {
  // A named column that starts empty may fill further down.
  if (column.kind == CellKind::missing) return !column.name.empty() && !table.sample().complete;
  return (column.kind == CellKind::number || column.kind == CellKind::foreign_number) &&
         !numbers_rows(column, table.columns());
}

// Columns named year, month, day and so on, or year and quarter.
Columns date_in_parts(const Columns& free) {
  const auto named = [&](DatePart part) {
    return those(free, [&](const Column& column) { return column.part == part; });
  };
  Columns parts = named(DatePart::year);
  if (parts.size() != 1) return {};
  for (const DatePart part : {DatePart::month, DatePart::day, DatePart::hour, DatePart::minute, DatePart::second}) {
    const Columns found = named(part);
    if (found.size() != 1) break;
    parts.push_back(found[0]);
  }
  for (const DatePart part : {DatePart::day_of_year, DatePart::quarter}) {
    if (const Columns found = named(part); parts.size() == 1 && found.size() == 1) parts.push_back(found[0]);
  }
  return parts.size() > 1 ? parts : Columns{};
}

// A column of days with one of clock times.
Columns date_and_clock(const Columns& free) {
  const Columns days =
      those(free, [](const Column& column) { return column.kind == CellKind::date || column.compact_dates; });
  const Columns clocks = those(free, [](const Column& column) { return column.kind == CellKind::elapsed; });
  if (days.size() != 1 || clocks.size() != 1) return {};
  const bool is_clock = clocks[0].name.empty() || days[0].name.empty() || as_time_name(clocks[0].name) != TimeName::no;
  return is_clock ? Columns{days[0], clocks[0]} : Columns{};
}

bool holds_date_codes(const Table& table, const Column& column) {
  std::vector<double> numbers;
  for (const SampleRow& row : table.sample().rows) {
    if (row.kind(column.index) != CellKind::number) continue;
    if (const auto number = parse_plain_number(row.cells[column.index])) numbers.push_back(*number);
  }
  return column.kind == CellKind::number && judge_codes(numbers, column.name).sure;
}

// Numbers as large as the Unix times since 1973.
bool holds_unix_times(const Table& table, const Column& column) {
  return column.kind == CellKind::number && column.varies &&
         std::ranges::all_of(table.sample().rows, [&](const SampleRow& row) {
           return row.kind(column.index) != CellKind::number ||
                  parse_plain_number(row.cells[column.index]).value_or(0) >= 1e8;
         });
}

bool named_as_time(const Column& column, bool has_step, bool has_groups) {
  const TimeName name = as_time_name(column.name);
  if (name == TimeName::no || column.kind == CellKind::missing) return false;
  if (name == TimeName::sure || column.increasing) return true;
  if (column.kind != CellKind::number || column.name == "T") return false;
  return (column.decreasing && column.even) || (!has_step && (column.distinct || has_groups));
}

Columns time_candidates(const Table& table, const Columns& free, const Selection& selection, bool has_step) {
  const bool several_rows = table.sample().rows.size() > 1;
  const auto written_as = [&](auto is_kind) {
    return those(free, [&](const Column& column) { return is_kind(column) && (column.varies || !several_rows); });
  };
  Columns found = written_as([](const Column& column) {
    return column.kind == CellKind::date || column.kind == CellKind::elapsed || column.compact_dates;
  });
  if (found.empty()) found = written_as([](const Column& column) { return column.kind == CellKind::foreign_time; });
  if (!found.empty()) return found;
  const bool has_groups = !selection.groups.empty() || !selection.filters.empty();
  found = those(free, [&](const Column& column) { return named_as_time(column, has_step, has_groups); });
  if (!found.empty()) return found;
  // Many series may share each date, so that all the first rows have the same.
  found = those(free, [&](const Column& column) { return has_groups && column.kind == CellKind::date; });
  if (!found.empty() || has_step) return found;
  const bool is_unix = table.conventions().date_format.kind == DateFormat::Kind::unix_time;
  found = those(free, [&](const Column& column) {
    return is_unix ? holds_unix_times(table, column) && (has_groups || column.increasing || column.decreasing)
                   : holds_date_codes(table, column);
  });
  if (!found.empty()) return found;
  // Nothing is marked as time. That leaves a first column of rising numbers, with nothing but the values beside it.
  const Columns numbers = those(free, [&](const Column& column) {
    return may_hold_values(column, table) && !holds(selection.inputs, column) &&
           !is_source(column, selection.numbers());
  });
  if (numbers.empty() || !(numbers[0].increasing || numbers[0].even)) return {};
  const Columns& values = selection.values;
  const bool first_of_two = values.empty() && numbers.size() == 2;
  const bool before_values = !values.empty() && numbers.size() == 1 && numbers[0].index < values[0].index;
  return first_of_two || before_values ? Columns{numbers[0]} : Columns{};
}

Columns choose_time(const Table& table, const Selection& selection, bool has_step, Content content) {
  const Columns free = unused(table, selection);
  Columns candidates;
  if (free.size() > 1 || !selection.values.empty() || content == Content::kDesign) {
    if (Columns parts = date_and_clock(free); !parts.empty()) return parts;
    const bool has_date = std::any_of(free.begin(), free.end(), [](const Column& column) {
      return column.kind == CellKind::date || column.compact_dates;
    });
    if (Columns parts = date_in_parts(free); !parts.empty() && !has_date) return parts;
    candidates = time_candidates(table, free, selection, has_step);
  }
  // An input, such as an age, gives the times only where nothing else does.
  const Columns others = those(candidates, [&](const Column& column) { return !holds(selection.inputs, column); });
  if (has_step || !others.empty()) candidates = others;
  if (content == Content::kDesign && candidates.empty() && !has_step && table.columns().size() == 1) candidates = free;
  if (candidates.size() > 1) {
    throw InputError(table.source() + ": several columns could hold the times: " + listed(candidates),
                     "choose one with --time");
  }
  if (has_step || !candidates.empty()) return candidates;
  const std::string step = "give the time between rows with --dt";
  throw InputError(
      table.source() + ": no column is clearly one of times",
      table.columns().size() == 1 ? step : step + ", or choose with --time among " + listed(table.columns()));
}

Column choose_value(const Table& table, const Selection& selection) {
  const Columns free = those(unused(table, selection), [&](const Column& column) {
    return !holds(selection.inputs, column) && !is_source(column, selection.time);
  });
  const Columns candidates = those(free, [&](const Column& column) { return may_hold_values(column, table); });
  if (candidates.size() == 1) return candidates[0];
  if (candidates.size() > 1) {
    const bool may_be_one = table.delimiter() == ',' && table.columns().size() == 2 && candidates[0].name.empty();
    throw InputError(
        table.source() + ": several columns could hold the values: " + listed(candidates),
        std::string("choose one with --value") + (may_be_one ? ", or give --decimal , if they are one" : ""));
  }
  if (free.size() == 1) return free[0];  // reading it will name the first cell that is no number
  throw InputError(table.source() + ": found no column of numbers for the values",
                   "the columns are " + listed(table.columns()) + "; choose one with --value");
}

// Derived columns were made to be used: one named for time is the time, and another the value.
void choose_derived(const Table& table, Content content, Selection& selection) {
  const auto is_free = [&](const Column& column) {
    return !selection.uses(column) && columns_named(table, column.name)[0].index == column.index;
  };
  const Columns times = those(table.derived(), [&](const Column& column) {
    return is_free(column) && as_time_name(column.name) == TimeName::sure;
  });
  if (selection.time.empty() && times.size() > 1) {
    throw InputError("several derived columns could hold the times: " + listed(times), "choose one with --time");
  }
  if (selection.time.empty()) selection.time = times;
  if (!selection.values.empty() || content == Content::kDesign) return;
  selection.values = those(table.derived(), [&](const Column& column) {
    return is_free(column) && !column.intermediate && !holds(selection.inputs, column);
  });
  if (selection.values.size() > 1) {
    throw InputError("several derived columns could hold the values: " + listed(selection.values),
                     "choose with --value");
  }
}

void choose_wide(const Table& table, Content content, Selection& selection) {
  const auto last = table.columns().end();
  if (selection.time.empty()) selection.time = {last[-2]};
  if (selection.values.empty() && content == Content::kObservations) selection.values = {last[-1]};
  if (selection.groups.empty() && table.wide()->has_series()) selection.groups = {last[-3]};
}

}  // namespace

void guess_columns(const Table& table, bool has_step, Content content, Selection& selection) {
  choose_derived(table, content, selection);
  if (table.wide()) choose_wide(table, content, selection);
  if (selection.time.empty()) {
    // A filter on a part of the date leaves it a part of the date.
    Selection taken = selection;
    std::erase_if(taken.filters, [](const Filter& filter) {
      return filter.column.part != DatePart::none || filter.column.kind == CellKind::date;
    });
    selection.time = choose_time(table, taken, has_step, content);
  }
  if (selection.values.empty() && content == Content::kObservations) {
    selection.values.push_back(choose_value(table, selection));
  }
}

}  // namespace bridgefit::series
