#include "series/delimiter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::size_t kLinesStudied = 1000;
constexpr std::size_t kBytesStudied = kLongestLine / 8;

struct Line {
  std::string text;
  std::size_t number = 0;
};
using Lines = std::vector<Line>;

Delimiter named_delimiter(std::string_view option) {
  const std::string name = lower_case(option);
  if (name == "none") return std::nullopt;
  if (is_one_of(name, {"tab", "\\t"})) return '\t';
  if (is_one_of(name, {"space", "spaces", "whitespace"})) return ' ';
  if (name == "comma") return ',';
  if (name == "semicolon") return ';';
  if (is_one_of(name, {"bar", "pipe"})) return '|';
  if (name.size() == 1 && !is_word_letter(name[0]) && !is_digit(name[0]) && name != "\"") return name[0];
  throw InputError(fmt::format("--delimiter {} is no delimiter", excerpt(option)),
                   "give one punctuation mark, or tab, space, or none for a single column");
}

Lines first_lines(LineReader& reader) {
  Lines lines;
  std::size_t bytes = 0;
  while (lines.size() < kLinesStudied && (bytes < kBytesStudied || lines.size() < 8)) {
    const auto line = reader.next();
    if (!line) break;
    if (trim(*line).empty() || is_comment(*line)) continue;
    lines.push_back({std::string(*line), reader.line()});
    bytes += line->size();
  }
  reader.rewind();
  return lines;
}

// How well a delimiter cuts the lines.
struct Cut {
  Delimiter delimiter;
  long data = 0;    // cells that are numbers or times
  long debris = 0;  // cells such as 1;2, which another delimiter would cut into numbers
  long lines = 0;   // with several cells, and a datum among them
  long filled = 0;  // lines with several cells that are not empty
  long commas = 0;  // data with a comma in them

  long score() const { return data - debris; }
};

Cut cut_by(Delimiter delimiter, const Lines& lines, const Conventions& conventions) {
  Cut cut{delimiter};
  std::vector<std::string_view> cells;
  for (const Line& line : lines) {
    const bool closed = split_cells(line.text, delimiter, cells);
    if (delimiter && cells.size() + (closed ? 0 : 1) < 2) continue;
    const long before = cut.data;
    for (const std::string_view cell : cells) {
      if (is_datum(conventions.classify(cell))) {
        ++cut.data;
        cut.commas += cell.find(',') != kNowhere ? 1 : 0;
      } else if (cell.find_first_of("\t;|, ") != kNowhere && std::none_of(cell.begin(), cell.end(), is_word_letter)) {
        ++cut.debris;
      }
    }
    cut.lines += cut.data > before ? 1 : 0;
    cut.filled += std::count_if(cells.begin(), cells.end(), [](auto cell) { return !cell.empty(); }) > 1 ? 1 : 0;
  }
  return cut;
}

// Lines such as 1,5 or 1 234 are one number or two.
bool is_single_column(const Lines& lines, char delimiter, const Conventions& conventions, const std::string& source) {
  const auto has_datum = [&](const Line& line) { return is_number(trim(line.text)); };
  const auto first = std::find_if(lines.begin(), lines.end(), has_datum);
  std::vector<std::string_view> cells;
  std::vector<double> leading;
  std::size_t whole = 0;
  for (auto line = first; line != lines.end(); ++line) {
    split_cells(line->text, delimiter, cells);
    if (has_datum(*line)) {
      whole += cells.size() == 1 ? 1 : 0;
      leading.push_back(cells.empty() ? 0 : parse_plain_number(cells[0]).value_or(0));
    } else if (!cells.empty() && is_datum(conventions.classify(cells[0]))) {
      return false;
    }
  }
  if (leading.empty() || 2 * leading.size() < static_cast<std::size_t>(first - lines.begin())) return false;
  const bool has_name = first != lines.begin();
  if (has_name && (first - 1)->text.find(delimiter) != kNowhere) {
    split_cells((first - 1)->text, delimiter, cells);
    if (cells.size() != 1) return 2 * whole > leading.size() && delimiter == ' ';
  }
  if (conventions.decimal == ',') return true;
  const bool could_be_times = std::adjacent_find(leading.begin(), leading.end(), std::greater_equal()) == leading.end();
  if (!has_name) return 2 * whole > leading.size() || (whole > 0 && !could_be_times);
  if (!could_be_times) return true;
  throw InputError(
      fmt::format("{}: \"{}\" could be one number or two", place(source, first->number), excerpt(first->text)),
      fmt::format("give --delimiter none for one, or --delimiter {} for two", delimiter == ' ' ? "space" : ","));
}

}  // namespace

Delimiter choose_delimiter(std::string_view option, LineReader& lines, const Conventions& conventions) {
  if (!option.empty()) return named_delimiter(option);
  const Lines first = first_lines(lines);
  if (first.empty()) return std::nullopt;
  if (const Delimiter declared = declared_delimiter(first[0].text); declared && first[0].number == 1) return declared;

  // Of equals the earlier wins, since commas also stand inside numbers, dates and names.
  Cut best;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const Cut cut = cut_by(delimiter, first, conventions);
    if (cut.score() > best.score() || (best.score() == 0 && cut.score() == 0 && cut.filled > best.filled)) best = cut;
  }
  // Spaces stand in any text, so they win only where the others leave lines whole or cut them badly.
  const Cut spaces = cut_by(' ', first, conventions);
  const bool clean = 2 * best.lines > spaces.lines && 2 * best.debris < best.lines && best.filled > 0;
  const bool cuts_numbers = best.delimiter == ',' && 2 * spaces.commas > best.lines;
  if ((!clean || cuts_numbers) && spaces.score() > best.score()) best = spaces;
  const Cut whole = cut_by(std::nullopt, first, conventions);
  if (whole.data > best.data && best.delimiter != ',') return std::nullopt;
  const bool within_numbers = best.delimiter && std::string_view(", ").find(*best.delimiter) != std::string::npos;
  if (within_numbers && is_single_column(first, *best.delimiter, conventions, lines.source())) return std::nullopt;
  return best.delimiter;
}

}  // namespace bridgefit::series
