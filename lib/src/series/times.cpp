#include "series/times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "bridgefit/error.hpp"
#include "series/text.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

struct KnownUnit {
  TimeUnit unit;
  std::string_view abbreviation;
};

constexpr std::array<KnownUnit, 12> kUnits{{
    {{"year", kYear}, "y"},
    {{"quarter", kYear / 4}, "q"},
    {{"month", kYear / 12}, "mo"},
    {{"week", 7 * kDay}, "w"},
    {{"day", kDay}, "d"},
    {{"hour", 3600}, "h"},
    {{"minute", 60}, "min"},
    {{"second", 1}, "s"},
    {{"millisecond", 1e-3}, "ms"},
    {{"microsecond", 1e-6}, "us"},
    {{"nanosecond", 1e-9}, "ns"},
    {{"picosecond", 1e-12}, "ps"},
}};

using Kind = DateFormat::Kind;

DateFormat format_of(const std::vector<Column>& columns, const DateFormat& given) {
  const bool counts_days =
      columns.size() == 2 && (columns[1].part == DatePart::day_of_year || columns[1].part == DatePart::day);
  if (given.pattern.empty() && counts_days) return DateFormat::from_option("%Y %j");
  const bool year_leads = columns.size() > 2 && columns[0].part == DatePart::year;
  return given.kind == Kind::any && year_leads ? DateFormat::from_option("ymd") : given;
}

// The most digits that the first rows have before a decimal point.
std::size_t most_digits(const Table& table, const Column& column) {
  std::size_t most = 0;
  for (const SampleRow& row : table.sample().rows) {
    if (row.kind(column.index) != CellKind::number) continue;
    const std::string& cell = row.cells[column.index];
    most = std::max(most, std::min(cell.find('.'), cell.size()));
  }
  return most;
}

CellKind form_of(const std::vector<Column>& columns, const DateFormat& format) {
  const Column& column = columns.front();
  if (format.kind == Kind::elapsed || format.kind == Kind::elapsed_pattern) return CellKind::elapsed;
  if (columns.size() == 1) {
    const bool stated =
        format.kind == Kind::number || format.kind == Kind::doubted_number || format.kind == Kind::unix_time;
    // 202003 is a month, but not in a column of weeks.
    const bool weeks = format.kind == Kind::any && lower_case(column.name).find("week") != kNowhere;
    if (stated || (column.kind == CellKind::number && (weeks || !format.code.empty()))) return CellKind::number;
  }
  if (format.kind != Kind::any || columns.size() > 1 || column.compact_dates || column.kind == CellKind::date ||
      column.kind == CellKind::foreign_time) {
    return CellKind::date;
  }
  return column.kind == CellKind::elapsed ? CellKind::elapsed : CellKind::number;
}

std::string label_of(const std::vector<Column>& columns) {
  std::vector<std::string> labels;
  for (const Column& column : columns) labels.push_back(column.label());
  return joined(labels, ", ");
}

// Parts are joined by their order, so names in another order would be misread.
void require_order(const std::vector<Column>& columns) {
  constexpr std::size_t kMostParts = 6;
  DatePart last = DatePart::none;
  bool in_order = columns.size() <= kMostParts;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const DatePart part = columns[k].part;
    if (part == DatePart::none) continue;
    const bool after_date = columns[0].kind == CellKind::date || columns[0].compact_dates;
    const bool in_place =
        after_date || (k == 0   ? part == DatePart::year
                       : k == 1 ? part < DatePart::hour && (part == DatePart::month || columns.size() == 2)
                                : static_cast<std::size_t>(part) == static_cast<std::size_t>(DatePart::day) + k - 2);
    in_order = in_order && part > last && in_place;
    last = part;
  }
  if (in_order) return;
  throw InputError("--time " + label_of(columns) + " does not make a date",
                   "name a date and a time of day, or year, month, day, hour, minute and second in this order");
}

}  // namespace

TimeUnit find_time_unit(std::string_view name) {
  const std::string wanted = lower_case(trim(name));
  std::vector<std::string> names;
  for (const auto& [unit, abbreviation] : kUnits) {
    names.emplace_back(unit.name);
    if (wanted == unit.name || wanted == names.back() + "s" || wanted == abbreviation) return unit;
  }
  throw InputError(fmt::format("--time-unit {} is no known unit", excerpt(name)), spelling_hint(name, names, "units"));
}

