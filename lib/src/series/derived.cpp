#include "series/derived.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "formula/parser.hpp"
#include "series/text.hpp"
#include "support/interval.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

constexpr std::string_view kDeriveRole = "--derive";

// Reads the statements into one graph, so that a formula may name the columns before it.
class DerivationReader {
 public:
  explicit DerivationReader(Table& table) : table_(table) {}

  ScalarProgram read(std::string_view statement) {
    Column column{.kind = CellKind::number};
    const std::size_t begin = take_name(statement, column.name);
    refuse_hidden_pi(statement, begin);
    const Expr formula = parse_formula({statement, begin, statement.size(), false, true}, kDeriveRole, graph_,
                                       [&](const std::string& name) { return resolve(name, column); });
    if (column.sources.empty()) {
      throw InputError(fmt::format("--derive {} uses no column", excerpt(statement)),
                       "write a formula such as 'y = log(x)'");
    }
    std::vector<Expr> arguments;
    for (const std::size_t source : column.sources) arguments.push_back(formulas_.at(source));
    formulas_[table_.add_derived(std::move(column))] = formula;
    return {arguments, {formula}};
  }

 private:
  // Gives the start of the formula.
  static std::size_t take_name(std::string_view statement, std::string& name) {
    const bool quoted = trim(statement).starts_with('`');
    const std::size_t equals = statement.find('=', quoted ? statement.find('`', statement.find('`') + 1) : 0);
    std::string_view text = trim(statement.substr(0, equals));
    if (quoted && text.size() > 1 && text.ends_with('`')) text = trim(text.substr(1, text.size() - 2));
    if (equals == kNowhere || text.empty()) {
      throw InputError(fmt::format("--derive {} gives its column no name", excerpt(statement)),
                       "write --derive 'NAME = FORMULA', as in --derive 'spread = log(a/b)'");
    }
    name = text;
    return equals + 1;
  }

  // Inflation is often called pi.
  void refuse_hidden_pi(std::string_view statement, std::size_t at) const {
    for (bool quoted = false; at < statement.size();) {
      const std::string_view name = statement.substr(at, name_length(statement.substr(at)));
      if (!quoted && is_one_of(name, {"pi", "π"}) && !columns_named(table_, name).empty()) {
        refuse_at(statement, at, kDeriveRole, "this could be the number or the column",
                  fmt::format("write `{}` for the column, or 3.141592653589793", name));
      }
      quoted = quoted != (statement[at] == '`');
      at += std::max<std::size_t>(name.size(), 1);
    }
  }

  Expr resolve(const std::string& name, Column& made) {
    const Column column = source_named(name);
    if (column.is_derived()) table_.mark_intermediate(column);
    for (const std::size_t source : column.is_derived() ? column.sources : std::vector{column.index}) {
      if (std::ranges::count(made.sources, source) == 0) made.sources.push_back(source);
    }
    if (!formulas_.contains(column.index)) formulas_[column.index] = graph_.new_parameter();
    return formulas_[column.index];
  }

  Column source_named(const std::string& name) const {
    Columns named = columns_named(table_, name);
    if (const auto column = named.empty() ? column_at(table_, name) : std::nullopt) named = {*column};
    if (named.empty()) {
      const std::string hint = spelling_hint(name, option_texts(table_.columns()), "columns");
      throw BadName(fmt::format("{} has no column {}", table_.source(), excerpt(name)),
                    hint + "; put a position, or a name with spaces or signs, in backquotes");
    }
    if (named.size() > 1) {
      throw BadName(
          fmt::format("columns {} and {} are both named {}", named[0].index + 1, named[1].index + 1, excerpt(name)),
          fmt::format("write the position in backquotes, as in `{}`", named[0].index + 1));
    }
    if (named[0].kind == CellKind::date || named[0].kind == CellKind::elapsed) {
      throw BadName(named[0].label() + " holds dates or clock times, but a formula takes numbers",
                    "choose their unit with --time-unit, and their range with --since and --until");
    }
    return named[0];
  }

  Table& table_;
  Graph graph_;
  std::map<std::size_t, Expr> formulas_;  // by the index of a column
};

std::size_t place_among(const Columns& columns, std::size_t index, std::size_t from = 0) {
  return std::ranges::find(columns.begin() + static_cast<std::ptrdiff_t>(from), columns.end(), index, &Column::index) -
         columns.begin();
}

}  // namespace

