#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "bridgefit/inspection.hpp"
#include "fuzz/targets.hpp"
#include "options/table.hpp"
#include "support/json.hpp"

namespace bridgefit::fuzz {
namespace {

std::string little_endian(std::size_t number, int bytes) {
  std::string text;
  for (; bytes > 0; --bytes, number >>= 8U) text += static_cast<char>(number & 0xFFU);
  return text;
}

// A zip of files that are stored as they are. Each is its name, a line feed and its text, and a form feed parts them.
std::string zip_of(std::string_view input) {
  std::string entries;
  std::string list;
  std::size_t count = 0;
  for (; !input.empty(); ++count) {
    const std::string name = take_until(input, '\n');
    const std::string text = take_until(input, '\f');
    const std::size_t sum = crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size());
    const std::string size = little_endian(text.size(), 4);
    const std::string fields =
        little_endian(20, 10) + little_endian(sum, 4) + size + size + little_endian(name.size(), 4);
    list += "PK\1\2" + little_endian(20, 2) + fields + little_endian(0, 10) + little_endian(entries.size(), 4) + name;
    entries += "PK\3\4" + fields + name + text;
  }
  return entries + list + "PK\5\6" + little_endian(0, 4) + little_endian(count, 2) + little_endian(count, 2) +
         little_endian(list.size(), 4) + little_endian(entries.size(), 6);
}

}  // namespace

// A file. A first line such as "?time=1&group=id" gives data options.
void read_table(std::string_view input) {
  Arguments arguments;
  const std::string line = input.starts_with('?') ? take_until(input, '\n').substr(1) : "";
  for (std::string_view rest = line; !rest.empty();) {
    const std::string name = take_until(rest, '=');
    arguments.options[name].push_back(take_until(rest, '&'));
  }
  std::istringstream stream{std::string(input)};
  const Data data = read_data(stream, "input", read_options<ReadOptions>(arguments));

  const auto all_finite = [](const std::vector<double>& values) {
    return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
  };
  for (const Series& series : data.series) {
    const std::vector<double>& times = series.times;
    require(all_finite(times), "times are finite");
    require(std::adjacent_find(times.begin(), times.end(), std::greater_equal()) == times.end(), "times rise");
    for (const std::vector<double>& values : series.values) {
      require(values.size() == times.size() && all_finite(values), "each time has a finite value");
    }
  }
  inspection_table(data);
  const std::string json = inspection_json(data);
  try {
    Json::parse(json);
  } catch (const InputError&) {
    require(false, "an inspection is valid JSON");
  }
}

// The same, with a workbook's parts in plain text, since no mutation of a zip would pass its checksums.
void read_workbook(std::string_view input) {
  const std::string options = input.starts_with('?') ? take_until(input, '\n') + '\n' : "";
  read_table(options + zip_of(input));
}

}  // namespace bridgefit::fuzz
