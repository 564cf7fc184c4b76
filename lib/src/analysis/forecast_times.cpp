#include "analysis/forecast_times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "series/times.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

using Date = std::chrono::year_month_day;

constexpr double kYear10000 = 253402300800;
// A time in years keeps a date to some microseconds.
constexpr double kSlack = 1e-4;
constexpr int kMostDefaultSteps = 400;

Date date_at(double seconds) {
  return std::chrono::sys_days(std::chrono::days(static_cast<int>(std::floor((seconds + kSlack) / kDay))));
}
double seconds_at(Date date) {
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) * kDay;
}
Date end_of_month(Date date) { return date.year() / date.month() / std::chrono::last; }
bool is_whole(double number) { return number > 0.5 && std::abs(number - std::round(number)) < 1e-9 * number; }

// To the day where `decimals` is absent.
std::string iso_text(double seconds, std::optional<int> decimals) {
  const double ticks = std::pow(10.0, decimals.value_or(0));
  double whole = std::floor(seconds);
  double fraction = std::round((seconds - whole) * ticks);
  if (fraction == ticks) {
    ++whole;
    fraction = 0;
  }
  const Moment moment(whole);
  if (!decimals) return moment.date();
  const std::string text = moment.date() + 'T' + moment.clock(true);
  return *decimals == 0 ? text : fmt::format("{}.{:0{}.0f}", text, fraction, *decimals);
}

// What a dated series keeps to.
struct Calendar {
  Calendar(const Series& series, double origin, double seconds_a_unit)
      : unit(seconds_a_unit), last(origin + series.times.back() * unit), last_date(date_at(last)) {
    bool same_day = true;
    for (const double time : series.times) {
      const double seconds = origin + time * unit;
      const Date date = date_at(seconds);
      daily = daily && std::abs(seconds - seconds_at(date)) < kSlack;
      same_day = same_day && date.day() == last_date.day();
      month_ends = month_ends && date == end_of_month(date);
    }
    monthly = daily && (same_day || month_ends) && series.times.size() > 1;
  }

  // In the data's unit.
  double months_ahead(int months) const {
    Date date = last_date + std::chrono::months(months);
    if (month_ends || !date.ok()) date = end_of_month(date);
    return (seconds_at(date) - seconds_at(last_date)) / unit;
  }

  double unit;
  double last;  // in seconds since 1970
  Date last_date;
  bool daily = true;  // each time is a midnight
  bool month_ends = true;
  bool monthly = false;
};

double median_spacing(const std::vector<double>& times, double otherwise) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < times.size(); ++i) gaps.push_back(times[i] - times[i - 1]);
  return gaps.empty() ? otherwise : order_statistic(gaps, (gaps.size() - 1) / 2);
}

// One for each spacing. Where those are too many, a whole number of spacings for each, if some number near fits.
int default_steps(double spacings) {
  const double count = std::max(std::round(spacings), 1.0);
  for (int steps = static_cast<int>(std::min<double>(count, kMostDefaultSteps));; --steps) {
    if (std::fmod(count, steps) == 0) return steps;
    if (steps < kMostDefaultSteps / 4) return kMostDefaultSteps;
  }
}

std::vector<double> even_steps(double horizon, int steps) {
  std::vector<double> ahead(steps + 1, horizon);
  for (int step = 0; step < steps; ++step) ahead[step] = horizon * step / steps;
  return ahead;
}

ForecastTimes dated_times(const Calendar& calendar, double horizon, double spacing, std::optional<int> given_steps) {
  const double unit = calendar.unit;
  if (calendar.monthly) spacing = std::round(spacing * unit / kMonth) * kMonth / unit;
  const int steps = given_steps ? *given_steps : default_steps(horizon / spacing);
  const double step_seconds = horizon * unit / steps;
  ForecastTimes times{even_steps(horizon, steps)};
  std::optional<int> decimals;
  if (calendar.monthly && is_whole(step_seconds / kMonth)) {
    const auto months = static_cast<int>(std::lround(step_seconds / kMonth));
    for (int step = 1; step <= steps; ++step) times.ahead[step] = calendar.months_ahead(step * months);
  } else if (calendar.daily && step_seconds + kSlack / steps >= kDay) {
    for (int step = 1; step < steps; ++step) {
      times.ahead[step] = std::floor((times.ahead[step] * unit + kSlack) / kDay) * kDay / unit;
    }
  } else {
    decimals = is_whole(step_seconds) || step_seconds > 60 ? 0 : step_seconds > 0.9e-3 ? 3 : 6;
    if (decimals == 0 && std::abs(calendar.last - std::round(calendar.last)) > kSlack) decimals = 3;
  }
  for (const double ahead : times.ahead) times.dates.push_back(iso_text(calendar.last + ahead * unit, decimals));
  return times;
}

}  // namespace

double horizon_in_data_unit(double horizon, const std::string& unit, const Data& data) {
  if (!unit.empty()) {
    double seconds = 0;
    try {
      seconds = series::find_time_unit(unit).seconds;
    } catch (const InputError& error) {
      throw InputError("the horizon's unit '" + unit + "' is not known", error.hint());
    }
    if (data.time_unit.empty()) {
      throw InputError("the horizon has the unit " + unit + ", but the data's times are plain numbers",
                       "give the horizon as a number on the data's scale, or fit with --time-unit");
    }
    const double ratio = seconds / series::find_time_unit(data.time_unit).seconds;
    horizon *= ratio;
  }
  if (!(std::isfinite(horizon) && horizon > 0)) {
    throw InputError("the horizon must be a finite time above 0", "give the time to look ahead, such as --horizon 2");
  }
  return horizon;
}

std::vector<std::string> dates_of(const Data& data, double start, const std::vector<double>& ahead) {
  if (!data.time_origin || data.time_unit.empty()) return {};
  std::vector<double> moments;
  for (const double time : ahead)
    moments.push_back(*data.time_origin + (start + time) * series::find_time_unit(data.time_unit).seconds);
  if (moments.front() < -kYear10000 || moments.back() > kYear10000) return {};
  const auto all_whole = [&](double unit) {
    return std::ranges::all_of(moments, [&](double moment) { return std::abs(std::remainder(moment, unit)) < kSlack; });
  };
  const std::optional<int> decimals = all_whole(kDay) ? std::nullopt : std::optional(all_whole(1) ? 0 : 3);
  std::vector<std::string> dates;
  for (const double moment : moments) dates.push_back(iso_text(moment, decimals));
  return dates;
}

ForecastTimes forecast_times(const Data& data, const Series& series, double horizon, std::optional<int> steps,
                             bool keeps_spacing) {
  const double spacing = median_spacing(series.times, horizon);
  if (keeps_spacing && !steps && horizon > kMostDefaultSteps * spacing)
    steps = static_cast<int>(std::min(std::round(horizon / spacing), 1e6));
  if (data.time_origin && !data.time_unit.empty()) {
    const double unit = series::find_time_unit(data.time_unit).seconds;
    const double start = *data.time_origin + series.times.front() * unit;
    const double end = *data.time_origin + (series.times.back() + horizon) * unit;
    if (start > -kYear10000 && end < kYear10000) {
      return dated_times(Calendar(series, *data.time_origin, unit), horizon, spacing, steps);
    }
  }
  return {even_steps(horizon, steps ? *steps : default_steps(horizon / spacing))};
}

}  // namespace bridgefit