TimeColumn::TimeColumn(const Table& table, const std::vector<Column>& columns, bool is_source)
    : table_(table),
      columns_(columns),
      label_(label_of(columns)),
      format_(is_source ? DateFormat{Kind::number} : format_of(columns, table.conventions().date_format)),
      kind_(form_of(columns, format_)),
      numbers_(table, columns.front()),
      dates_(table.source(), label_, format_),
      in_quarters_(columns.size() == 2 && columns[1].part == DatePart::quarter) {
  if (columns.size() > 1 && table.conventions().date_format.pattern.empty()) require_order(columns);
  // Beside the year 100, 99 is no short form of 1999.
  if (columns.size() > 1 && columns[0].part == DatePart::year)
    year_digits_ = most_digits(table, columns[0]) > 2 ? 4 : 2;
  constexpr std::size_t kDigitsOfADouble = 15;
  keeps_digits_ = kind_ == CellKind::number && !is_source &&
                  (format_.kind == Kind::unix_time || most_digits(table, columns[0]) > kDigitsOfADouble);
}

// The parts of a date become one text: for a pattern with spaces between them, and otherwise in the manner of ISO.
std::string_view TimeColumn::text_of(const Record& row) {
  const std::string_view first = row.cells[columns_[0].index];
  if (columns_.size() == 1) return first;
  constexpr std::string_view kBeforePart = " -- ::";
  constexpr std::size_t kHour = 3;
  const bool after_date = columns_[0].kind == CellKind::date || columns_[0].compact_dates;
  std::size_t part = after_date ? kHour : 1;
  joined_ = first;
  if (year_digits_ > 0 && joined_.ends_with(".0")) joined_.resize(joined_.size() - 2);
  if (!first.empty() && joined_.size() < year_digits_) joined_.insert(0, year_digits_ - joined_.size(), '0');
  std::string_view cell;
  for (std::size_t k = 1; k < columns_.size(); ++k, ++part) {
    cell = row.cells[columns_[k].index];
    if (cell.ends_with(".0") && cell.size() <= 4) cell.remove_suffix(2);
    joined_ += format_.pattern.empty() && part < kBeforePart.size() ? kBeforePart[part] : ' ';
    if (in_quarters_ && cell.size() == 1) joined_ += 'Q';
    if (part > kHour && cell.size() == 1) joined_ += '0';
    joined_ += cell;
  }
  if (format_.pattern.empty() && part == kHour + 1 && cell.size() <= 2) joined_ += ":00";
  return joined_;
}

bool TimeColumn::add(const Record& row) {
  const std::string_view text = text_of(row);
  if (kind_ == CellKind::number) {
    if (!numbers_.add(text, row.line)) return false;
    if (keeps_digits_) lost_digits_.push_back(parse_long_number(text).value_or(LongNumber()).lost);
    return true;
  }
  return kind_ == CellKind::date ? dates_.add(text, row.line) : add_elapsed(text, row.line);
}

bool TimeColumn::add_elapsed(std::string_view cell, std::size_t line) {
  if (!format_.pattern.empty()) {
    const auto stamp = parse_by_pattern(cell, format_.pattern);
    if (stamp) elapsed_.push_back(static_cast<double>(stamp->nanoseconds) / 1e9);
    return stamp.has_value();
  }
  const auto elapsed = parse_elapsed(cell);
  if (!elapsed) return false;
  if (elapsed->ambiguous) {
    throw InputError(fmt::format("{}: {} is \"{}\", which could be hours and minutes, or minutes and seconds",
                                 place(table_.source(), line), label_, excerpt(cell)),
                     "give --date-format hh:mm or --date-format mm:ss");
  }
  elapsed_.push_back(elapsed->seconds);
  return true;
}

InputError TimeColumn::error(const Record& row) {
  const std::string where = place(table_.source(), row.line);
  if (table_.conventions().is_missing(row.cells[columns_[0].index])) {
    return InputError(fmt::format("{}: the row has a value, but its time in {} is missing", where, label_),
                      "fill in the time, or start the line with #");
  }
  if (row.cells[columns_[0].index] == kUncalculated) return uncalculated_error(where, label_);
  std::string expected = "number";
  if (kind_ == CellKind::date) expected = format_.kind == Kind::order ? "valid date in that order" : "valid date";
  if (kind_ == CellKind::elapsed) expected = "time of the form hh:mm:ss";
  if (!format_.pattern.empty()) expected = "time of the form " + excerpt(format_.pattern);
  return InputError(fmt::format("{}: {} is \"{}\", which is no {}", where, label_, excerpt(text_of(row)), expected),
                    "write all times in one form, and give an unusual one as in --date-format '%d/%m/%Y %H:%M'. Start "
                    "a line that holds no data with #");
}

Times TimeColumn::finish() {
  if (kind_ == CellKind::number) {
    std::vector<double> values = numbers_.finish();
    return {.values = std::move(values),
            .format = "numbers",
            .decimal = numbers_.decimal(),
            .lost_digits = std::move(lost_digits_)};
  }
  if (kind_ == CellKind::elapsed) {
    return {.values = std::move(elapsed_),
            .kind = kind_,
            .format = "elapsed times",
            .may_be_clock = format_.kind != Kind::elapsed};
  }
  Dates dates = dates_.finish();
  return {std::move(dates.seconds), kind_, dates.epoch, std::move(dates.format)};
}

}  // namespace bridgefit::series
