#include "series/wide_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

using Cells = std::vector<std::string>;

// A header's cell that names a time, such as "1980 [YR1980]", "X2020.01.22", "day 3" or "Mar".
struct TimeLabel {
  enum class Kind { number, elapsed, date, part_of_year };

  Kind kind = Kind::number;
  std::string prefix;
  std::string suffix;
  std::string text;
  std::size_t column = 0;

  auto form() const { return std::tie(kind, prefix, suffix); }
};
using TimeLabels = std::vector<TimeLabel>;

// Without a footnote's mark or a remark in brackets. A unit in brackets is such a remark.
std::string_view without_remark(std::string_view cell) {
  if (cell.ends_with(']') || cell.ends_with(')')) cell = trim(cell.substr(0, cell.find_first_of("[(")));
  while (!take_suffix(cell, {"*", "†", "¹", "²", "³"}).empty()) cell = trim(cell);
  return cell;
}

std::optional<TimeLabel> part_of_year(std::string_view cell) {
  take_suffix(cell, {"."});
  int month = std::ranges::all_of(cell, is_word_letter) ? month_named(cell) : 0;
  if (month == 0 && cell.size() > 1 && cell.size() < 4 && is_letter(cell[0])) {
    const std::optional<Stamp> stamp = parse_date("2000" + std::string(cell));  // Q3, M07 or H2
    if (stamp && stamp->period != Period::week) month = stamp->fields[1];
  }
  if (month == 0) return std::nullopt;
  return TimeLabel{TimeLabel::Kind::part_of_year, is_digit(cell.back()) ? lower_case(cell.substr(0, 1)) : "", "",
                   fmt::format("-{:02}", month)};
}

std::optional<TimeLabel> bare_label(std::string_view text, const Conventions& conventions) {
  const CellKind kind = conventions.classify(text);
  if (!is_datum(kind)) return std::nullopt;
  return TimeLabel{.kind = kind == CellKind::number ? TimeLabel::Kind::number
                           : kind == CellKind::date ? TimeLabel::Kind::date
                                                    : TimeLabel::Kind::elapsed,
                   .text = std::string(text)};
}

std::optional<TimeLabel> time_label(std::string_view cell, const Conventions& conventions, bool has_years) {
  if (auto label = bare_label(cell, conventions)) return label;
  cell = without_remark(cell);
  if (auto label = bare_label(cell, conventions)) return label;
  if (auto label = part_of_year(cell); label && (has_years || label->prefix.empty())) return label;
  const std::size_t first = cell.find_first_of("0123456789");
  if (first == kNowhere) return std::nullopt;
  const std::size_t end = cell.find_last_of("0123456789") + 1;
  // A sign that is no hyphen, as in "day -1", belongs to the number.
  const bool negative = first > 1 && cell[first - 1] == '-' && !is_word_letter(cell[first - 2]);
  const std::size_t begin = first - (negative || (first == 1 && cell[0] == '-') ? 1 : 0);
  std::string core(cell.substr(begin, end - begin));
  // R turns 1/22/20 into X1.22.20, where the dots no longer say that the day comes first.
  if (cell.starts_with('X') && std::ranges::count(core, '.') == 2) std::ranges::replace(core, '.', '/');
  if (std::ranges::count(core, '_') > 0) std::ranges::replace(core, '_', '-');
  std::optional<TimeLabel> label = bare_label(core, conventions);
  if (!label) return std::nullopt;
  label->prefix = lower_case(trim(cell.substr(0, begin)));
  label->suffix = lower_case(trim(cell.substr(end)));
  return label;
}

TimeLabels labels_in(const Cells& cells, const Conventions& conventions, bool has_years) {
  TimeLabels labels;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (std::optional<TimeLabel> label = time_label(cells[k], conventions, has_years))
      labels.emplace_back(*label).column = k;
  }
  return labels;
}

// Those of the commonest form. Of equals, the plainest, since Y1961F holds the flags of Y1961.
TimeLabels commonest(const TimeLabels& labels) {
  std::map<std::tuple<TimeLabel::Kind, std::string, std::string>, TimeLabels> forms;
  for (const TimeLabel& label : labels) forms[label.form()].push_back(label);
  TimeLabels best;
  for (auto& [form, found] : forms) {
    if (found.size() > best.size()) best = std::move(found);
  }
  return best;
}

