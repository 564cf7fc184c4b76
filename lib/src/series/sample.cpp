#include "series/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::size_t kRowsStudied = 1500;
constexpr std::size_t kCellsStudied = 100'000;
constexpr std::size_t kBytesStudied = 4 * kLongestLine;
constexpr std::size_t kFewestRows = 10;

// One number among words makes a column of numbers: better a refusal that names the words than another column.
CellKind common_kind(const std::array<std::size_t, kCellKinds>& counts, bool is_label) {
  const auto commonest = static_cast<CellKind>(std::max_element(counts.begin(), counts.end()) - counts.begin());
  if (commonest != CellKind::text && !(commonest == CellKind::foreign_number && is_label)) return commonest;
  return counts[static_cast<std::size_t>(CellKind::number)] > 0 ? CellKind::number : CellKind::text;
}

void describe_numbers(const std::vector<std::string_view>& cells, Column& column) {
  const auto proves = [&](char mark) {
    return std::any_of(cells.begin(), cells.end(), [&](std::string_view cell) {
      return cell.find_first_of(".,") != kNowhere && proven_decimal(cell) == mark;
    });
  };
  if (const bool comma = proves(','); comma != proves('.')) column.decimal = comma ? ',' : '.';
  std::vector<double> values;
  for (const std::string_view cell : cells) {
    if (const auto number = parse_number(cell, column.decimal == ',' ? ',' : '.')) values.push_back(number->value);
  }
  const auto never = [&](auto step) { return std::adjacent_find(values.begin(), values.end(), step) == values.end(); };
  column.increasing = never(std::greater_equal());
  column.decreasing = never(std::less_equal());
  column.even = values.size() > 2 && never([&](double from, double to) {
                  return std::abs(to - from - (values[1] - values[0])) > 1e-6 * std::abs(to - from);
                });
  column.compact_dates =
      std::all_of(cells.begin(), cells.end(), [](std::string_view cell) { return parse_date(cell); });
}

}  // namespace

std::size_t SampleRow::data_cells() const { return std::count_if(kinds.begin(), kinds.end(), is_datum); }

std::size_t SampleRow::filled_width() const {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

Sample take_sample(LineReader& lines, Delimiter delimiter, const Conventions& conventions) {
  Sample sample;
  RecordReader records(lines, delimiter);
  SampleRow row;
  std::size_t cells = 0;
  std::size_t bytes = 0;
  for (Record record; sample.rows.size() < kRowsStudied;) {
    if (sample.rows.size() >= kFewestRows && (cells > kCellsStudied || bytes > kBytesStudied)) break;
    sample.complete = !records.next(record);
    if (sample.complete) break;
    row.comments.insert(row.comments.end(), records.comments().begin(), records.comments().end());
    if (record.empty()) {
      row.after_gap = true;
      continue;
    }
    for (const std::string_view cell : record.cells) {
      row.cells.push_back(unescaped(cell));
      row.kinds.push_back(conventions.classify(cell));
    }
    row.line = record.line;
    row.starts_quoted = record.starts_quoted;
    row.text = record.text;
    cells += row.cells.size();
    bytes += row.text.size();
    sample.rows.push_back(std::exchange(row, {}));
  }
  return sample;
}

std::string Column::label() const { return name.empty() ? fmt::format("column {}", index + 1) : excerpt(name); }

std::string Column::option_text() const { return name.empty() ? std::to_string(index + 1) : label(); }

Column describe_column(const Sample& sample, std::size_t first, std::size_t index) {
  std::array<std::size_t, kCellKinds> counts{};
  std::vector<std::string_view> cells;
  std::vector<std::string_view> numbers;
  for (std::size_t k = first; k < sample.rows.size(); ++k) {
    const CellKind kind = sample.rows[k].kind(index);
    if (kind == CellKind::missing) continue;
    ++counts[static_cast<std::size_t>(kind)];
    cells.emplace_back(sample.rows[k].cells[index]);
    if (kind == CellKind::number) numbers.push_back(cells.back());
  }
  Column column{index};
  if (cells.empty()) return column;
  std::sort(cells.begin(), cells.end());
  column.varies = cells.front() != cells.back();
  column.distinct = std::adjacent_find(cells.begin(), cells.end()) == cells.end();
  column.kind = common_kind(counts, cells.size() > 1 && !column.varies);  // such as 3m
  if (column.kind == CellKind::number) describe_numbers(numbers, column);
  return column;
}

DatePart as_date_part(std::string_view name) {
  const std::string word = folded(name);
  if (is_one_of(word, {"year", "yr", "yyyy", "yy", "jahr", "année", "año"})) return DatePart::year;
  if (is_one_of(word, {"quarter", "qtr", "quartal"})) return DatePart::quarter;
  if (is_one_of(word, {"month", "mo", "mon", "monat", "mois", "mes"})) return DatePart::month;
  if (is_one_of(word, {"doy", "yday", "day of year", "day_of_year"})) return DatePart::day_of_year;
  if (is_one_of(word, {"day", "dy", "dd", "tag", "jour", "día"})) return DatePart::day;
  if (is_one_of(word, {"hour", "hr", "hh", "stunde"})) return DatePart::hour;
  if (word == "minute") return DatePart::minute;
  return is_one_of(word, {"second", "sec"}) ? DatePart::second : DatePart::none;
}

// Alone, mm is as likely rain, and min a temperature.
void find_date_parts(std::vector<Column>& columns) {
  for (Column& column : columns) column.part = as_date_part(column.name);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const std::string name = folded(columns[k].name);
    const DatePart before = k > 0 ? columns[k - 1].part : DatePart::none;
    const DatePart after = k + 1 < columns.size() ? columns[k + 1].part : DatePart::none;
    if (before == DatePart::hour && is_one_of(name, {"mm", "mn", "mi", "min"})) {
      columns[k].part = DatePart::minute;
    } else if (before == DatePart::minute && name == "ss") {
      columns[k].part = DatePart::second;
    } else if (name == "mm") {
      const bool after_year = before == DatePart::year && folded(columns[k - 1].name).starts_with("yy");
      const bool beside_day = (before == DatePart::year && after == DatePart::day) ||
                              (before == DatePart::day && after == DatePart::year) ||
                              (after == DatePart::day && folded(columns[k + 1].name) == "dd");
      if (after_year || beside_day) columns[k].part = DatePart::month;
    }
  }
}

TimeName as_time_name(std::string_view name) {
  const std::string lower = lower_case(name);
  const std::string word(lower.begin(), std::find_if_not(lower.begin(), lower.end(), is_word_letter));
  const std::string_view rest = trim(std::string_view(lower).substr(word.size()));
  const bool bare = rest.empty() || rest.starts_with('(') || rest.starts_with('[');
  if (!bare && rest.size() > 4 && !is_one_of(rest.substr(1), {"days", "hours", "years", "seconds", "minutes"})) {
    return TimeName::no;
  }
  if (is_one_of(word, {"t", "time", "times", "timestamp", "date", "datetime", "year", "zeit", "uhrzeit", "datum",
                       "jahr", "temps", "heure", "année", "tiempo", "fecha", "hora", "año"})) {
    return bare && name.substr(0, word.size()) != "T" ? TimeName::sure : TimeName::likely;
  }
  // These also name things that are measured, as T does a temperature.
  return is_one_of(word, {"years", "quarter", "month", "week", "day", "days", "hour", "hours", "minutes", "seconds",
                          "step", "frame", "period", "age", "elapsed", "timestep", "generation"})
             ? TimeName::likely
             : TimeName::no;
}

}  // namespace bridgefit::series
