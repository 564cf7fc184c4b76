#include "series/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

using Names = std::vector<std::string>;

// What the rows of data have in common.
struct Body {
  std::size_t width = 0;
  std::vector<bool> holds_data;  // for each column
  std::size_t key = 0;           // the column in which notes have a word where data have a time or number
  std::size_t least_data = 0;    // cells of data in a row that is surely one

  bool surely_has(const SampleRow& row) const {
    return row.cells.size() == width && is_datum(row.kind(key)) && row.data_cells() >= least_data;
  }

  bool may_have(const SampleRow& row) const {
    if (row.kind(key) != CellKind::missing) return row.kind(key) != CellKind::text;
    return row.data_cells() > 0 || std::count(row.kinds.begin(), row.kinds.end(), CellKind::text) == 0;
  }
};

Body find_body(const std::vector<SampleRow>& rows) {
  Body body;
  // Metadata are mostly a word and one datum, so rows with two data count first.
  const auto rich = std::count_if(rows.begin(), rows.end(), [](const SampleRow& row) { return row.data_cells() > 1; });
  body.least_data = rich > 1 || (rich == 1 && rows.size() < 6) ? 2 : 1;
  std::map<std::size_t, std::size_t> rows_of_width;
  for (const SampleRow& row : rows) {
    if (row.data_cells() < body.least_data) continue;
    const std::size_t count = ++rows_of_width[row.cells.size()];
    if (body.width == 0 || count > rows_of_width[body.width]) body.width = row.cells.size();
  }
  std::vector<std::size_t> data(body.width);
  std::vector<std::size_t> words(body.width);
  std::vector<std::size_t> times(body.width);
  for (const SampleRow& row : rows) {
    if (row.cells.size() != body.width || row.data_cells() < body.least_data) continue;
    for (std::size_t k = 0; k < body.width; ++k) {
      data[k] += is_datum(row.kinds[k]) ? 1 : 0;
      words[k] += row.kinds[k] == CellKind::text ? 1 : 0;
      times[k] += row.kinds[k] == CellKind::date || row.kinds[k] == CellKind::elapsed ? 1 : 0;
    }
  }
  for (std::size_t k = 0; k < body.width; ++k) body.holds_data.push_back(data[k] > 0 && data[k] >= words[k]);
  const auto rank = [&](std::size_t k) {
    const bool full = 2 * data[k] > rows_of_width[body.width];
    return body.holds_data[k] + 2 * full + (full && 2 * times[k] > data[k]);
  };
  for (std::size_t k = 0; k < body.width; ++k) {
    if (rank(k) > rank(body.key)) body.key = k;
  }
  return body;
}

// Names in columns that spaces line up may hold spaces themselves: "Time (s)  Top speed".
Names split_spaced_names(std::string_view text, std::size_t width) {
  std::vector<std::string_view> words;
  if (!split_cells(text, ' ', words)) return {};
  if (words.size() == width) return {words.begin(), words.end()};
  for (const bool by_gaps : {true, false}) {
    Names names;
    for (std::size_t k = 0; k < words.size(); ++k) {
      const std::string_view gap = k == 0 ? "" : std::string_view(words[k - 1].end(), words[k].begin());
      const bool bracketed = words[k].starts_with('(') || words[k].starts_with('[');
      if (k > 0 && (by_gaps ? gap == " " : bracketed)) {
        names.back().append(" ").append(words[k]);
      } else {
        names.emplace_back(words[k]);
      }
    }
    if (names.size() == width) return names;
  }
  return {};
}

// The row as names, if it names every column of data. The first may go without, as an index does.
Names names_in(const SampleRow& row, const Body& body, Delimiter delimiter) {
  if (delimiter == ' ') {
    std::string_view text = trim(row.text);
    take_prefix(text, {"%", "//", "!", ";"});
    return split_spaced_names(text, body.width);
  }
  const auto columns_of_data = std::count(body.holds_data.begin(), body.holds_data.end(), true);
  std::ptrdiff_t named = 0;
  for (std::size_t k = 0; k < std::min(body.width, row.cells.size()); ++k) {
    named += body.holds_data[k] && (k == 0 || !row.cells[k].empty()) ? 1 : 0;
  }
  const bool lone_title = row.filled_width() == 1 && body.width > 1 && columns_of_data > 1;
  return 2 * named > columns_of_data && !lone_title && row.cells.size() + 1 >= body.width ? row.cells : Names{};
}

