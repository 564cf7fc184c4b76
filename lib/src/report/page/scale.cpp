#include "report/page/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "series/times.hpp"

namespace bridgefit::page {
namespace {

// The years 1 to 9999, in seconds since 1970.
constexpr Interval kCalendar{-62'135'596'801.0, 253'402'300'800.0};

int exponent_of(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-9)); }

std::string with_minus(std::string number) { return number.starts_with('-') ? number.replace(0, 1, "−") : number; }

std::string power_of_ten(int exponent) {
  constexpr std::array kDigits{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string power = exponent < 0 ? "10⁻" : "10";
  for (const char digit : std::to_string(std::abs(exponent))) power += kDigits.at(digit - '0');
  return power;
}

// One that a plot can span: not empty, not a point, and without overflow.
Extent usable(Extent extent) {
  constexpr double kLargest = 1e307;
  if (!(extent.lower <= extent.upper)) return {0, 1};
  extent = {std::clamp(extent.lower, -kLargest, kLargest), std::clamp(extent.upper, -kLargest, kLargest)};
  const double size = std::max(std::abs(extent.lower), std::abs(extent.upper));
  if (size < 1e-290) return {-1, 1};
  if (extent.upper - extent.lower > 1e-14 * size) return extent;
  return {extent.lower - size / 10, extent.upper + size / 10};
}

double multiples_within(Extent extent, double step) {
  return std::floor(extent.upper / step) - std::ceil(extent.lower / step) + 1;
}

// The least of 1, 2 or 5 times a power of ten that has few enough multiples.
double round_step(Extent extent, int most_ticks) {
  for (int exponent = exponent_of((extent.upper - extent.lower) / most_ticks);; ++exponent) {
    for (const double factor : {1, 2, 5}) {
      const double step = factor * std::pow(10.0, exponent);
      if (multiples_within(extent, step) <= most_ticks) return step;
    }
  }
}

std::vector<double> multiples_of(double step, Extent extent) {
  std::vector<double> values(static_cast<std::size_t>(multiples_within(extent, step)));
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = (std::ceil(extent.lower / step) + static_cast<double>(i)) * step;
  return values;
}

void mark_spare(std::vector<Tick>& ticks, std::size_t most_kept) {
  if (ticks.size() <= most_kept) return;
  for (std::size_t i = 1; i < ticks.size(); i += 2) ticks[i].spare = true;
}

// Months are counted from the start of the year 0.
double start_of_month(int month) {
  const std::chrono::sys_days day{std::chrono::year(month / 12) / (month % 12 + 1) / 1};
  return kDay * static_cast<double>(day.time_since_epoch().count());
}

std::vector<Tick> month_ticks(Extent seconds, int most_ticks) {
  const Moment first(seconds.lower);
  const Moment last(seconds.upper);
  Extent months{12.0 * first.year + first.month - 1, 12.0 * last.year + last.month - 1};
  if (start_of_month(static_cast<int>(months.lower)) < seconds.lower - 0.5) ++months.lower;
  double step = 0;
  for (const double count : {12, 6, 3, 2, 1}) {
    if (multiples_within(months, count) <= most_ticks) step = count;
  }
  if (step == 0) step = 12 * round_step({months.lower / 12, months.upper / 12}, most_ticks);
  std::vector<Tick> ticks;
  for (const double month : multiples_of(step, months)) {
    const double start = start_of_month(static_cast<int>(month));
    const Moment moment(start);
    ticks.push_back(
        {start, step < 12 ? fmt::format("{} {}", moment.month_name(), moment.year) : std::to_string(moment.year)});
  }
  return ticks;
}

// Empty if the extent takes months.
std::vector<Tick> clock_ticks(Extent seconds, int most_ticks) {
  constexpr std::array<double, 19> kSteps{1,    2,    5,      15,     30,     60,   120,      300,      900,      1800,
                                          3600, 7200, 10'800, 21'600, 43'200, kDay, 2 * kDay, 7 * kDay, 14 * kDay};
  const auto* step = std::find_if(kSteps.begin(), kSteps.end(),
                                  [&](double size) { return multiples_within(seconds, size) <= most_ticks; });
  if (step == kSteps.end() || seconds.upper - seconds.lower > 4 * kMonth) return {};
  std::vector<Tick> ticks;
  for (const double second : multiples_of(*step, seconds)) {
    const Moment moment(second);
    ticks.push_back({second, moment.second == 0 ? fmt::format("{} {}", moment.day, moment.month_name())
                                                : moment.clock(*step < 60)});
  }
  return ticks;
}

// In seconds since 1970; nothing unless the data have dates and the calendar holds this one.
std::optional<double> date_of(double time, const Data& data) {
  if (!data.time_origin || data.time_unit.empty()) return std::nullopt;
  const double seconds = *data.time_origin + time * series::find_time_unit(data.time_unit).seconds;
  return kCalendar.surrounds(seconds) ? std::optional(seconds) : std::nullopt;
}

}  // namespace

Extent& Extent::add(double value) {
  if (std::isfinite(value)) *this = {std::min(lower, value), std::max(upper, value)};
  return *this;
}

Extent& Extent::add(std::span<const double> values) {
  for (const double value : values) add(value);
  return *this;
}

Extent Extent::padded(double share) const {
  const Extent extent = usable(*this);
  const double margin = share * (extent.upper - extent.lower);
  return {extent.lower - margin, extent.upper + margin};
}

double Scale::share(double value) const {
  if (logarithmic) return (std::log(value) - std::log(lower)) / (std::log(upper) - std::log(lower));
  return (value - lower) / (upper - lower);
}

double Scale::value_at(double share) const {
  return logarithmic ? std::exp(std::lerp(std::log(lower), std::log(upper), share)) : std::lerp(lower, upper, share);
}

Scale linear_scale(Extent extent, const std::string& title, int most_ticks) {
  extent = usable(extent);
  Scale scale{extent.lower, extent.upper, title};
  const double span = extent.upper - extent.lower;
  double offset = 0;
  if (std::abs(extent.lower) > 3e3 * span) {
    const double place = std::pow(10.0, exponent_of(span) + 1);
    offset = std::round((extent.lower + span / 2) / place) * place;
    extent = {extent.lower - offset, extent.upper - offset};
    scale.title += fmt::format(" {} {:.15g}", offset > 0 ? "−" : "+", std::abs(offset));
  }
  const double step = round_step(extent, most_ticks);
  int exponent = exponent_of(std::max(std::abs(extent.lower), std::abs(extent.upper)));
  if (exponent >= -3 && exponent <= 5) exponent = 0;
  if (exponent != 0) scale.title += ", in units of " + power_of_ten(exponent);
  const int decimals = std::max(exponent - exponent_of(step), 0);
  for (const double value : multiples_of(step, extent)) {
    const std::string label = fmt::format("{:.{}f}", value / std::pow(10.0, exponent), decimals);
    scale.ticks.push_back({offset + value, value == 0 ? "0" : with_minus(label)});
  }
  mark_spare(scale.ticks, kNarrowTicks);
  return scale;
}

Scale log_scale(Extent extent, const std::string& title) {
  Scale scale{extent.lower, extent.upper, title + " (log scale)", {}, true};
  const Extent powers{std::log10(extent.lower), std::log10(extent.upper)};
  const bool with_threes = powers.upper - powers.lower < 2.4;
  const double step = with_threes ? 0.5 : std::max(1.0, round_step(powers, kNarrowTicks));
  for (const double power : multiples_of(step, powers)) {
    const int exponent = static_cast<int>(std::floor(power));
    const bool is_three = power > exponent;
    const double value = (is_three ? 3 : 1) * std::pow(10.0, exponent);
    if (value < extent.lower) continue;
    scale.ticks.push_back({value, std::abs(exponent) <= 3 ? fmt::format("{:g}", value)
                                                          : (is_three ? "3·" : "") + power_of_ten(exponent)});
  }
  return scale;
}

Scale time_scale(Extent extent, const Data& data, int most_ticks) {
  extent = usable(extent);
  const std::optional<double> first = date_of(extent.lower, data);
  const std::optional<double> last = date_of(extent.upper, data);
  if (!first || !last || *last - *first < 3) {
    std::string title = data.time_unit.empty() ? "time" : "time in " + data.time_unit + 's';
    if (date_of(0, data)) title += " since " + time_text(0, data);
    return linear_scale(extent, title, most_ticks);
  }
  Scale scale{extent.lower, extent.upper, "", clock_ticks({*first, *last}, most_ticks)};
  if (scale.ticks.empty()) {
    scale.ticks = month_ticks({*first, *last}, most_ticks);
  } else {
    const Moment start(*first);
    const Moment end(*last);
    const bool has_hours =
        std::any_of(scale.ticks.begin(), scale.ticks.end(), [](auto& tick) { return Moment(tick.value).second != 0; });
    scale.title = has_hours ? fmt::format("from {} (UTC)", start.date()) : std::to_string(start.year);
    if (!has_hours && end.year != start.year) scale.title += fmt::format(" to {}", end.year);
  }
  for (Tick& tick : scale.ticks) tick.value = scale.value_at((tick.value - *first) / (*last - *first));
  mark_spare(scale.ticks, !scale.ticks.empty() && scale.ticks.back().label.size() > 6 ? 3 : kNarrowTicks);
  return scale;
}

std::string time_text(double time, const Data& data) {
  const std::optional<double> seconds = date_of(time, data);
  if (!seconds) return fmt::format("{:.12g}", time);
  const Moment moment(*seconds);
  return moment.second == 0 ? moment.date() : moment.date() + ' ' + moment.clock(moment.second % 60 != 0);
}

}  // namespace bridgefit::page
