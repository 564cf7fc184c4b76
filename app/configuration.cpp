// --config FILE: a JSON object whose keys are a command's options.
#include "report/configuration.hpp"

#include <algorithm>

#include "command.hpp"
#include "support/files.hpp"
#include "support/formats.hpp"
#include "support/json.hpp"
#include "support/spelling.hpp"

namespace bridgefit::app {
namespace {

using Kind = Json::Kind;

constexpr std::size_t kLongestConfiguration = 1U << 20U;  // bytes

class ConfigurationFile {
 public:
  ConfigurationFile(const Command& command, std::string path)
      : command_(command), path_(std::move(path)), known_(command.options) {
    if (const Operands& operands = command.operands; !operands.name.empty()) {
      known_.insert(known_.begin(), {kInputKey, operands.name, "", {}, {.repeatable = operands.repeatable}});
    }
  }

  std::map<std::string, Words> read() const {
    const Json document = parse();
    if (const Json* version = document.find(kConfigurationFormat.version_key)) {
      check_version(kConfigurationFormat, version->text(), path_);
    }
    if (const Json* name = document.find(kCommandKey); name != nullptr && name->text() != command_.name) {
      refuse("it is for the command '" + name->text() + "', not for " + command_.name, "run it with that command");
    }
    std::map<std::string, Words> options;
    for (const auto& [key, value] : document.members()) {
      if (key == kCommandKey || key == kConfigurationFormat.version_key) continue;
      const Option& option = option_named(key);
      if (value.kind() == Kind::kNull) continue;
      if (option.value.empty()) {
        if (value.kind() != Kind::kBool) refuse('"' + key + "\" must be true or false, without quotes");
        if (value.text() == "true") options.try_emplace(key);
      } else if (Words values = values_of(option, value); !values.empty()) {
        options[key] = std::move(values);
      }
    }
    return options;
  }

 private:
  Json parse() const {
    const std::string hint = R"(write a JSON object such as {"model": "ou", "draws": 2000})";
    const std::optional<std::string> text = read_file(path_, kLongestConfiguration);
    if (!text) throw InputError("--config " + path_ + ": there is no such file", "give the path of a JSON file");
    Json document;
    try {
      document = Json::parse(*text);
    } catch (const InputError& error) {
      refuse(error.what(), hint);
    }
    if (document.kind() != Kind::kObject) refuse("it holds no JSON object", hint);
    return document;
  }

  const Option& option_named(const std::string& key) const {
    if (key == "config") refuse("a configuration cannot name another", "put all options in one file");
    Words names{kCommandKey, kConfigurationFormat.version_key};
    for (const Option& option : known_) {
      if (option.name == key) return option;
      names.push_back(option.name);
    }
    const std::string nearest = nearest_name(key.substr(std::min(key.find_first_not_of('-'), key.size())), names);
    refuse(command_.name + " has no option \"" + key + '"',
           !nearest.empty() ? "did you mean \"" + nearest + "\"?"
                            : "the keys are the options of bridgefit " + command_.name + " --help, without dashes" +
                                  (command_.operands.name.empty() ? "" : ", and \"input\""));
  }

  Words values_of(const Option& option, const Json& value) const {
    const bool is_prior = option.value.find('~') != std::string::npos;
    const bool takes_pairs = option.rules.repeatable && (is_prior || option.value.find('=') != std::string::npos);
    const bool takes_commas = option.value.find("[,") != std::string::npos;
    Words values;
    if (value.kind() == Kind::kObject && takes_pairs) {
      for (const auto& [name, item] : value.members()) {
        values.push_back(name + (is_prior ? " ~ " : "=") + text_of(option, item));
      }
    } else if (value.kind() == Kind::kArray && (option.rules.repeatable || takes_commas)) {
      for (const Json& item : value.items()) {
        if (option.rules.repeatable || values.empty()) {
          values.push_back(text_of(option, item));
        } else {
          values.front() += ',' + text_of(option, item);
        }
      }
    } else if (value.kind() == Kind::kArray && option.name == "equations" && !value.items().empty()) {
      values.emplace_back();
      for (const Json& line : value.items()) values.front() += text_of(option, line) + '\n';
    } else {
      values.push_back(text_of(option, value));
    }
    if (option.name == kInputKey || option.value == "DIR" || option.value == "FILE" || option.value == "PATH") {
      for (std::string& path : values) path = beside_file(path);
    }
    return values;
  }

