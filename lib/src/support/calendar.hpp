#pragma once

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <string>

namespace bridgefit {

// In seconds.
inline constexpr double kDay = 86400;
inline constexpr double kYear = 365.25 * kDay;
inline constexpr double kMonth = kYear / 12;

// Seconds since 1970 as a date and a time of day in UTC, to the second.
struct Moment {
  int year;
  unsigned month;
  unsigned day;
  int second;  // of the day

  explicit Moment(double seconds) {
    const double days = std::floor(std::round(seconds) / kDay);
    const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(static_cast<int>(days)))};
    year = static_cast<int>(date.year());
    month = static_cast<unsigned>(date.month());
    day = static_cast<unsigned>(date.day());
    second = static_cast<int>(std::round(seconds) - days * kDay);
  }

  const char* month_name() const {
    constexpr std::array kNames{"Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    return kNames.at(month - 1);
  }
  std::string date() const { return fmt::format("{:04}-{:02}-{:02}", year, month, day); }
  std::string clock(bool with_seconds) const {
    return fmt::format("{:02}:{:02}", second / 3600, second / 60 % 60) +
           (with_seconds ? fmt::format(":{:02}", second % 60) : "");
  }
};

}  // namespace bridgefit
