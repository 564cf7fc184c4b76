#include "services/many/run_record.hpp"

#include <fmt/format.h>

#include <bit>
#include <charconv>
#include <cmath>

#include "bridgefit/version.hpp"
#include "options/table.hpp"
#include "series/text.hpp"
#include "support/archive.hpp"
#include "support/files.hpp"
#include "support/formats.hpp"
#include "support/interval.hpp"
#include "support/json.hpp"

namespace bridgefit::many {
namespace {

constexpr const char* kStartAnew = "start anew with another --out, or with --force in place of --resume";

std::uint64_t part_checksum(const Part& part) {
  std::string bytes = Json(part.key).dump() + part.data.time_unit;
  const auto add = [&](const std::vector<double>& values) {
    append_word(bytes, values.size());
    for (const double value : values)
      append_word(bytes, std::bit_cast<std::uint64_t>(std::isnan(value) ? kNaN : value));
  };
  add({part.data.time_origin.value_or(kNaN)});
  for (const Series& series : part.data.series) {
    add(series.times);
    for (const std::vector<double>& values : series.values) add(values);
    for (const std::vector<double>& inputs : series.inputs) add(inputs);
  }
  return checksum_of(bytes);
}

std::optional<Json> read_record(const std::string& folder) {
  constexpr std::size_t kLongestRecord = 1U << 24U;
  const std::string path = joined_path(folder, kSeriesRecordFormat.file);
  const std::optional<std::string> text = is_folder(folder) ? read_file(path, kLongestRecord) : std::nullopt;
  if (!text) return std::nullopt;
  Json record;
  try {
    record = Json::parse(*text);
  } catch (const InputError& error) {
    throw InputError(path + " is damaged: " + error.what(), kStartAnew);
  }
  const Json* version = record.find(kSeriesRecordFormat.version_key);
  check_version(kSeriesRecordFormat, version == nullptr ? "" : version->text(), path);
  return record;
}

std::string setting_in(const Json& record, const std::string& name) {
  const Json* value = record.find(name);
  return value == nullptr ? "not given" : value->text();
}

}  // namespace

std::string run_record(const Parts& parts, const FitOptions& settled) {
  std::string sums;
  for (const Part& part : parts.parts) append_word(sums, part_checksum(part));
  Json record = {{kSeriesRecordFormat.version_key, kSeriesRecordFormat.version},
                 {"the version of bridgefit", version()},
                 {"--each", series::joined(parts.columns, ",")},
                 {"the number of series", parts.parts.size()},
                 {"the checksum of the data", fmt::format("{:016x}", checksum_of(sums))}};
  for (FitOptions options = settled; const Option& option : rows_of(options)) {
    const Words texts = option.texts();
    if (option.rules.effect != Effect::kNone && !texts.empty())
      record["--" + option.name] = series::joined(texts, "; ");
  }
  return record.dump();
}

std::optional<std::uint64_t> recorded_seed(const std::string& folder) {
  const std::optional<Json> record = read_record(folder);
  if (!record) return std::nullopt;
  const std::string text = setting_in(*record, "--seed");
  std::uint64_t seed = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), seed).ec == std::errc()) return seed;
  throw InputError(joined_path(folder, kSeriesRecordFormat.file) + " is damaged: it has no seed", kStartAnew);
}

void require_same_record(const std::string& folder, const std::string& record) {
  const Json now = Json::parse(record);
  const Json then = read_record(folder).value_or(Json());
  for (const Json* settings : {&now, &then}) {
    for (const auto& [name, value] : settings->members()) {
      if (setting_in(now, name) == setting_in(then, name)) continue;
      throw InputError(printable(fmt::format("the folder '{}' is of another run: {} was {} there, but is {} here",
                                             folder, name, setting_in(then, name), setting_in(now, name))),
                       fmt::format("resume with the data and options of that run, or {}", kStartAnew));
    }
  }
}

}  // namespace bridgefit::many
