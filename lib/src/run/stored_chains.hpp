#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/engine.hpp"

namespace bridgefit {

// One thing that decides a run's draws, in words. Names and values are compared, so they are for ever.
struct Setting {
  std::string name;
  std::string value;

  void list_fields(Archive& field) {
    field("name", name);
    field("value", value);
  }
};

// What a checkpoint holds; see docs/reliability.md.
struct StoredChains {
  // For the engine's run, without any chain.
  static StoredChains of(const Engine& engine);
  // `source` names the bytes in messages. Throws InputError if they are damaged, or newer than this build reads.
  static StoredChains read(std::string_view bytes, const std::string& source);
  std::string bytes() const;

  // Throws InputError, which names the first setting that differs.
  void check_same_run(const Engine& engine, const std::string& source, const std::string& hint) const;
  // The stored run's default priors, as --prior takes them, where the engine has other defaults.
  std::vector<std::string> other_defaults(const Engine& engine) const;
  void list_fields(Archive& field);

  std::string version;  // of the bridgefit that wrote it
  std::vector<Setting> settings;
  std::uint64_t seed = 0;
  int warmup = 0;  // as it was used
  Timing timing;
  std::vector<Packed> chains;
  int format_version = 1;
  // The parameters whose priors were given. Release 0.1.0 did not store them.
  std::vector<std::string> given_priors;
};

// Adds the first line and the checksum to a record's bytes.
std::string sealed(std::string_view record);

// Runs a job that reads the chains, and blames the source for any InputError.
void reading_from(const std::string& source, const std::function<void()>& job);

}  // namespace bridgefit