DerivedColumns::DerivedColumns(Table& table, const std::vector<std::string>& statements) : table_(table) {
  if (statements.empty()) return;
  DerivationReader reader(table);
  for (const std::string& statement : statements) programs_.push_back(reader.read(statement));
}

Selection DerivedColumns::sources_of(const Selection& selection) const {
  if (programs_.empty()) return selection;
  const auto add_sources = [&](const Columns& columns, Columns& sources) {
    for (const Column& column : columns) {
      for (const std::size_t index : column.is_derived() ? column.sources : std::vector{column.index}) {
        if (place_among(sources, index) == sources.size()) sources.push_back(table_.columns()[index]);
      }
    }
  };
  Selection sources = selection;
  sources.values.clear();
  sources.inputs.clear();
  add_sources(selection.values, sources.values);
  add_sources(selection.inputs, sources.inputs);
  if (selection.derives_time()) {
    // Its first source tells rows from notes, and all are read as inputs are.
    sources.time = {{.index = selection.time[0].sources[0], .kind = CellKind::number}};
    sources.time[0].name = table_.columns()[sources.time[0].index].name;
    sources.time_is_source = true;
    add_sources(selection.time, sources.inputs);
  }
  return sources;
}

DerivedColumns::Numbers DerivedColumns::evaluate(const Column& column, const std::vector<const Numbers*>& arguments,
                                                 const Rows& rows) const {
  const ScalarProgram& program = programs_[column.index - table_.columns().size()];
  Numbers slots = program.initial_slots();
  Numbers cells(arguments.size());
  Numbers results(rows.lines.size(), kNaN);
  for (std::size_t row = 0; row < results.size(); ++row) {
    for (std::size_t k = 0; k < cells.size(); ++k) cells[k] = (*arguments[k])[row];
    if (std::ranges::any_of(cells, [](double cell) { return std::isnan(cell); })) continue;
    program.forward(cells, slots);
    results[row] = slots[program.slot_of(0)] + 0.0;  // never -0
    if (std::isfinite(results[row])) continue;
    std::vector<std::string> givens;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      givens.push_back(fmt::format("{} is {}", table_.columns()[column.sources[k]].label(), cells[k]));
    }
    throw InputError(fmt::format("{}: the derived column {} has no finite value, where {}",
                                 place(table_.source(), rows.lines[row]), column.label(), joined(givens, " and ")),
                     "look for a division by zero, or a logarithm or root of too small a number; change the formula, "
                     "or leave such rows out with --missing, --since or --until");
  }
  return results;
}

void DerivedColumns::make_times(const Selection& selection, const Selection& sources, Rows& rows) const {
  if (!selection.derives_time()) return;
  const Column& column = selection.time[0];
  // --missing may name a number that is also a time, so the first source is taken as it was read for the times.
  std::vector<const Numbers*> arguments{&rows.times.values};
  for (std::size_t k = 1; k < column.sources.size(); ++k) {
    arguments.push_back(&rows.values[sources.values.size() + place_among(sources.inputs, column.sources[k])]);
  }
  rows.times.values = evaluate(column, arguments, rows);
  const auto lacking = std::ranges::find_if(rows.times.values, [](double time) { return std::isnan(time); });
  if (lacking == rows.times.values.end()) return;
  throw InputError(fmt::format("{}: the time {} cannot be derived, since a cell that it needs is missing",
                               place(table_.source(), rows.lines[lacking - rows.times.values.begin()]), column.label()),
                   "fill in the cell, or start the line with #");
}

void DerivedColumns::make_values(const Selection& selection, const Selection& sources, Rows& rows) const {
  if (programs_.empty()) return;
  const Columns read = sources.numbers();
  std::vector<Numbers> made;
  for (const Column& column : selection.numbers()) {
    const std::size_t from = made.size() < selection.values.size() ? 0 : sources.values.size();
    std::vector<const Numbers*> arguments;
    for (const std::size_t source : column.sources) arguments.push_back(&rows.values[place_among(read, source, from)]);
    made.push_back(column.is_derived() ? evaluate(column, arguments, rows)
                                       : rows.values[place_among(read, column.index, from)]);
  }
  rows.values = std::move(made);
}

}  // namespace bridgefit::series
