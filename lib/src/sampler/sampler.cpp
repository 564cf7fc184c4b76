#include "sampler/sampler.hpp"

#include <array>
#include <string_view>
#include <vector>

#include "sampler/zigzag.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

struct NamedSampler {
  std::string_view name;
  std::unique_ptr<Sampler> (*make)(const SamplerSettings&, std::size_t);
};

constexpr std::array kSamplers{
    NamedSampler{"zigzag", make_zigzag},
};

}  // namespace

std::unique_ptr<Sampler> make_sampler(const SamplerSettings& settings, std::size_t capacity) {
  std::vector<std::string> names;
  for (const NamedSampler& sampler : kSamplers) {
    if (sampler.name == settings.name) return sampler.make(settings, capacity);
    names.emplace_back(sampler.name);
  }
  throw InputError("there is no sampler called " + settings.name, spelling_hint(settings.name, names, "samplers"));
}

}  // namespace bridgefit
