#include "series/date_codes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "series/date_column.hpp"
#include "series/text.hpp"
#include "support/calendar.hpp"

namespace bridgefit::series {
namespace {

// Of two that fit, the earlier wins. A last "f" stands for a fraction of the day. Those without a leading full year are
// never sure, since too many plain numbers fit them.
constexpr auto kLayouts = std::to_array<std::string_view>(
    {"yyyy.mm",     "yyyy.q",       "yyyy.ww",        "yyyy.mmdd",   "yyyy.ddd",      "yyyyq",
     "yyyymm",      "yyyyww",       "yyyyddd",        "yyyymmdd",    "yyyydddhh",     "yyyymmddhh",
     "yyyydddhhmm", "yyyymmddhhmm", "yyyymmddhhmmss", "yyyymmdd.hh", "yyyymmdd.hhmm", "yyyymmdd.f",
     "yyyyddd.f",   "yymm",         "yyww",           "yyddd",       "yymmdd",        "yymmddhh",
     "yymmddhhmm",  "ddmmyyyy",     "mmddyyyy",       "hhmm",        "hhmmss",        "hh.mm"});

bool has_field(std::string_view layout, std::string_view field) { return layout.find(field) != kNowhere; }

struct CodeFields {
  CalendarDay day{1970};
  int quarter = 1;
  int week = 1;
  int day_of_year = 1;
  int hour = 0;
  int minute = 0;
  int second = 0;
  double fraction = 0;
};

std::optional<CodeFields> split_code(double code, std::string_view layout) {
  CodeFields fields;
  if (!take_suffix(layout, {".f"}).empty()) fields.fraction = std::modf(code, &code);
  for (std::size_t at = layout.find('.'); at < layout.size() - 1; ++at) code *= 10;
  if (!(code >= 0 && code < 1e15) || std::abs(code - std::round(code)) > 1e-6 + 1e-15 * code) return std::nullopt;
  for (long long digits = std::llround(code); digits > 0 || !layout.empty();) {
    take_suffix(layout, {"."});
    if (layout.empty()) return std::nullopt;
    const char letter = layout.back();
    int size = 1;
    for (; layout.ends_with(letter); layout.remove_suffix(1)) size *= 10;
    const auto value = static_cast<int>(digits % size);
    digits /= size;
    if (letter == 'y') fields.day.year = value;
    if (letter == 'q') fields.quarter = value;
    if (letter == 'm') (has_field(layout, "h") ? fields.minute : fields.day.month) = value;
    if (letter == 'w') fields.week = value;
    if (letter == 'd') (size > 100 ? fields.day_of_year : fields.day.day) = value;
    if (letter == 'h') fields.hour = value;
    if (letter == 's') fields.second = value;
  }
  return fields;
}

std::int64_t new_year(int year) { return *CalendarDay{year}.days_since_1970(); }

// Week 1 holds 4 January. ISO starts it on Monday, and American epidemiology on Sunday.
std::int64_t first_week(int year, bool from_sunday) {
  const std::int64_t fourth = new_year(year) + 3;
  const int weekday_of_1970 = from_sunday ? 4 : 3;
  return fourth - ((fourth + weekday_of_1970) % 7 + 7) % 7;
}

struct CodedTime {
  double code;
  double seconds;
};

// How the steps between the numbers compare with those between the times that they would stand for.
struct Evidence {
  std::size_t jumps = 0;   // steps that are far longer as numbers than as times
  std::size_t healed = 0;  // of those, the ones that are ordinary steps as times
  double unseen = 0;       // about how many true numbers would have fallen between the codes, within the jumps
  double even_share = 0;   // of the steps as times, that are the median one but for the lengths of months
  double median_step = 0;  // in seconds
  std::size_t first_jump = 0;
};

double share_point(std::vector<double> values, double share) {
  const auto point = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), point, values.end());
  return *point;
}

// There are at least two times, and they rise.
Evidence weigh(const std::vector<CodedTime>& times) {
  constexpr double kFarLonger = 1.5;
  constexpr double kMonthsDiffer = 0.12;
  std::vector<double> numeric;
  std::vector<double> steps;
  double pace = HUGE_VAL;  // of the numbers, in a second in which no field starts again
  for (std::size_t k = 1; k < times.size(); ++k) {
    numeric.push_back(std::abs(times[k].code - times[k - 1].code));
    steps.push_back(times[k].seconds - times[k - 1].seconds);
    pace = std::min(pace, numeric.back() / steps.back());
  }
  const double usual = share_point(numeric, 0.25);
  const auto jumps = [&](std::size_t k) { return numeric[k] > kFarLonger * std::max(usual, pace * steps[k]); };
  Evidence evidence{.median_step = share_point(steps, 0.5)};
  double longest = 0;
  double total = 0;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    evidence.even_share += std::abs(steps[k] / evidence.median_step - 1) < kMonthsDiffer ? 1 : 0;
    if (jumps(k)) continue;
    longest = std::max(longest, steps[k]);
    total += steps[k];
  }
  evidence.even_share /= static_cast<double>(steps.size());
  for (std::size_t k = 0; k < steps.size(); ++k) {
    if (!jumps(k)) continue;
    if (evidence.jumps++ == 0) evidence.first_jump = k;
    evidence.healed += steps[k] < 2.1 * longest ? 1 : 0;
    evidence.unseen += numeric[k] / pace - steps[k];
  }
  evidence.unseen *= static_cast<double>(steps.size() - evidence.jumps) / total;
  return evidence;
}

