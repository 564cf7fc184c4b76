#include "sampler/sampler.hpp"

#include <fmt/format.h>

#include <array>
#include <string_view>

#include "sampler/flips.hpp"
#include "sampler/function_sampler.hpp"
#include "sampler/names.hpp"
#include "sampler/rivals.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

// The option that a sampler takes.
enum class Knob : std::uint8_t { kNone, kSpeeds, kRefreshment };

struct NamedSampler {
  std::string_view name;
  std::unique_ptr<Sampler> (*make)(const SamplerSettings&, std::size_t);
  Flow flow = Flow::kNone;
  Knob knob = Knob::kNone;
};

template <FlipRules kRules>
std::unique_ptr<Sampler> flips(const SamplerSettings& settings, std::size_t capacity) {
  return make_flips(kRules, settings, capacity);
}

template <Slope kSlope, Redrawn kRedrawn>
constexpr NamedSampler zigzag(std::string_view name) {
  return {name, flips<FlipRules{kSlope, kRedrawn}>, Flow::kLines, Knob::kSpeeds};
}

constexpr std::array kSamplers{
    NamedSampler{"auto", make_lane_hmc},
    zigzag<Slope::kOneEstimate, Redrawn::kOwn>("zigzag"),
    zigzag<Slope::kExact, Redrawn::kAll>("zigzag-standard"),
    zigzag<Slope::kOneEstimate, Redrawn::kAll>("zigzag-subsampled"),
    zigzag<Slope::kExact, Redrawn::kNeighbours>("zigzag-local"),
    zigzag<Slope::kAveraged, Redrawn::kOwn>("zigzag-averaged"),
    zigzag<Slope::kStratified, Redrawn::kOwn>("zigzag-stratified"),
    zigzag<Slope::kOneEstimate, Redrawn::kOwn>(kJointSampler),
    NamedSampler{"bouncy", make_bouncy, Flow::kLines, Knob::kRefreshment},
    NamedSampler{"boomerang", flips<FlipRules{.flow = Flow::kCircles}>, Flow::kCircles, Knob::kRefreshment},
    NamedSampler{"mala", make_mala},
    NamedSampler{"hmc", make_batch_nuts},
};

const NamedSampler& sampler_named(const std::string& name) {
  std::vector<std::string> names;
  for (const NamedSampler& sampler : kSamplers) {
    if (sampler.name == name) return sampler;
    names.emplace_back(sampler.name);
  }
  throw InputError("there is no sampler called " + name, spelling_hint(name, names, "samplers"));
}

struct Rule {
  const char* option;
  Knob knob;
  const char* takers;
  double least;
  double most;
};

void check(const Rule& rule, std::optional<double> value, const NamedSampler& sampler) {
  if (!value) return;
  if (sampler.knob != rule.knob) {
    throw InputError(fmt::format("{} does not apply to the sampler {}", rule.option, sampler.name),
                     fmt::format("leave it out, or choose {} with --sampler", rule.takers));
  }
  if (*value >= rule.least && *value <= rule.most) return;
  throw InputError(fmt::format("{} is {}", rule.option, *value),
                   fmt::format("give a number from {} to {}", rule.least, rule.most));
}

}  // namespace

SamplerSettings sampler_settings(const SamplingOptions& options) {
  return {.name = options.sampler, .speed_ratio = options.speed_ratio, .refresh_rate = options.refresh_rate};
}

Flow flow_of(const std::string& sampler) { return sampler_named(sampler).flow; }

void refuse_joint(const std::string& sampler) {
  if (sampler != kJointSampler) return;
  throw InputError(sampler + " moves a model's parameters, so only fit can use it", "use the sampler zigzag");
}

Trace empty_trace(const std::string& sampler, std::size_t dimension, double clock) {
  const Flow flow = flow_of(sampler);
  if (flow == Flow::kNone) {
    throw InputError("the sampler " + sampler + " has no trace of events",
                     "use a Zig-Zag sampler, bouncy or boomerang");
  }
  return {.dimension = dimension, .clock = clock, .on_circles = flow == Flow::kCircles};
}

std::unique_ptr<Sampler> make_sampler(const SamplerSettings& settings, std::size_t capacity) {
  const NamedSampler& sampler = sampler_named(settings.name);
  check({"--speed-ratio", Knob::kSpeeds, "a Zig-Zag sampler", 0.25, 1}, settings.speed_ratio, sampler);
  check({"--refresh-rate", Knob::kRefreshment, "bouncy or boomerang", 0.01, 100}, settings.refresh_rate, sampler);
  return sampler.make(settings, capacity);
}

}  // namespace bridgefit
