#pragma once

#include <string>
#include <vector>

#include "engine/observations.hpp"
#include "engines/bridge/segments/batch_target.hpp"
#include "engines/bridge/segments/paths.hpp"
#include "model/range.hpp"

namespace bridgefit::testing {

// Copies of one bridge of a model whose parameters are all fixed, at one level.
struct Bridges {
  struct Ends {
    std::vector<double> from;
    std::vector<double> to;
    double duration;
  };

  Bridges(const ModelOptions& model, const Ends& ends, ActionKind kind, int level, std::size_t copies = kGroup,
          const SamplerSettings& sampler = {})
      : data(repeated(ends, copies)),
        segments(data),
        action(confined(model, data), reference_of(segments), kind),
        paths(action, segments, sampler, {}) {
    paths.set_levels(std::vector<std::uint8_t>(copies, level));
  }

  static Data repeated(const Ends& ends, std::size_t copies) {
    Series series{{0, ends.duration}};
    for (std::size_t i = 0; i < ends.from.size(); ++i) series.values.push_back({ends.from[i], ends.to[i]});
    return {.series = std::vector(copies, series)};
  }

  static Sde confined(const ModelOptions& model, const Data& data) {
    Sde sde = make_sde(model);
    confine(sde, data.series.front().values);
    return sde;
  }

  Data data;
  Segments segments;
  Action action;
  Paths paths;
};

}  // namespace bridgefit::testing