// The labels of Grace's axes and sets, as GROMACS writes them.
Names names_in_xvg(const Names& comments, std::size_t width) {
  Names names(width);
  std::vector<std::string_view> words;
  for (const std::string& comment : comments) {
    if (!comment.starts_with('@') || !split_cells(std::string_view(comment).substr(1), ' ', words)) continue;
    if (words.size() != 3 || !is_one_of(words[1], {"label", "legend"})) continue;
    for (std::size_t k = 0; k < width; ++k) {
      const bool is_axis = words[0] == (k == 0 ? "xaxis" : width == 2 ? "yaxis" : "");
      if (is_axis || (k > 0 && words[0] == fmt::format("s{}", k - 1))) names[k] = words[2];
    }
  }
  return names;
}

Names names_in_comment(std::string_view comment, Delimiter delimiter, std::size_t width) {
  const std::string_view text = comment.substr(comment.find_first_not_of('#'));
  std::vector<std::string_view> cells;
  Names names;
  if (split_cells(text, delimiter, cells) && cells.size() == width) names.assign(cells.begin(), cells.end());
  if (names.empty() && is_blank(delimiter.value_or(','))) names = split_spaced_names(text, width);
  return names;
}

bool is_unit(std::string_view cell) {
  if (cell.starts_with('(') || cell.starts_with('[') || cell.starts_with("deg") || cell.starts_with("°")) return true;
  const bool is_ratio = cell.find_first_of("/%^") != kNowhere && cell.find_first_of("([ ") == kNowhere;
  return is_ratio ||
         is_one_of(cell, {"-",   "1",   "s",    "ms", "us", "ns", "ps", "fs",  "sec", "min", "h",   "hr", "d",  "yr",
                          "m",   "km",  "cm",   "mm", "um", "nm", "ft", "g",   "kg",  "mg",  "K",   "C",  "Pa", "hPa",
                          "kPa", "bar", "mbar", "V",  "mV", "Hz", "eV", "ppm", "ppb", "UTC", "USD", "EUR"});
}

bool names_time(const Names& names) {
  return std::ranges::any_of(names, [](const std::string& name) { return as_time_name(name) == TimeName::sure; });
}

// NumPy, PLUMED and others write the header as a comment, perhaps with units in the next. The chief row comes first.
std::vector<Names> names_in_comments(const Names& comments, Delimiter delimiter, std::size_t width,
                                     const std::string& where) {
  for (const std::string& comment : comments) {
    std::string_view text = comment;
    if (take_prefix(text, {"#! FIELDS"}).empty()) continue;
    if (Names names = split_spaced_names(text, width); !names.empty()) return {names};
    throw InputError(fmt::format("{}: {} cells, which is not the number of FIELDS above", where, width),
                     "give each row a cell for each field");
  }
  if (comments.empty()) return {};
  if (comments.back().starts_with('@')) return {names_in_xvg(comments, width)};
  std::vector<Names> rows;  // from the lowest up
  for (auto comment = comments.rbegin(); comment != comments.rend() && rows.size() < 2; ++comment) {
    const bool is_rule = comment->find_first_not_of("#-= \t") == kNowhere;
    if (!is_rule) rows.push_back(names_in_comment(*comment, delimiter, width));
  }
  if (rows.empty() || rows[0].empty()) return {};
  const auto has_numbers = [](const Names& names) { return std::ranges::any_of(names, is_number); };
  std::erase_if(rows,
                [&](const Names& names) { return names.empty() || (&names != rows.data() && has_numbers(names)); });
  // A title may have as many words as there are columns, so the upper row leads only if the lower looks like units.
  if (rows.size() == 2 && std::ranges::any_of(rows[0], is_unit) && !names_time(rows[0]) &&
      std::ranges::count_if(rows[0], is_unit) > std::ranges::count_if(rows[1], is_unit)) {
    std::swap(rows[0], rows[1]);
  }
  return has_numbers(rows[0]) ? std::vector<Names>() : rows;
}

// Names that look like data: ",0,1,2" from pandas, or "1Y,2Y".
bool is_header_of_numbers(const SampleRow& row) {
  const auto has_mark = [](const std::string& cell) { return cell.find_first_of(".,") != kNowhere; };
  if (std::any_of(row.cells.begin(), row.cells.end(), has_mark)) return false;
  if (row.data_cells() == 0) return std::any_of(row.kinds.begin(), row.kinds.end(), is_foreign);
  return row.cells[0].empty() && row.data_cells() + 1 == row.cells.size();
}

// R's write.table gives its column of row names no place in the header.
bool has_row_names(const Sample& sample, std::size_t first, Delimiter delimiter) {
  const SampleRow& row = sample.rows[first];
  if (row.starts_quoted && sample.rows[first - 1].starts_quoted && row.text.back() != '"') return true;
  if (delimiter == ' ' && row.kind(0) == CellKind::date && row.kind(1) == CellKind::elapsed) return true;
  const Column column = describe_column(sample, first, 0);
  if (column.kind == CellKind::text) return column.distinct;
  const bool counts = column.increasing && (row.cells[0] == "0" || row.cells[0] == "1");
  if (!counts || !(row.starts_quoted || (column.even && delimiter != ','))) return false;
  const Column second = describe_column(sample, first, 1);
  return row.starts_quoted || as_time_name(sample.rows[first - 1].cells[0]) == TimeName::no || second.increasing ||
         second.kind == CellKind::date;
}

