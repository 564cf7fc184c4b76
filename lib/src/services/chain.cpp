#include "bridgefit/chain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <limits>

#include "engines/bridge/joint/zigzag.hpp"
#include "engines/bridge/warmup.hpp"
#include "model/range.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

FitOptions for_one_chain(FitOptions options) {
  const SamplingOptions defaults;
  options.sampling.chains = defaults.chains;
  options.sampling.draws = defaults.draws;
  options.sampling.sweeps.reset();
  options.paths = 1;  // so that the engine can fill paths in
  return options;
}

}  // namespace

struct Chain::State {
  State(Data observed, const FitOptions& options, int index, const Callbacks& callbacks)
      : data(std::move(observed)),
        engine(data, for_one_chain(options), false, Monitor(callbacks)),
        arena(engine.settings.threads),
        infill_key(StreamKey(*engine.settings.seed).child(~std::uint64_t{0}).child(index)) {
    check_within("the chain's index", index, 0, std::numeric_limits<int>::max());
    arena.run([&] {
      gibbs.emplace(engine, index);
      for (Warmup warmup(*gibbs); !warmup.done();) {
        warmup.advance();
        engine.monitor.report_more(1, *engine.settings.warmup, true);
      }
      if (engine.joint) joint.emplace(*gibbs);
    });
    engine.monitor.release();
  }

  // Why the priors rule the values out; empty if they do not.
  std::string objection(std::span<const double> values) const {
    const std::vector<std::string>& names = engine.action.sde.names;
    if (values.size() != names.size()) {
      throw InputError(fmt::format("{} value(s) were given for {} free parameter(s)", values.size(), names.size()),
                       fmt::format("give {}, in that order", fmt::join(names, ", ")));
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Interval support = engine.space().priors()[i].support;
      if (support.surrounds(values[i])) continue;
      return fmt::format("{} cannot be {}: it takes values {}", names[i], values[i], describe(support));
    }
    return {};
  }

  void move(const std::function<void()>& step) {
    ++moves;
    arena.run(step);
  }

  Data data;
  BridgeEngine engine;
  Arena arena;
  StreamKey infill_key;
  std::uint64_t moves = 0;
  std::optional<Gibbs> gibbs;
  std::optional<JointZigZag> joint;
};

Chain::Chain(const Data& data, const FitOptions& options, int index, const Callbacks& callbacks)
    : state_(std::make_unique<State>(data, options, index, callbacks)) {}

Chain::Chain(Chain&& other) noexcept = default;
Chain& Chain::operator=(Chain&& other) noexcept = default;
Chain::~Chain() = default;

// The levels are guarded before the paths are drawn, since the caller may have set the parameters.
void Chain::sweep() {
  state_->move([&] {
    state_->gibbs->guard_levels();
    state_->joint ? state_->joint->sweep() : state_->gibbs->sweep(false);
  });
}

void Chain::update_paths() {
  state_->move([&] {
    state_->gibbs->guard_levels();
    state_->gibbs->update_bridges(false);
  });
}

const std::vector<std::string>& Chain::names() const { return state_->engine.action.sde.names; }

std::vector<double> Chain::parameters() const {
  const std::span<const double> values = state_->gibbs->parameters();
  return {values.begin(), values.end()};
}

void Chain::set_parameters(std::span<const double> values) {
  if (const std::string cause = state_->objection(values); !cause.empty()) {
    throw InputError(cause, "give a value within its range and its prior's support");
  }
  if (!std::isfinite(log_likelihood(values))) {
    throw InputError("the likelihood is zero or undefined at " + state_->engine.action.sde.assignments(values),
                     "give values at which the formulas are finite, and the diffusion positive, along the paths");
  }
  state_->arena.run([&] { state_->gibbs->set_parameters(values); });
}

double Chain::log_likelihood(std::span<const double> values) {
  double value = -kInfinity;
  if (state_->objection(values).empty()) state_->arena.run([&] { value = state_->gibbs->log_likelihood(values); });
  return std::isfinite(value) ? value : -kInfinity;
}

std::vector<Series> Chain::paths(int level) const {
  check_within("the paths' level", level, 0, kHighestLevel - 1);
  const Paths& paths = state_->gibbs->paths();
  const auto values =
      static_cast<double>(paths.segments().size() * Grid{level}.cells() * state_->engine.action.states());
  require_few_values(values, fmt::format("at level {} the paths", level), "ask for a lower level");
  std::vector<Series> series =
      whole_paths(paths, state_->engine.imputation.infill, level, state_->infill_key.child(state_->moves));
  for (std::size_t index = 0; index < series.size(); ++index) {
    series[index].name = state_->data.series[index].name;
    series[index].key = state_->data.series[index].key;
  }
  return series;
}

}  // namespace bridgefit