bool has_word(std::string_view name, std::initializer_list<std::string_view> words) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(words, [&](std::string_view word) { return has_field(lower, word); });
}

// A few numbers may be no codes, as a month 13 for the year's mean is. They leave the verdict unsure.
std::size_t most_misfits(std::size_t count) { return std::max<std::size_t>(count / 10, count > 4 ? 1 : 0); }

bool has_likely_year(double code, std::string_view layout, int first, int last) {
  const auto fields = split_code(code, layout);
  return fields && (!has_field(layout, "yyyy") || (fields->day.year >= first && fields->day.year <= last));
}

// Empty if too many do not fit.
std::vector<CodedTime> coded_times(std::span<const double> codes, std::string_view layout, std::size_t misfits) {
  const CodeReader reader(layout, codes);
  std::vector<CodedTime> times;
  for (const double code : codes) {
    const auto seconds = reader.seconds(code);
    if (seconds && has_likely_year(code, layout, 1000, 2199)) {
      times.push_back({code, *seconds});
    } else if (misfits-- == 0) {
      return {};
    }
  }
  return times;
}

// For codes of which no gap jumps. They are as even as the times, so only the unit of the rates is at stake.
CodeVerdict judge_without_jumps(std::span<const double> codes, std::string_view layout, std::string_view name) {
  const auto is_recent = [&](double code) { return has_likely_year(code, layout, 1900, 2100); };
  if (!layout.starts_with("yyyy") || !is_recent(codes.front()) || !is_recent(codes.back())) return {};
  const bool named = has_word(name, {"date", "datum", "fecha", "yyyy", "month", "week", "quarter", "doy"});
  if (!has_field(layout, ".")) return {layout, named || layout.starts_with("yyyymmdd")};
  const bool one_year = codes.back() - codes.front() < 0.5;
  if (layout == "yyyy.mm" && one_year) return {layout, named};
  return layout == "yyyy.ww" && has_word(name, {"week"}) ? CodeVerdict{layout, true} : CodeVerdict();
}

// `codes` rise. Sets `all_fit`.
CodeVerdict judge_layout(std::span<const double> codes, std::string_view layout, std::string_view name, bool& all_fit) {
  // True numbers leave a stretch empty in which so many are due with a chance of exp(-due).
  constexpr double kDueForDoubt = 4;
  constexpr double kDueForProof = 8;
  const bool has_full_year = layout.starts_with("yyyy");
  std::vector<CodedTime> times = coded_times(codes, layout, has_full_year ? most_misfits(codes.size()) : 0);
  all_fit = times.size() == codes.size();
  std::ranges::sort(times, {}, &CodedTime::seconds);
  const auto is_same = [](const CodedTime& left, const CodedTime& right) { return left.seconds == right.seconds; };
  times.erase(std::unique(times.begin(), times.end(), is_same), times.end());
  if (times.size() < 2) return {};
  const Evidence evidence = weigh(times);
  CodeVerdict verdict = all_fit ? judge_without_jumps(codes, layout, name) : CodeVerdict();
  if (evidence.jumps == 0 || (verdict.sure && !has_field(layout, "."))) return verdict;

  const bool healed = 2 * evidence.healed >= evidence.jumps;
  const bool even = evidence.even_share == 1 && times.size() > 3;
  verdict = {layout, false, true, times[evidence.first_jump].code, times[evidence.first_jump + 1].code};
  if (!has_full_year) {
    const bool rare = has_field(layout, "yyyy");  // few plain numbers end in a year
    return healed && (rare || (evidence.even_share > 0.6 && (even || evidence.unseen >= kDueForProof))) ? verdict
                                                                                                        : CodeVerdict();
  }
  // Decimal years from the first half of each year also fit yyyy.ww, and from its first third yyyy.ddd.
  const bool like_decimals = is_one_of(layout, {"yyyy.ww", "yyyy.ddd"});
  const bool single_steps = evidence.median_step == (layout == "yyyy.ww" ? 7 : 1) * kDay;
  verdict.sure = all_fit && healed && (even || evidence.unseen >= kDueForProof) && (single_steps || !like_decimals);
  return verdict.sure || (evidence.unseen >= kDueForDoubt && (healed || single_steps || !like_decimals))
             ? verdict
             : CodeVerdict();
}

