#include "series/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <iterator>

#include "series/text.hpp"
#include "series/times.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

template <class Predicate>
Columns those(const Columns& columns, Predicate wanted) {
  Columns found;
  std::copy_if(columns.begin(), columns.end(), std::back_inserter(found), wanted);
  return found;
}

bool holds(const Columns& columns, const Column& column) {
  return std::any_of(columns.begin(), columns.end(), [&](const Column& other) { return other.index == column.index; });
}

bool is_source(const Column& column, const Columns& derived) {
  return std::ranges::any_of(derived,
                             [&](const Column& one) { return std::ranges::count(one.sources, column.index) > 0; });
}

Columns with_derived(const Table& table) {
  Columns all = table.columns();
  all.insert(all.end(), table.derived().begin(), table.derived().end());
  return all;
}

void require_not_derived(const Column& column, std::string_view use) {
  if (!column.is_derived()) return;
  throw InputError(fmt::format("{} is a derived column, which cannot serve for {}", column.label(), use),
                   "a derived column may be the time, a value or an input");
}

Column find_column(const Table& table, std::string_view option, std::string_view wanted) {
  const Columns columns = with_derived(table);
  wanted = trim(wanted);
  if (wanted.empty()) throw InputError(fmt::format("{} names no column", option), "the columns are " + listed(columns));
  const Columns named = columns_named(table, wanted);
  if (named.size() == 1) return named[0];
  if (named.size() > 1) {
    throw InputError(fmt::format("{}: columns {} and {} are both named {}", table.source(), named[0].index + 1,
                                 named[1].index + 1, excerpt(wanted)),
                     fmt::format("give {} the column's position", option));
  }
  if (const std::optional<Column> column = column_at(table, wanted)) return *column;
  throw InputError(fmt::format("{} has no column {} for {}", table.source(), excerpt(wanted), option),
                   spelling_hint(wanted, option_texts(columns), "columns"));
}

// `role` is what the model's equations do with it, such as "observe".
Column find_model_column(const Table& table, const std::string& wanted, std::string_view role) {
  Columns named = columns_named(table, wanted);
  // A CSV writer puts an apostrophe before a name that a spreadsheet would run as a formula.
  if (named.empty()) named = columns_named(table, '\'' + wanted);
  if (named.size() > 1) {
    throw InputError(fmt::format("{}: columns {} and {} are both named {}, which the model's equations {}",
                                 table.source(), named[0].index + 1, named[1].index + 1, excerpt(wanted), role),
                     "rename one of them in the file");
  }
  if (named.size() == 1) {
    if (lower_case(named[0].name) != lower_case(wanted)) named[0].name = wanted;
    return named[0];
  }
  if (const std::optional<Column> column = column_at(table, wanted)) return *column;
  // Printed equations call a column that has no name by its label.
  for (const Column& column : table.columns()) {
    if (column.name.empty() && column.label() == wanted) return column;
  }
  const bool has_names = std::ranges::any_of(table.columns(), [](const Column& one) { return !one.name.empty(); });
  throw InputError(
      fmt::format("{} has no column {}, which the model's equations {}", table.source(), excerpt(wanted), role),
      has_names ? spelling_hint(wanted, option_texts(with_derived(table)), "columns")
                : "add a header row that names the columns");
}

void add_observed(const Table& table, const std::vector<std::string>& names, Selection& selection) {
  if (table.wide() && names.size() == 1 && columns_named(table, names[0]).empty()) {
    selection.values.emplace_back(table.columns().back()).name = names[0];  // a wide table's values have no name
    return;
  }
  for (const std::string& name : names) {
    const Column column = find_model_column(table, name, "observe");
    if (selection.uses(column)) {
      throw InputError(fmt::format("{}: the model observes {}, which is chosen twice", table.source(), column.label()),
                       "observe each column once, and name other columns in --time and --group");
    }
    selection.values.push_back(column);
  }
}

// A comma parts two columns unless it is in a header's name. The longest name wins.
void add_columns(const Table& table, std::string_view option, const std::vector<std::string>& items,
                 Selection& selection, Columns& chosen) {
  if (items.empty()) return;
  const std::string list = joined(items, ",");
  for (std::size_t start = 0; start <= list.size();) {
    const std::string_view rest = std::string_view(list).substr(start);
    const std::size_t shortest = std::min(rest.find(','), rest.size());
    std::size_t length = rest.size();
    while (length > shortest && columns_named(table, rest.substr(0, length)).empty())
      length = rest.rfind(',', length - 1);
    const Column column = find_column(table, option, rest.substr(0, length));
    if (selection.uses(column)) {
      throw InputError(fmt::format("{}: {} is chosen twice", table.source(), column.label()),
                       "name different columns in --time, --value and --group");
    }
    chosen.push_back(column);
    start += length + 1;
  }
}

