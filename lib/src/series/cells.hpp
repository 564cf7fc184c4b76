#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

// What one trimmed cell says. Each parser takes the whole cell or nothing.
namespace bridgefit::series {

struct Instant {
  std::int64_t seconds = 0;  // since 1970 UTC; apart from the fraction, so that no digit is lost
  double fraction = 0;
  bool zoned = false;  // without an offset, UTC is assumed
};

// Empty, ".", NA, N/A, #N/A, <NA>, NaN, null or None, in any case.
bool is_missing(std::string_view cell);

// A finite number with a decimal point.
std::optional<double> parse_number(std::string_view cell);

// ISO 8601: 2020-03, 20200331, 2020-03-31, and the last with a time such as T12:30, 12:30:15.25Z or 12:30:15+01:00.
std::optional<Instant> parse_date(std::string_view cell);

// h:mm:ss with any number of hours and an optional fraction, in seconds.
std::optional<double> parse_elapsed(std::string_view cell);

// The foreign kinds look like a number or a time but have no parser. They take part in the choice of columns, so that
// such a column is refused and not passed over for another.
enum class CellKind { missing, number, date, elapsed, foreign_number, foreign_time, text };
inline constexpr int kCellKinds = static_cast<int>(CellKind::text) + 1;

CellKind classify(std::string_view cell);

}  // namespace bridgefit::series
