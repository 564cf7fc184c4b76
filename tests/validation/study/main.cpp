// The measurements behind ./dev validate. Each prints JSON.
#include <fmt/format.h>

#include <algorithm>

#include "support/json.hpp"
#include "validation/study/hidden_studies.hpp"
#include "validation/study/uniformity.hpp"

namespace bridgefit::validation {
namespace {

constexpr int kPlaces = kRankedDraws + 1;

Json json_of(const std::vector<Ranks>& quantities) {
  Json json;
  for (const auto& [name, ranks] : quantities)
    json[name] = {{"p", uniformity_p_value(ranks, kPlaces)}, {"ranks", ranks}};
  return json;
}

template <class AnyModel>
Json calibration(const AnyModel& model, int replications) {
  const Calibration found = calibrate(model, replications);
  const Band band = simultaneous_band(replications, kPlaces, 0.05 / static_cast<double>(found.fitted.size()));
  return {{"replications", replications}, {"lower", band.lower},           {"upper", band.upper},
          {"warnings", found.warnings},   {"euler", json_of(found.euler)}, {"fitted", json_of(found.fitted)}};
}

std::optional<int> level_of(const std::string& word) {
  return word == "auto" ? std::nullopt : std::optional(std::stoi(word));
}

Json json_of(const BiasTrial& trial, const std::string& action, const std::string& level) {
  return {{"action", action},
          {"level", level},
          {"estimated", trial.estimated},
          {"shift", trial.shift},
          {"bias", trial.bias},
          {"error", trial.error},
          {"runs_away", trial.runs_away()},
          {"within_factor_of_two", trial.within_factor_of_two()},
          {"warnings", trial.warnings}};
}

// Each trial is ACTION:LEVEL.
Json biases(const BiasBench& bench, const std::vector<std::string>& trials) {
  Json json;
  for (const std::string& words : trials) {
    const std::string action = words.substr(0, words.find(':'));
    const std::string level = words.substr(action.size() + 1);
    json.push_back(json_of(bench.trial(action, level_of(level)), action, level));
  }
  return json;
}

Json hidden_biases(const std::vector<std::string>& words) {
  constexpr int kDraws = 6000;
  std::vector<std::optional<int>> levels;
  std::transform(words.begin() + 5, words.end(), std::back_inserter(levels), level_of);
  const std::vector<BiasTrial> trials = bias_trials(hidden_model_named(words[1]), std::stod(words[2]),
                                                    std::stoul(words[3]), std::stoul(words[4]), levels, kDraws);
  Json json;
  for (std::size_t i = 0; i < trials.size(); ++i) json.push_back(json_of(trials[i], "guided", words[5 + i]));
  return json;
}

Json measure(const std::vector<std::string>& words) {
  if (words.size() == 3 && words[0] == "calibration") return calibration(model_named(words[1]), std::stoi(words[2]));
  if (words.size() == 3 && words[0] == "hidden-calibration")
    return calibration(hidden_model_named(words[1]), std::stoi(words[2]));
  if (words.size() > 5 && words[0] == "hidden-bias") return hidden_biases(words);
  if (words.size() > 5 && words[0] == "bias") {
    const BiasBench bench(model_named(words[1]), std::stod(words[2]), std::stoul(words[3]), std::stoul(words[4]));
    return biases(bench, {words.begin() + 5, words.end()});
  }
  throw InputError("the arguments are not understood",
                   "give calibration or hidden-calibration MODEL REPLICATIONS, bias MODEL GAP SEGMENTS SEED "
                   "ACTION:LEVEL..., or hidden-bias MODEL GAP ROWS SEED LEVEL...");
}

}  // namespace
}  // namespace bridgefit::validation

int main(int count, char** words) {
  try {
    fmt::print("{}", bridgefit::validation::measure({words + 1, words + count}).dump());
    return 0;
  } catch (const bridgefit::Error& error) {
    fmt::print(stderr, "{}; {}\n", error.what(), error.hint());
    return 1;
  }
}
