#include "series/times.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>
#include <vector>

#include "bridgefit/error.hpp"
#include "series/text.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

constexpr double kDay = 86400;
constexpr double kYear = 365.25 * kDay;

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

CellKind form_of(const Column& column) {
  if (column.compact_dates || column.kind == CellKind::date || column.kind == CellKind::foreign_time) {
    return CellKind::date;
  }
  return column.kind == CellKind::elapsed ? CellKind::elapsed : CellKind::number;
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

TimeParser::TimeParser(const Column& column, std::string source)
    : label_(column.label()), source_(std::move(source)), kind_(form_of(column)) {}

double TimeParser::parse(std::string_view cell, std::size_t line) {
  if (kind_ == CellKind::date) {
    if (const auto instant = parse_date(cell)) return seconds_after_epoch(*instant, cell, line);
  } else if (const auto time = kind_ == CellKind::elapsed ? parse_elapsed(cell) : parse_number(cell)) {
    return *time;
  }
  refuse(cell, line);
}

double TimeParser::seconds_after_epoch(const Instant& instant, std::string_view cell, std::size_t line) {
  if (!first_date_line_) {
    first_date_ = instant;
    first_date_line_ = line;
  }
  if (instant.zoned != first_date_.zoned) {
    throw InputError(fmt::format("{}: {} has {} offset from UTC, unlike the time on line {}", place(source_, line),
                                 excerpt(cell), instant.zoned ? "an" : "no", *first_date_line_),
                     "give an offset with every time, or with none");
  }
  return static_cast<double>(instant.seconds - first_date_.seconds) + instant.fraction;
}

void TimeParser::refuse(std::string_view cell, std::size_t line) const {
  if (is_missing(cell)) {
    throw InputError(
        fmt::format("{}: the row has a value, but its time in {} is missing", place(source_, line), label_),
        "fill in the time, or start the line with #");
  }
  const char* expected = "number";
  if (kind_ == CellKind::date) expected = "valid ISO date";
  if (kind_ == CellKind::elapsed) expected = "time of the form hh:mm:ss";
  throw InputError(
      fmt::format("{}: {} is \"{}\", which is no {}", place(source_, line), label_, excerpt(cell), expected),
      "write all times in one form: numbers such as 1.5, dates such as 2020-03-31 or "
      "2020-03-31T12:30:00, or hh:mm:ss. Start a line that holds no data with #");
}

}  // namespace bridgefit::series