// Most layouts fail at once on a few numbers from all over the column, which spares plain numbers the sorting.
bool may_fit(std::span<const double> column, std::string_view layout) {
  constexpr std::size_t kTried = 60;
  constexpr double kGoldenRatio = 0.6180339887498949;  // falls in step with no pattern of the rows
  std::vector<double> tried;
  for (std::size_t k = 0; k < kTried; ++k) {
    const double share = std::fmod(static_cast<double>(k) * kGoldenRatio, 1);
    tried.push_back(column[static_cast<std::size_t>(share * static_cast<double>(column.size()))]);
  }
  return !coded_times(tried, layout, layout.starts_with("yyyy") ? kTried / 3 : 0).empty();
}

}  // namespace

bool is_date_code(std::string_view layout) { return std::ranges::count(kLayouts, layout) > 0; }

CodeReader::CodeReader(std::string_view layout, std::span<const double> column)
    : layout_(*std::ranges::find(kLayouts, layout)) {
  if (has_field(layout, "yy") && !has_field(layout, "yyyy")) {
    std::array<bool, kCentury> used{};
    for (const double code : column) {
      if (const auto fields = split_code(code, layout)) used[fields->day.year] = true;
    }
    last_short_year_ = last_short_year(used);
  }
  if (!has_field(layout, "w")) return;
  // The two systems differ in which years have 53 weeks. The wrong one refuses a week, or adds one.
  const auto cost = [&](bool from_sunday) {
    weeks_from_sunday_ = from_sunday;
    std::size_t refused = 0;
    std::array<double, 2> range{HUGE_VAL, -HUGE_VAL};
    for (const double code : column) {
      const auto time = seconds(code);
      if (time) range = {std::min(range[0], *time), std::max(range[1], *time)};
      refused += time ? 0 : 1;
    }
    return std::pair(refused, range[1] - range[0]);
  };
  const auto by_iso = cost(false);
  weeks_from_sunday_ = cost(true) < by_iso;
}

std::optional<double> CodeReader::seconds(double code) const {
  std::optional<CodeFields> fields = split_code(code, layout_);
  if (!fields || fields->quarter < 1 || fields->week < 1 || fields->day_of_year < 1) return std::nullopt;
  const int of_day = 3600 * fields->hour + 60 * fields->minute + fields->second;
  if (fields->minute > 59 || fields->second > 59 || of_day > kDay) return std::nullopt;
  int& year = fields->day.year;
  if (!is_clock_code(layout_) && !has_field(layout_, "yyyy")) {
    if (last_short_year_ == 0) return std::nullopt;
    year = last_short_year_ - (last_short_year_ - year) % kCentury;
  }
  fields->day.month += 3 * (fields->quarter - 1);
  std::optional<std::int64_t> day = fields->day.days_since_1970();
  if (!day) return std::nullopt;
  if (has_field(layout_, "w")) {
    day = first_week(year, weeks_from_sunday_) + 7 * (fields->week - 1);
    if (*day >= first_week(year + 1, weeks_from_sunday_)) return std::nullopt;
  } else if (fields->day_of_year > 1 && (*day += fields->day_of_year - 1) >= new_year(year + 1)) {
    return std::nullopt;
  }
  return (static_cast<double>(*day) + fields->fraction) * kDay + of_day;
}

std::optional<double> CodeReader::end_seconds(double code) const {
  const std::optional<double> start = seconds(code);
  if (!start || has_field(layout_, "h") || layout_.ends_with('f')) return start;
  const Period period = has_field(layout_, "d")   ? Period::day
                        : has_field(layout_, "w") ? Period::week
                        : has_field(layout_, "q") ? Period::quarter
                                                  : Period::month;
  return period_end(*start, period);
}

CodeVerdict judge_codes(std::span<const double> column, std::string_view name) {
  if (column.empty()) return {};
  std::vector<double> codes;
  CodeVerdict fallback;
  for (const std::string_view layout : kLayouts) {
    if (!may_fit(column, layout) || (layout.ends_with("mm") && !has_field(layout, "h") && has_word(name, {"week"})))
      continue;
    if (codes.empty()) {
      codes.assign(column.begin(), column.end());
      std::ranges::sort(codes);
      codes.erase(std::unique(codes.begin(), codes.end()), codes.end());
    }
    bool all_fit = false;
    const CodeVerdict verdict = judge_layout(codes, layout, name, all_fit);
    if (all_fit && (verdict.sure || (verdict.jumps && !fallback.jumps))) return verdict;
    if (fallback.layout.empty() || (verdict.jumps && !fallback.jumps)) fallback = verdict;
  }
  return fallback;
}

}  // namespace bridgefit::series
