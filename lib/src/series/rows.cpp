#include "series/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// More lines of words than this are more likely data in another form.
constexpr std::size_t kMostNotes = 200;

bool is_summary_word(std::string_view cell) {
  if (cell.empty() || !is_letter(cell.front())) return false;
  take_suffix(cell, {":"});
  return is_one_of(lower_case(cell),
                   {"total", "totals", "grand total", "sum", "mean", "average", "avg", "median", "min", "max",
                    "minimum", "maximum", "count", "sd", "std", "summe", "gesamt", "mittelwert"});
}

class RowReader {
 public:
  RowReader(Table& table, const Selection& selection)
      : table_(table),
        selection_(selection),
        conventions_(table.conventions()),
        columns_(selection.numbers()),
        key_(selection.time.empty() ? columns_.front() : selection.time.front()),
        groups_(selection.groups) {
    if (!selection.time.empty()) times_.emplace(table, selection.time, selection.time_is_source);
    for (const Column& column : columns_) values_.emplace_back(table, column);
    for (const Filter& filter : selection.filters) filters_.emplace_back(filter, table);
  }

  Rows read() {
    for (Record row; table_.next(row);) take(row);
    if (notes_.error && rows_.lines.empty()) throw InputError(*notes_.error);
    close_notes("below the table");
    for (const RowFilter& filter : filters_) filter.require_all_found();
    return finish();
  }

 private:
  // Lines of words since the last row of data.
  struct Notes {
    std::optional<InputError> error;  // what is wrong with the first, if data follow
    std::size_t first_line = 0;
    std::size_t count = 0;
    std::optional<Warning> doubt;     // about the one next to the data
    std::optional<InputError> fault;  // if that one is more likely a row with a faulty time
  };

  void take(Record& row) {
    const bool quoted_gap = table_.columns().size() == 1 && !row.blank;  // pandas writes "" for a missing value
    if (row.empty() && !quoted_gap) return take_empty(row);
    if (!table_.fit_width(row)) {
      if (!is_note(row)) throw table_.width_error(row);
      return take_note(row, table_.width_error(row));
    }
    bool kept = true;
    for (RowFilter& filter : filters_) kept = filter.keeps(row) && kept;
    if (!kept) return count_skipped(skipped_, "left out by --where", row.line);
    if (!selection_.groups.empty() && has_missing_group(row)) return count_skipped(skipped_, "no group", row.line);
    if (times_ ? !times_->add(row) : is_summary(row) || !add_value(row, 0)) return take_unreadable(row);

    if (notes_.error && !rows_.lines.empty()) throw InputError(*notes_.error);
    if (notes_.error) close_notes("below the header");
    if (empty_line_ != 0) refuse_empty_row();
    for (std::size_t index = times_ ? 0 : 1; index < values_.size(); ++index) {
      if (!add_value(row, index)) throw value_error(row, index);
    }
    if (!selection_.groups.empty()) add_group(row);
    rows_.lines.push_back(row.line);
  }

  void take_empty(const Record& row) {
    const bool may_be_gap = !times_ && !rows_.lines.empty() && (table_.columns().size() == 1 || !row.blank);
    if (may_be_gap && empty_line_ == 0) empty_line_ = row.line;
  }

  // Where rows count the time, an empty one may be a gap or mere spacing.
  [[noreturn]] void refuse_empty_row() const {
    throw InputError(
        place(table_.source(), empty_line_) + ": the row is empty, and may or may not stand for a missing value",
        "write NA there if a time step passed, or else remove the line");
  }

  void take_unreadable(const Record& row) {
    if (times_ && conventions_.is_missing(row.cells[key_.index]) && lacks_values(row)) {
      if (rows_.lines.empty()) return count_skipped(ignored_, "below the header", row.line);
      return count_skipped(skipped_, "no time and no value", row.line);
    }
    const InputError error = times_ ? times_->error(row) : is_summary(row) ? summary_error(row) : value_error(row, 0);
    if (!is_note(row) && !is_summary(row) && !table_.repeats_header(row)) throw InputError(error);
    take_note(row, error);
  }

  void take_note(const Record& row, const InputError& error) {
    if (!rows_.lines.empty() && table_.repeats_header(row))
      return count_skipped(ignored_, "the header again", row.line);
    if (notes_.count++ == 0) {
      notes_.error = error;
      notes_.first_line = row.line;
    }
    if (notes_.count > kMostNotes) throw InputError(*notes_.error);
    if (!rows_.lines.empty() && notes_.count > 1) return;
    notes_.doubt.reset();
    notes_.fault.reset();
    const auto is_filled = [&](const Column& column) { return is_number(row.cells[column.index]); };
    const bool has_values = row.cells.size() == table_.columns().size() &&
                            (selection_.sparse ? std::ranges::any_of(columns_, is_filled)
                                               : std::ranges::all_of(selection_.values, is_filled));
    if (!has_values || is_summary(row)) return;
    if (row.cells[key_.index].find_first_of("0123456789") != kNowhere) notes_.fault = error;
    notes_.doubt =
        Warning{"ignored_row", fmt::format("{}: the row has a value but no time, and was taken for a note: {}",
                                           place(table_.source(), row.line), excerpt(row.text))};
  }

  void close_notes(std::string_view reason) {
    if (notes_.fault) throw InputError(*notes_.fault);
    if (notes_.count > 0) count_skipped(ignored_, reason, notes_.first_line, notes_.count);
    if (notes_.doubt) rows_.warnings.push_back(*notes_.doubt);
    notes_ = {};
  }