void add_filter(const Table& table, std::string_view condition, std::vector<Filter>& filters) {
  std::size_t equals = condition.find('=');
  if (equals == kNowhere) {
    throw InputError(fmt::format("--where {} has no equals sign", excerpt(condition)), "write --where COL=TEXT");
  }
  for (std::size_t at = equals; (at = condition.find('=', at + 1)) != kNowhere;) {
    if (!columns_named(table, condition.substr(0, at)).empty()) equals = at;
  }
  const Column column = find_column(table, "--where", condition.substr(0, equals));
  require_not_derived(column, "--where");
  auto filter = std::find_if(filters.begin(), filters.end(),
                             [&](const Filter& other) { return other.column.index == column.index; });
  if (filter == filters.end()) filter = filters.insert(filter, {column, {}});
  filter->texts.emplace_back(trim(condition.substr(equals + 1)));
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

Columns unused(const Table& table, const Selection& selection) {
  return those(table.columns(), [&](const Column& column) { return !selection.uses(column); });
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

Columns columns_named(const Table& table, std::string_view wanted) {
  const std::string key = folded(wanted);
  const auto matches = [&](const std::string& name) { return folded(name) == key; };
  for (const bool exactly : {true, false}) {
    const auto is_it = [&](const Column& column) {
      return exactly ? column.name == trim(wanted) : matches(column.name);
    };
    if (const Columns derived = those(table.derived(), is_it); !derived.empty()) return {derived.back()};
    if (Columns named = those(table.columns(), is_it); !named.empty()) return named;
  }
  return those(table.columns(), [&](const Column& column) {
    return std::any_of(column.aliases.begin(), column.aliases.end(), matches);
  });
}

std::vector<std::string> option_texts(const Columns& columns) {
  std::vector<std::string> texts;
  for (const Column& column : columns) texts.push_back(column.option_text());
  return texts;
}

std::optional<Column> column_at(const Table& table, std::string_view text) {
  std::size_t position = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, position).ptr != end || position < 1 || position > table.columns().size()) {
    return std::nullopt;
  }
  return table.columns()[position - 1];
}

bool Selection::uses(const Column& column) const {
  return holds(time, column) || holds(values, column) || holds(groups, column) ||
         std::any_of(filters.begin(), filters.end(),
                     [&](const Filter& filter) { return filter.column.index == column.index; });
}

Columns Selection::numbers() const {
  Columns all = values;
  all.insert(all.end(), inputs.begin(), inputs.end());
  return all;
}

std::string listed(const Columns& columns) {
  constexpr std::size_t kMostListed = 30;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < std::min(columns.size(), kMostListed); ++k) names.push_back(columns[k].option_text());
  return joined(names, ", ") + (columns.size() > kMostListed ? ", ..." : "");
}

Selection select_columns(const Table& table, const ReadOptions& options, Content content) {
  const auto is_empty = [](const Column& column) { return column.kind == CellKind::missing; };
  if (table.sample().complete && std::all_of(table.columns().begin(), table.columns().end(), is_empty)) {
    throw InputError(table.source() + " holds no observations", "give a table with one observation a row");
  }
  Selection selection{.sparse = options.sparse, .names_time = !options.time.empty()};
  if (!options.time.empty()) add_columns(table, "--time", {options.time}, selection, selection.time);
  if (options.from_equations) {
    add_observed(table, options.value, selection);
  } else {
    add_columns(table, "--value", options.value, selection, selection.values);
  }
  for (const std::string& name : options.inputs) {
    selection.inputs.push_back(find_model_column(table, name, "take as an input"));
  }
  add_columns(table, "--group", options.group, selection, selection.groups);
  for (const std::string& condition : options.where) add_filter(table, condition, selection.filters);
  for (const Column& column : selection.groups) require_not_derived(column, "--group");
  for (const Column& column : selection.time) {
    if (selection.time.size() > 1) require_not_derived(column, "a part of a date");
  }
  choose_derived(table, content, selection);
  if (table.wide()) choose_wide(table, content, selection);
  if (selection.time.empty()) {
    // A filter on a part of the date leaves it a part of the date.
    Selection taken = selection;
    std::erase_if(taken.filters, [](const Filter& filter) {
      return filter.column.part != DatePart::none || filter.column.kind == CellKind::date;
    });
    selection.time = choose_time(table, taken, options.dt.has_value(), content);
  }
  if (selection.values.empty() && content == Content::kObservations) {
    selection.values.push_back(choose_value(table, selection));
  }
  if (selection.time.empty() && selection.numbers().empty()) {
    throw InputError(table.source() + " gives neither times nor inputs", "choose the column of times with --time");
  }
  selection.unobserved_flags = those(unused(table, selection), [&](const Column& column) {
    return options.sparse && is_one_of(lower_case(column.name), {"mdv", "evid"});
  });
  return selection;
}

}  // namespace bridgefit::series
