#include "run/stored_chains.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <sstream>

#include "bridgefit/version.hpp"
#include "model/state_space.hpp"
#include "options/model_kind.hpp"
#include "options/table.hpp"
#include "support/formats.hpp"
#include "support/interval.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

constexpr std::string_view kTitle = "bridgefit checkpoint, format_version ";
constexpr std::size_t kChecksumSize = 8;
constexpr std::size_t kLongestVersion = 20;
constexpr std::size_t kRoomForSettings = 1U << 16U;
constexpr double kMostWarmup = 1e9;

[[noreturn]] void refuse_damage(const std::string& source, const std::string& cause) {
  throw InputError(source + " is damaged: " + cause,
                   "restore it from a copy, or start the run again with --force in place of --resume");
}

std::string first_line(int format_version) { return fmt::format("{}{}\n", kTitle, format_version); }

std::string with_checksum(std::string bytes) {
  append_word(bytes, checksum_of(bytes));
  return bytes;
}

std::string checksum_of_rows(const std::vector<const std::vector<double>*>& rows) {
  std::string sums;
  for (const std::vector<double>* row : rows) {
    std::string bytes;
    for (const double value : *row) {
      // Every NaN is an empty cell, whatever its bits.
      append_word(bytes, std::bit_cast<std::uint64_t>(std::isnan(value) ? kNaN : value));
    }
    append_word(sums, checksum_of(bytes));
  }
  return fmt::format("{:016x}", checksum_of(sums));
}

void add_data(const Data& data, std::vector<Setting>& settings) {
  std::vector<const std::vector<double>*> times;
  std::vector<const std::vector<double>*> values;
  std::vector<const std::vector<double>*> inputs;
  std::size_t observations = 0;
  for (const Series& series : data.series) {
    observations += series.times.size();
    times.push_back(&series.times);
    for (const std::vector<double>& state : series.values) values.push_back(&state);
    for (const std::vector<double>& input : series.inputs) inputs.push_back(&input);
  }
  settings.push_back({"the data's number of series", std::to_string(data.series.size())});
  settings.push_back({"the data's number of observations", std::to_string(observations)});
  settings.push_back({"the checksum of the data's times", checksum_of_rows(times)});
  settings.push_back({"the checksum of the data's values", checksum_of_rows(values)});
  if (!inputs.empty()) settings.push_back({"the checksum of the data's inputs", checksum_of_rows(inputs)});
}

// What is not given is left out. An option with a value for each parameter makes a setting for each.
void add_options(FitOptions options, std::vector<Setting>& settings) {
  for (const Option& option : rows_of(options)) {
    if (option.rules.effect != Effect::kDecides) continue;
    if (const auto* values = std::get_if<std::map<std::string, double>*>(&option.member)) {
      for (const auto& [name, value] : **values) {
        settings.push_back({fmt::format("--{} for {}", option.name, name), fmt::format("{}", value)});
      }
    } else if (const std::vector<std::string> texts = option.texts(); !texts.empty()) {
      settings.push_back({"--" + option.name, fmt::format("{}", fmt::join(texts, ";"))});
    }
  }
}

std::vector<Setting> settings_of(const Engine& engine) {
  std::vector<Setting> settings;
  add_data(engine.segments.data(), settings);
  // The model's name, states and priors count as they were resolved: another release might have other defaults.
  const ModelDescription& model = engine.model().description;
  FitOptions options = engine.options;
  options.model.name = model.name;
  options.model.states = model.states;
  options.priors.clear();
  options.model.equations.clear();
  add_options(options, settings);
  for (const ParameterDescription& parameter : model.parameters) {
    if (!parameter.prior.empty()) settings.push_back({"--prior for " + parameter.name, parameter.prior});
  }
  if (needs_format_2(engine.options.model, model)) {
    // As resolved, so a change to a comment or to the spacing makes no other run.
    std::istringstream equations(whole_equations(engine.statements, model));
    std::size_t number = 0;
    for (std::string line; std::getline(equations, line);) {
      settings.push_back({fmt::format("statement {} of the equations", ++number), line});
    }
    // The time t of dated data counts from a fixed day, but their times from their own first row.
    if (const std::optional<double> origin = engine.segments.data().time_origin) {
      settings.push_back({"the data's first date, in seconds since 1970,", fmt::format("{}", *origin)});
    }
  }
  for (Setting& setting : settings) std::erase(setting.value, ' ');
  return settings;
}