bool is_calendar(const TimeLabel& label) {
  return label.kind == TimeLabel::Kind::date || label.kind == TimeLabel::Kind::part_of_year ||
         (label.kind == TimeLabel::Kind::number && (!year_in(label.text).empty() || parse_date(label.text)));
}

// The times of a header: in order, or at least of the calendar and all different.
bool names_times(const TimeLabels& labels, std::size_t least) {
  if (labels.size() < least) return false;
  std::set<std::string> texts;
  std::vector<double> numbers;
  for (const TimeLabel& label : labels) {
    texts.insert(label.text);
    if (const auto number = parse_number(label.text, proven_decimal(label.text) == ',' ? ',' : '.'))
      numbers.push_back(number->value);
  }
  return 2 * texts.size() > labels.size() + 1 &&
         (std::ranges::all_of(labels, is_calendar) || std::ranges::is_sorted(numbers) ||
          std::ranges::is_sorted(numbers, std::greater()));
}

// Then the row below it holds data, however well they are ordered.
bool names_columns(const SampleRow& row, const TimeLabels& labels) {
  std::set<std::string> names;
  for (const TimeLabel& label : labels) {
    if (row.kind(label.column) == CellKind::text) names.insert(row.cells[label.column]);
  }
  return names.size() == labels.size();
}

// A title or a note may name a few times, but not half as many as a row of the table has numbers.
std::size_t least_times(const Sample& sample, std::size_t floor) {
  std::size_t most = 0;
  for (const SampleRow& row : sample.rows) most = std::max(most, row.data_cells());
  return std::max(floor, most / 2);
}

class WideHeaderFinder {
 public:
  WideHeaderFinder(const Sample& sample, Delimiter delimiter, const Conventions& conventions, const std::string& source)
      : rows_(sample.rows),
        delimiter_(delimiter),
        conventions_(conventions),
        source_(source),
        least_(least_times(sample, 2)) {}