  // It has words where data have a time or a number, or has no datum at all.
  bool is_note(const Record& row) const {
    bool has_words = false;
    bool has_data = false;
    for (std::size_t k = 0; k < row.cells.size(); ++k) {
      const CellKind kind = conventions_.classify(row.cells[k]);
      const bool misplaced = k == key_.index || (k == 0 && is_datum(table_.columns()[0].kind));
      if (kind == CellKind::text && misplaced) return true;
      has_words = has_words || kind == CellKind::text;
      has_data = has_data || is_datum(kind) || is_foreign(kind);
    }
    return has_words && !has_data;
  }

  bool is_summary(const Record& row) const {
    const bool names_group = !selection_.groups.empty() || !selection_.filters.empty();
    return is_summary_word(row.cells[0]) && (times_ || !names_group);
  }

  InputError summary_error(const Record& row) const {
    return InputError(fmt::format("{}: \"{}\" marks a summary, but more rows follow", place(table_.source(), row.line),
                                  excerpt(row.cells[0])),
                      "start the line with #");
  }

  bool lacks_values(const Record& row) const {
    return std::all_of(columns_.begin(), columns_.end(),
                       [&](const Column& column) { return conventions_.is_missing(row.cells[column.index]); });
  }

  bool is_unobserved(const Record& row) const {
    return std::ranges::any_of(selection_.unobserved_flags, [&](const Column& column) {
      return parse_plain_number(row.cells[column.index]).value_or(0) != 0;
    });
  }

  // By --missing, since NA and None are also names. Sparse data also keep no row that has only a time and no group.
  bool has_missing_group(const Record& row) const {
    const auto is_empty = [&](const Column& column) { return row.cells[column.index].empty(); };
    if (selection_.sparse && !columns_.empty() && std::ranges::any_of(selection_.groups, is_empty) &&
        lacks_values(row) && (!times_ || is_datum(conventions_.classify(row.cells[key_.index])))) {
      return true;
    }
    const std::vector<std::string>& words = conventions_.missing_words;
    return !words.empty() && std::any_of(selection_.groups.begin(), selection_.groups.end(), [&](const Column& column) {
      return std::find(words.begin(), words.end(), lower_case(row.cells[column.index])) != words.end();
    });
  }

  // A spreadsheet with merged cells names a group in its first row only.
  void add_group(const Record& row) {
    for (const Column& column : selection_.groups) {
      if (!row.cells[column.index].empty() || (!selection_.sparse && lacks_values(row))) continue;
      throw InputError(fmt::format("{}: the row has a value, but its group in {} is empty",
                                   place(table_.source(), row.line), column.label()),
                       "fill in the group, or leave such rows out with --missing ' '");
    }
    rows_.groups.push_back(groups_.of(row));
  }

  bool add_value(const Record& row, std::size_t index) {
    const std::string_view cell = row.cells[columns_[index].index];
    if (index >= selection_.values.size() || !is_unobserved(row)) {
      if (values_[index].add(cell, row.line)) return true;
      if (!conventions_.is_missing(cell)) return false;
    }
    values_[index].add_missing();
    return true;
  }

  InputError value_error(const Record& row, std::size_t index) const {
    const Column& column = columns_[index];
    if (row.cells[column.index] == kUncalculated)
      return uncalculated_error(place(table_.source(), row.line), column.label());
    if (index >= selection_.values.size()) {
      return InputError(
          fmt::format("{}: the input {} is \"{}\", which is no finite number", place(table_.source(), row.line),
                      column.label(), excerpt(row.cells[column.index])),
          column.kind == CellKind::date || column.kind == CellKind::elapsed
              ? "write t for the time in the equations"
              : "write an input in numbers, such as 0 and 1 for two kinds; if the cell stands for a missing value, "
                "name it with --missing");
    }
    return InputError(fmt::format("{}: {} is \"{}\", which is no finite number", place(table_.source(), row.line),
                                  column.label(), excerpt(row.cells[column.index])),
                      "correct it, or if it stands for a missing value, name it with --missing");
  }

  Rows finish() {
    if (times_) rows_.times = times_->finish();
    char decimal = rows_.times.decimal;
    for (NumberColumn& column : values_) {
      std::vector<double>& values = rows_.values.emplace_back(column.finish());
      for (const double code : conventions_.missing_numbers) {
        std::replace(values.begin(), values.end(), code, std::numeric_limits<double>::quiet_NaN());
      }
      if (column.decimal() != 0) decimal = column.decimal();
    }
    rows_.keys = groups_.keys();
    rows_.layout = table_.layout();
    rows_.layout.decimal = std::string(1, decimal == ',' ? ',' : '.');
    rows_.layout.time_format = rows_.times.format;
    rows_.layout.skipped = skipped_;
    rows_.layout.ignored.insert(rows_.layout.ignored.end(), ignored_.begin(), ignored_.end());
    return std::move(rows_);
  }

  Table& table_;
  const Selection& selection_;
  const Conventions& conventions_;
  Columns columns_;    // of numbers
  const Column& key_;  // what every row of data has
  std::optional<TimeColumn> times_;
  std::vector<NumberColumn> values_;
  std::vector<RowFilter> filters_;
  Groups groups_;
  Notes notes_;
  std::size_t empty_line_ = 0;
  std::vector<SkippedRows> skipped_;
  std::vector<SkippedRows> ignored_;
  Rows rows_;
};

}  // namespace

Rows read_rows(Table& table, const Selection& selection) { return RowReader(table, selection).read(); }

}  // namespace bridgefit::series