  std::string text_of(const Option& option, const Json& value) const {
    const bool is_scalar = value.kind() == Kind::kText || value.kind() == Kind::kNumber;
    if (!is_scalar || value.text().empty() || value.text().find('\0') != std::string::npos) {
      refuse('"' + option.name + "\" needs a text or a number" + (option.rules.repeatable ? ", or a list of them" : ""),
             "write it as on the command line: \"" + option.name + "\": \"" + option.value + '"');
    }
    return value.text();
  }

  // A relative path starts at the file's folder, so the file works from any working directory.
  std::string beside_file(const std::string& path) const {
    if (path == "-" || names_a_stream(path_)) return path;
    const std::string folder = path_.substr(0, path_.rfind('/') + 1);
    return path == "." && !folder.empty() ? folder : joined_path(folder, path);
  }

  [[noreturn]] void refuse(const std::string& cause, const std::string& hint = {}) const {
    throw InputError(path_ + ": " + cause, hint);
  }

  const Command& command_;
  std::string path_;
  OptionTable known_;
};

// Of "kappa ~ normal(0, 1)" or "kappa=1".
std::string parameter_of(const std::string& statement) {
  const std::size_t start = std::min(statement.find_first_not_of(" \t"), statement.size());
  return statement.substr(start, statement.find_first_of(" \t~=", start) - start);
}

// Removes from the file's options those that the flags contradict.
void yield_to_flags(std::map<std::string, Words>& stored, const Arguments& flags) {
  const Words whole_model{"model", "drift", "diffusion", "potential", "state", "noise", "equations", "model-file"};
  const std::map<std::string, Words> model_rivals{
      {"model", {"drift", "diffusion", "potential", "state", "equations", "model-file"}},
      {"drift", {"model", "potential", "equations", "model-file"}},
      {"potential", {"model", "drift", "equations", "model-file"}},
      {"equations", whole_model},
      {"model-file", whole_model}};
  const std::map<std::string, Words> parameter_rivals{
      {"prior", {"prior", "fix"}}, {"fix", {"prior", "fix", "init"}}, {"init", {"init"}}};
  for (const auto& [name, values] : flags.options) {
    if (model_rivals.contains(name)) {
      for (const std::string& rival : model_rivals.at(name)) stored.erase(rival);
    }
    if (!parameter_rivals.contains(name)) {
      stored.erase(name);
      continue;
    }
    for (const std::string& rival : parameter_rivals.at(name)) {
      if (!stored.contains(rival)) continue;
      for (const std::string& value : values) {
        std::erase_if(stored[rival], [&](const std::string& old) { return parameter_of(old) == parameter_of(value); });
      }
      if (stored[rival].empty()) stored.erase(rival);
    }
  }
}

}  // namespace

OptionTable options_with_configuration(const std::string& command) {
  OptionTable options = command_options(command);
  options.push_back(
      {"config", "FILE", "read options from a JSON file; flags override it", {}, {}, options.back().section});
  return options;
}

void apply_configuration(const Command& command, Arguments& arguments) {
  const std::optional<std::string> path = arguments.text("config");
  if (!path) return;
  std::map<std::string, Words> stored = ConfigurationFile(command, *path).read();
  if (arguments.operands.empty()) arguments.operands = stored[kInputKey];
  stored.erase(kInputKey);
  yield_to_flags(stored, arguments);
  for (const auto& [name, values] : stored) {
    if (!arguments.has(name)) arguments.origins[name] = *path;
    Words& merged = arguments.options[name];
    merged.insert(merged.begin(), values.begin(), values.end());
  }
}

}  // namespace bridgefit::app
