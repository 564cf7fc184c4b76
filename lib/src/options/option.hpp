#pragma once

#include <functional>
#include <variant>

#include "options/arguments.hpp"

namespace bridgefit {

// The headings of a command's help, in their order.
enum class Section { kModel, kParameters, kBridge, kForecast, kData, kMany, kSampling, kPaths, kLong, kRun, kOutput };

enum class Effect {
  kDecides,  // the draws: a run's configuration holds it, and a checkpoint refuses a change
  kExtends,  // the same, but a resumed run may change it
  kNone,     // on the draws
};

struct OptionRules {
  bool repeatable = false;
  int least = 0;  // of a whole number
  Effect effect = Effect::kDecides;
  std::string key;                             // in result.json, unless that is the name with underscores for dashes
  std::function<void(const Arguments&)> read;  // in place of the reader that the member's type chooses
};

// A row of the table in options/table.cpp.
struct Option {
  using Member = std::variant<bool*, int*, double*, std::string*, std::optional<int>*, std::optional<std::uint64_t>*,
                              std::optional<double>*, std::optional<std::string>*, std::vector<double>*,
                              std::vector<std::string>*, std::map<std::string, double>*>;

  std::string name;  // without the dashes
  // Its placeholder in the help; empty for a flag. In files and in Python, one with "[," also takes a list, and a
  // repeatable one with "=" or "~" a mapping.
  std::string value;
  std::string help;
  Member member;  // where its value is kept
  OptionRules rules;
  Section section = Section::kRun;

  // Sets the member, if the option is given. Throws InputError.
  void read(const Arguments& arguments) const;
  // The member as the command line would give it; nothing if it is absent or empty.
  std::vector<std::string> texts() const;
  std::string stored_key() const;
};

using OptionTable = std::vector<Option>;

// Null if there is none.
const Option* find_option(const OptionTable& table, const std::string& name);

}  // namespace bridgefit
