#include "series/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "series/column_guesses.hpp"
#include "series/text.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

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

}  // namespace

bool holds(const Columns& columns, const Column& column) {
  return std::any_of(columns.begin(), columns.end(), [&](const Column& other) { return other.index == column.index; });
}

Columns unused(const Table& table, const Selection& selection) {
  return those(table.columns(), [&](const Column& column) { return !selection.uses(column); });
}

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
  guess_columns(table, options.dt.has_value(), content, selection);
  if (selection.time.empty() && selection.numbers().empty()) {
    throw InputError(table.source() + " gives neither times nor inputs", "choose the column of times with --time");
  }
  selection.unobserved_flags = those(unused(table, selection), [&](const Column& column) {
    return options.sparse && is_one_of(lower_case(column.name), {"mdv", "evid"});
  });
  return selection;
}

}  // namespace bridgefit::series
