#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

// Dates written as one number, such as 1990.01 or 2020355. A code is named by its layout: "yyyy.mm", "yyyyddd".
namespace bridgefit::series {

bool is_date_code(std::string_view layout);
// Those such as "hhmm", which hold no day.
inline bool is_clock_code(std::string_view layout) { return layout.starts_with('h'); }

// Reads one layout, with the century and the system of weeks that suit a whole column.
class CodeReader {
 public:
  CodeReader(std::string_view layout, std::span<const double> column);

  // Since 1970 UTC, or for a clock since midnight. None if the number is no such code.
  std::optional<double> seconds(double code) const;
  // The end of the year, month, day or whatever else the code's last field counts.
  std::optional<double> end_seconds(double code) const;

  std::string_view layout() const { return layout_; }

 private:
  std::string_view layout_;
  int last_short_year_ = 0;
  bool weeks_from_sunday_ = false;
};

struct CodeVerdict {
  std::string_view layout;  // empty for true numbers
  bool sure = false;        // otherwise they only may be such codes
  bool jumps = false;       // their gaps jump where a field starts again, as from 1990.12 to 1991.01
  double before = 0;        // the first such jump
  double after = 0;
};

// By all the numbers of a column, in any order, and by its name.
CodeVerdict judge_codes(std::span<const double> column, std::string_view name);

}  // namespace bridgefit::series