int merit_as_header(const SampleRow& row, const Names& names) {
  const bool full = std::none_of(names.begin() + 1, names.end(), [](const std::string& name) { return name.empty(); });
  const bool is_metadata = row.data_cells() == 1 || names[0].ends_with(':') || names[0].ends_with('=');
  return 2 * names_time(names) + full - 4 * is_metadata;
}

// The best row of the lowest block that holds names is the header, and the first of equals, since units stand below.
void choose_names(const Sample& sample, const Body& body, Delimiter delimiter, Header& header) {
  int best = 0;
  bool in_block = true;
  for (std::size_t k = header.first_data; k-- > 0;) {
    const SampleRow& row = sample.rows[k];
    if (header.line != 0 && sample.rows[k + 1].after_gap) in_block = false;
    if (body.may_have(row) && (header.line != 0 || !is_header_of_numbers(row))) continue;
    Names names = names_in(row, body, delimiter);
    if (names.empty()) continue;
    const int merit = merit_as_header(row, names);
    const bool is_chief = header.line == 0 || (in_block && merit >= best);
    if (is_chief) {
      best = merit;
      header.line = row.line;
      header.titles = k;
    }
    header.names.insert(is_chief ? header.names.begin() : header.names.end(), std::move(names));
  }
}

// The lowest row of words above the data, where it is shorter than they are. Returns true if it lacks the row names.
bool take_short_header(const Sample& sample, const Body& body, Delimiter delimiter, const std::string& source,
                       Header& header) {
  const std::size_t first = header.first_data;
  if (first == 0) return false;
  const SampleRow& above = sample.rows[first - 1];
  const SampleRow& row = sample.rows[first];
  if (above.data_cells() > 0 || above.cells.size() >= row.filled_width()) return false;
  if (above.cells.size() + 1 == body.width && has_row_names(sample, first, delimiter)) {
    header.names = {above.cells};
    header.names[0].insert(header.names[0].begin(), "");
    header.line = above.line;
    header.titles = first - 1;
    return true;
  }
  if (above.cells.size() == 1 || (delimiter == ' ' && as_time_name(above.cells[0]) == TimeName::no)) return false;
  if (header.line != 0 && header.line != above.line) return false;
  throw InputError(fmt::format("{}: {} cells, but the header on line {} has {}", place(source, row.line),
                               row.cells.size(), above.line, above.cells.size()),
                   "give each column a name, put numbers with a comma in quotes, and start a title with #");
}

}  // namespace

Header find_header(const Sample& sample, Delimiter delimiter, const std::string& source) {
  const std::vector<SampleRow>& rows = sample.rows;
  const Body body = find_body(rows);
  Header header{.width = body.width};
  auto first = std::find_if(rows.begin(), rows.end(), [&](const SampleRow& row) { return body.surely_has(row); });
  if (first == rows.end()) {
    const bool has_names = std::count(rows[0].kinds.begin(), rows[0].kinds.end(), CellKind::text) > 0;
    if (!has_names) return {.width = rows[0].cells.size()};
    return {.names = {rows[0].cells}, .line = rows[0].line, .width = rows[0].cells.size(), .first_data = 1};
  }
  header.first_data = first - rows.begin();
  choose_names(sample, body, delimiter, header);
  const bool has_index = first + 1 != rows.end() && !(first + 1)->cells[0].empty();
  if (header.line == 0 && has_index && is_header_of_numbers(*first)) {
    return {{first->cells}, first->line, body.width, header.first_data, header.first_data + 1};
  }
  if (take_short_header(sample, body, delimiter, source, header)) return header;
  if (header.line != 0) {
    const SampleRow& chief = rows[header.titles];
    if (delimiter != ' ') header.width = std::max(header.width, chief.filled_width());
    // Rows that lack values, or are short, also describe their columns.
    while (header.first_data > header.titles + 1 && body.may_have(rows[header.first_data - 1])) --header.first_data;
    return header;
  }
  while (header.first_data > 0 && body.may_have(rows[header.first_data - 1])) --header.first_data;
  header.titles = header.first_data;
  const SampleRow& top = rows[header.first_data];
  header.names = names_in_comments(top.comments, delimiter, body.width, place(source, top.line));
  return header;
}

}  // namespace bridgefit::series
