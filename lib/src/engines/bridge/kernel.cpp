#include "engines/bridge/kernel.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

// Measurements of the grid's error cost several sweeps each. They fall on draws that do not depend on the run's length:
// the k-th on draw k * (k + kFirstGap), which gives 24 in 1000 draws and 90 in 10,000.
constexpr std::size_t kFirstGap = 18;
// While the bias is surely small, only one measurement in this many estimates it.
constexpr int kSmallBiasPeriod = 6;
// Where each sweep is a draw, one in this many takes NUTS. The others turn by less than usual, or the parameters'
// distance from their mean would hardly change.
constexpr std::size_t kNutsPeriod = 10;
constexpr double kRepeatedAngle = 0.75 * std::numbers::pi;
// Where a surrogate fits, one step of NUTS in this many does without it, and so leaves a tail that it lacks.
constexpr std::size_t kUnsteeredPeriod = 5;

}  // namespace

BridgeKernel::BridgeKernel(const BridgeEngine& engine, std::size_t chain)
    : Kernel(engine), index_(static_cast<int>(chain)), chain_(engine, chain), warmup_(chain_) {
  if (engine.joint) joint_.emplace(chain_);
  note_levels();
  if (!warming_up()) begin_sampling();
}

void BridgeKernel::advance() {
  if (!warming_up()) return sweep();
  warmup_.advance();
  if (!warming_up()) begin_sampling();
}

void BridgeKernel::list_fields(Archive& field) {
  field("chain", chain_);
  field("warmup", warmup_);
  field("record", record_);
  field("sweeps", sweeps_, {.least = 0, .most = record_.sweeps_per_draw - 1.0});
  field("divergent", divergent_);
  if (!field.reading()) return;
  record_.check(field, chain_.engine(), index_);
  field.require(!warming_up() || record_.statistics.empty(), "record");
  imputer_.emplace(chain_.engine().imputation, chain_.paths(), index_);
  imputer_->adopt(record_.imputed);
  imputer_.reset();
}

void BridgeKernel::begin_sampling() {
  const auto draws = static_cast<std::size_t>(chain_.engine().settings.draws);
  for (std::vector<double>& column : record_.draws) column.reserve(draws);
  record_.statistics.reserve(draws);
  record_.sweeps_per_draw = warmup_.sweeps_per_draw();
  note_levels();
}

void BridgeKernel::note_levels() {
  const Paths& paths = chain_.paths();
  record_.cells = paths.cells();
  record_.max_level = *std::max_element(paths.levels().begin(), paths.levels().end());
}

// `index` counts the sweeps since warm-up. A draw of several sweeps ends with NUTS, which a surrogate may steer.
NutsInfo BridgeKernel::scheduled_sweep(std::size_t index) {
  if (joint_) return joint_->sweep();
  const Coupling& coupling = warmup_.coupling();
  Overrelaxation how{.by_surrogate = coupling.surrogate_fits()};
  std::size_t nuts_period = record_.sweeps_per_draw;
  if (nuts_period == 1 && takes_shortcuts(chain_.engine())) {
    nuts_period = kNutsPeriod;
    how.angle = kRepeatedAngle;
  }
  const bool overrelaxes = (index + 1) % nuts_period != 0 && chain_.parameter_step().suits_overrelaxation();
  if (index % coupling.period() == 0) chain_.update_bridges(false);
  if (overrelaxes) return chain_.overrelax_parameters(how);
  const bool is_steered = how.by_surrogate && (index + 1) % (nuts_period * kUnsteeredPeriod) != 0;
  return is_steered ? chain_.update_parameters_by_surrogate() : chain_.update_parameters();
}

void BridgeKernel::sweep() {
  const NutsInfo info = scheduled_sweep(record_.statistics.size() * record_.sweeps_per_draw + sweeps_);
  divergent_ |= info.divergent;
  if (chain_.guard_levels()) {
    record_.bias.start_again();
    imputer_.reset();
    // A draw keeps its cost, or a chain that strays to a steep drift would crawl from then on.
    const auto affordable = static_cast<int>(record_.sweeps_per_draw * record_.cells / chain_.paths().cells());
    if (!settings_.sweeps) record_.sweeps_per_draw = std::max(affordable, 1);
    note_levels();
  }
  if (++sweeps_ < record_.sweeps_per_draw) return;
  sweeps_ = 0;
  record_.statistics.push_back({info.log_density, info.accept_stat, chain_.parameter_step().step_size, info.tree_depth,
                                info.leapfrog_steps, std::exchange(divergent_, false), info.energy});
  keep_draw();
}

void BridgeKernel::keep_draw() {
  for (std::size_t i = 0; i < record_.draws.size(); ++i) record_.draws[i].push_back(chain_.parameters()[i]);
  if (!imputer_) imputer_.emplace(chain_.engine().imputation, chain_.paths(), index_);
  imputer_->after_draw(static_cast<int>(record_.statistics.size()) - 1, record_.imputed);
  const auto measurements = static_cast<std::size_t>(record_.measurements);
  // The first few come at once, so that a short run has an estimate too.
  const std::size_t due = measurements < 4 ? 3 * measurements : (measurements - 3) * (measurements - 3 + kFirstGap);
  if (record_.statistics.size() > due) measure();
}

void BridgeKernel::measure() {
  ++record_.measurements;
  if (record_.measurements % kSmallBiasPeriod == 0 || !record_.bias.is_surely_small())
    record_.bias.measure([&] { return chain_.engine().grid.step_error.log_ratio(chain_.paths()); },
                         chain_.parameters());
  const std::vector<double> touches = chain_.engine().grid.touches(chain_.paths());
  record_.touches.resize(touches.size());
  for (std::size_t segment = 0; segment < touches.size(); ++segment) record_.touches[segment] += touches[segment];
}

}  // namespace bridgefit
