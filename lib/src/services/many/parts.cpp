#include "services/many/parts.hpp"

#include <map>
#include <utility>

#include "series/read.hpp"
#include "series/text.hpp"

namespace bridgefit::many {
namespace {

using series::Rows;

// How many of the chosen columns --each has named. A comma parts two of them, unless it is in a column's name.
std::size_t count_named(const std::vector<std::string>& each, const std::vector<std::string>& columns) {
  const std::string list = series::folded(series::joined(each, ",")) + ',';
  std::size_t count = 0;
  for (std::string_view rest = list; !rest.empty() && count < columns.size(); ++count) {
    const std::string name = series::folded(columns[count]) + ',';
    rest.remove_prefix(rest.starts_with(name) ? name.size() : rest.find(',') + 1);
  }
  return count;
}

// By the first `width` texts of their keys. Rows that --where left out belong to no part, so none counts them.
std::vector<Rows> split_rows(Rows all, std::size_t width) {
  const std::vector<double> times = std::exchange(all.times.values, {});
  const Rows shape{.times = all.times,
                   .values = std::vector<std::vector<double>>(all.values.size()),
                   .layout = all.layout,
                   .warnings = all.warnings};
  std::vector<Rows> parts;
  std::map<std::vector<std::string>, std::size_t> numbers;
  std::vector<std::pair<std::size_t, std::uint32_t>> places;  // of each group: its part, and its number there
  for (std::vector<std::string>& key : all.keys) {
    const auto [entry, is_new] = numbers.try_emplace({key.data(), key.data() + width}, parts.size());
    if (is_new) parts.emplace_back(shape).layout.skipped.clear();
    places.emplace_back(entry->second, parts[entry->second].keys.size());
    parts[entry->second].keys.push_back(std::move(key));
  }
  for (std::size_t row = 0; row < all.lines.size(); ++row) {
    const auto [number, group] = places[all.groups[row]];
    Rows& part = parts[number];
    part.groups.push_back(group);
    part.lines.push_back(all.lines[row]);
    if (!times.empty()) part.times.values.push_back(times[row]);
    for (std::size_t state = 0; state < all.values.size(); ++state) {
      part.values[state].push_back(all.values[state][row]);
    }
  }
  return parts;
}

}  // namespace

Parts read_parts(std::istream& input, const std::string& source, const std::vector<std::string>& each,
                 ReadOptions options) {
  options.group.insert(options.group.begin(), each.begin(), each.end());
  series::Reader reader(input, source, options);
  Parts result{reader.group_columns()};
  result.columns.resize(count_named(each, result.columns));
  std::vector<Rows> split = split_rows(reader.rows(), result.columns.size());
  if (split.empty()) throw InputError(source + " holds no observations", "check --where and --missing");
  for (Rows& rows : split) {
    Part& part = result.parts.emplace_back(Part{rows.keys.front()});
    part.key.resize(result.columns.size());
    try {
      part.data = reader.data_of(std::move(rows));
    } catch (const InputError& error) {
      part.error = error;
    }
  }
  return result;
}

Parts read_parts(const std::string& path, const std::vector<std::string>& each, const ReadOptions& options) {
  Parts parts;
  series::with_input(
      path, [&](std::istream& input, const std::string& source) { parts = read_parts(input, source, each, options); });
  return parts;
}

}  // namespace bridgefit::many