  WideHeader find() const {
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      if (auto header = in_comment(k)) return *header;
      if (auto header = read({rows_[k].cells, {}, k + 1, rows_[k].line})) return *header;
    }
    throw InputError(source_ + ": --wide is given, but no row has times across it",
                     "name the columns by years, dates, rising numbers, or months beside a column of years; if the "
                     "times run down a column, leave --wide out");
  }

 private:
  std::optional<WideHeader> in_comment(std::size_t row) const {
    if (rows_[row].comments.empty() || rows_[row].data_cells() < least_) return std::nullopt;
    const std::string& comment = rows_[row].comments.back();
    std::vector<std::string_view> cells;
    const std::size_t start = std::min(comment.find_first_not_of('#'), comment.size());
    if (!split_cells(std::string_view(comment).substr(start), delimiter_, cells) ||
        cells.size() != rows_[row].cells.size())
      return std::nullopt;
    return read({{cells.begin(), cells.end()}, {}, row, 0});
  }

  std::optional<WideHeader> read(WideHeader header) const {
    if (header.first_data == rows_.size()) return std::nullopt;
    if (lacks_first_name(header)) header.cells.insert(header.cells.begin(), "");
    const std::optional<std::size_t> years = column_of_years(header);
    const TimeLabels all = labels_in(header.cells, conventions_, years.has_value());
    TimeLabels times = commonest(all);
    if (!names_times(times, least_)) return std::nullopt;
    const bool below_names =
        header.line != 0 && header.first_data > 1 && names_columns(rows_[header.first_data - 2], times);
    if (below_names && !std::ranges::all_of(times, is_calendar)) return std::nullopt;
    require_one_form(header, all, times);
    if (years && as_date_part(header.cells[*years]) == DatePart::year) number_months(times);
    if (times[0].kind == TimeLabel::Kind::part_of_year) {
      require_calendar_years(header, times, years.has_value());
      header.year_column = years;
    }
    for (const TimeLabel& label : times) header.times.push_back({label.column, label.text});
    return header;
  }

  // R gives the column of row names no place in the header.
  bool lacks_first_name(const WideHeader& header) const {
    const std::size_t width = header.cells.size();
    const auto is_wider = [&](const SampleRow& row) {
      return row.cells.size() == width + 1 && row.filled_width() > width;
    };
    const auto first = rows_.begin() + static_cast<std::ptrdiff_t>(header.first_data);
    const auto last = first + std::min<std::ptrdiff_t>(rows_.end() - first, 10);
    return 2 * std::count_if(first, last, is_wider) >= last - first && time_label(header.cells[0], conventions_, true);
  }

  std::optional<std::size_t> column_of_years(const WideHeader& header) const {
    for (std::size_t k = 0; k < header.cells.size(); ++k) {
      if (as_date_part(header.cells[k]) == DatePart::year) return k;
    }
    for (std::size_t row = header.first_data; row < rows_.size(); ++row) {
      if (rows_[row].data_cells() < 2) continue;
      for (std::size_t k = 0; k < std::min(header.cells.size(), rows_[row].cells.size()); ++k) {
        if (time_label(header.cells[k], conventions_, true)) break;
        if (!year_in(rows_[row].cells[k]).empty()) return k;
      }
      break;
    }
    return std::nullopt;
  }

  // The numbers 1 to 12 beside a column named year.
  static void number_months(TimeLabels& times) {
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (times.size() != 12 || parse_plain_number(times[k].text) != static_cast<double>(k + 1)) return;
    }
    for (int month = 0; TimeLabel & label : times) {
      label = {.kind = TimeLabel::Kind::part_of_year, .text = fmt::format("-{:02}", ++month), .column = label.column};
    }
  }

  // A time in another form, such as "1 h" after "30 min", must not pass for a label. Years beside dates are summaries.
  void require_one_form(const WideHeader& header, const TimeLabels& all, const TimeLabels& times) const {
    std::set<std::string> texts;
    for (const TimeLabel& label : times) texts.insert(label.text);
    for (const TimeLabel& label : all) {
      if (label.form() == times[0].form() || label.kind != times[0].kind) continue;
      const bool flags_a_time =
          label.prefix == times[0].prefix && times[0].suffix.empty() && texts.contains(label.text);
      const bool stands_apart =
          label.column < times[0].column && !texts.contains(label.text) && label.prefix != times[0].prefix;
      const bool is_lone_name =
          label.prefix != times[0].prefix && std::ranges::count(all, label.prefix, &TimeLabel::prefix) == 1 &&
          (label.column < times[0].column || label.column > times.back().column) && !label.prefix.empty();
      if (flags_a_time || stands_apart || is_lone_name || label.kind == TimeLabel::Kind::part_of_year) continue;
      throw InputError(fmt::format("{}: the header names times in two forms, \"{}\" and \"{}\"", where(header),
                                   excerpt(header.cells[times[0].column]), excerpt(header.cells[label.column])),
                       "write all times in one form and unit, and keep one quantity in the table");
    }
  }

  void require_calendar_years(const WideHeader& header, const TimeLabels& times, bool has_years) const {
    if (!has_years) {
      throw InputError(where(header) + ": the header names months, but no column holds their years",
                       "add a column named year, or write the months as 2020-03");
    }
    if (std::ranges::is_sorted(times, {}, &TimeLabel::text)) return;
    throw InputError(where(header) + ": the months pass the end of a year, so a row's year could be either of two",
                     "give each row the months of one calendar year");
  }

  std::string where(const WideHeader& header) const { return header.line == 0 ? source_ : place(source_, header.line); }

  const std::vector<SampleRow>& rows_;
  Delimiter delimiter_;
  const Conventions& conventions_;
  const std::string& source_;
  std::size_t least_;
};

}  // namespace

std::string_view year_in(std::string_view cell) {
  cell = without_remark(cell);
  take_suffix(cell, {".0"});
  return cell.size() == 4 && std::ranges::all_of(cell, is_digit) && cell < "2200" && cell >= "1000" ? cell : "";
}

WideHeader find_wide_header(const Sample& sample, Delimiter delimiter, const Conventions& conventions,
                            const std::string& source) {
  return WideHeaderFinder(sample, delimiter, conventions, source).find();
}

bool looks_wide(const Sample& sample, const Conventions& conventions) {
  constexpr std::size_t kRowsTried = 30;
  const std::size_t least = least_times(sample, 3);
  for (std::size_t k = 0; k < std::min(sample.rows.size(), kRowsTried); ++k) {
    const TimeLabels times = commonest(labels_in(sample.rows[k].cells, conventions, true));
    if (!names_times(times, least) || (k > 0 && names_columns(sample.rows[k - 1], times))) continue;
    // Rising numbers count where words stand beside them and above data.
    const bool heads_data =
        k == 0 && sample.rows[0].kind(0) == CellKind::text && times[0].prefix.empty() && times.size() > 4;
    if (heads_data || std::ranges::all_of(times, is_calendar)) return true;
  }
  return false;
}

}  // namespace bridgefit::series