std::string value_of(const std::vector<Setting>& settings, const std::string& name) {
  const auto found = std::find_if(settings.begin(), settings.end(), [&](auto& one) { return one.name == name; });
  return found == settings.end() ? "not given" : found->value;
}

}  // namespace

StoredChains StoredChains::of(const Engine& engine) {
  StoredChains stored{std::string(bridgefit::version()), settings_of(engine), *engine.settings.seed,
                      *engine.settings.warmup};
  for (std::size_t i = 0; i < engine.space().size(); ++i) {
    const std::string& name = engine.model().names[i];
    if (!engine.space().priors()[i].is_default && std::ranges::count(engine.stored_defaults, name) == 0)
      stored.given_priors.push_back(name);
  }
  stored.format_version = kCheckpointFormat.written_version(
      engine.needs_newer_reader || needs_format_2(engine.options.model, engine.model().description));
  return stored;
}

void StoredChains::list_fields(Archive& field) {
  field("version", version);
  field("settings", settings, {.grows = true});
  field("warmup", warmup, {.least = 0, .most = kMostWarmup});
  field("warmup_seconds", timing.warmup_seconds, {.least = 0});
  field("sampling_seconds", timing.sampling_seconds, {.least = 0});
  field("chains", chains, {.grows = true});
  field("given_priors", given_priors, {.grows = true, .optional = true});
  if (!field.reading()) return;
  const std::string text = value_of(settings, "--seed");
  field.require(std::from_chars(text.data(), text.data() + text.size(), seed).ec == std::errc(), "settings");
}

std::string sealed(std::string_view record) { return with_checksum(first_line(1).append(record)); }

std::string StoredChains::bytes() const {
  Packed start{first_line(format_version)};
  std::size_t size = kRoomForSettings;
  for (const Packed& chain : chains) size += chain.bytes.size();
  start.bytes.reserve(size);
  return with_checksum(Archive::pack(*this, std::move(start)).bytes);
}

StoredChains StoredChains::read(std::string_view bytes, const std::string& source) {
  const std::size_t end = bytes.substr(0, kTitle.size() + kLongestVersion).find('\n');
  if (!bytes.starts_with(kTitle) || end == std::string_view::npos) {
    refuse_damage(source, "it does not begin as a checkpoint does");
  }
  check_version(kCheckpointFormat, bytes.substr(kTitle.size(), end - kTitle.size()), source);
  const std::string_view content = bytes.substr(0, bytes.size() - kChecksumSize);
  if (content.size() <= end || checksum_of(content) != word_at(&bytes[content.size()])) {
    refuse_damage(source, "it was cut short or changed, for its checksum is wrong");
  }
  StoredChains stored;
  std::from_chars(&bytes[kTitle.size()], &bytes[end], stored.format_version);
  reading_from(source, [&] { Archive::unpack(content.substr(end + 1), stored); });
  return stored;
}

void StoredChains::check_same_run(const Engine& engine, const std::string& source, const std::string& hint) const {
  const std::vector<Setting> now = settings_of(engine);
  std::vector<Setting> then = settings;
  add_options({}, then);  // an option that is newer than the checkpoint had its default
  for (const std::vector<Setting>* list : {&now, &settings}) {
    for (const Setting& setting : *list) {
      const std::string here = value_of(now, setting.name);
      const std::string there = value_of(then, setting.name);
      if (here == there) continue;
      throw InputError(printable(fmt::format("{} is of another run: {} was {} there, but is {} here", source,
                                             setting.name, there, here)),
                       hint);
    }
  }
}

std::vector<std::string> StoredChains::other_defaults(const Engine& engine) const {
  std::vector<std::string> statements;
  for (std::size_t i = 0; i < engine.space().size(); ++i) {
    const std::string& name = engine.model().names[i];
    const std::string key = "--prior for " + name;
    const auto stored = std::ranges::find(settings, key, &Setting::name);
    if (!engine.space().priors()[i].is_default || stored == settings.end() ||
        std::ranges::count(given_priors, name) > 0)
      continue;
    if (stored->value != value_of(settings_of(engine), key)) statements.push_back(name + " ~ " + stored->value);
  }
  return statements;
}

void reading_from(const std::string& source, const std::function<void()>& job) {
  try {
    job();
  } catch (const InputError& error) {
    refuse_damage(source, error.what());
  }
}

}  // namespace bridgefit
