#include "engines/bridge/likelihood.hpp"

#include <algorithm>

#include "paths/basis.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kLeastParallelCells = 20'000;
// Fewer stay in the cache, where reading a column costs less than spelling it out.
constexpr double kLeastCompactCells = 50'000;

// The straight line between two rows of ends, at a set's points.
void fill_line(Grid grid, const PointSet& set, const double* from, const double* to, double* line) {
  for (std::size_t row = 0; row < set.rows; ++row) {
    const auto even = static_cast<double>(2 * (row + set.first_even_row));
    const double cell = even + set.odd_share * (static_cast<double>(2 * row + 1) - even);
    const double fraction = cell / static_cast<double>(grid.cells());
    blend(1 - fraction, from, fraction, to, line + row * grid.lanes, grid.lanes);
  }
}

// Each lane's weight for `cells` cells, which is zero where the lane only pads.
PerLane weights_of(const Batch& batch, double cells) {
  PerLane weights{};
  for (std::size_t lane = 0; lane < batch.used; ++lane) {
    weights[lane] = cells * batch.duration()[lane] / static_cast<double>(batch.grid.cells());
  }
  return weights;
}

// Columns of one length, to hand to Sum::append.
class Columns {
 public:
  Columns(std::size_t count, std::size_t length) : values_(count * length) {
    for (std::size_t index = 0; index < count; ++index) starts_.push_back(&values_[index * length]);
  }
  double* operator[](std::size_t index) { return starts_[index]; }
  double* const* all() { return starts_.data(); }

 private:
  Column values_;
  std::vector<double*> starts_;
};

}  // namespace

Likelihood::Likelihood(const LikelihoodPlan& plan, Paths& paths)
    : plan_(plan),
      paths_(paths),
      action_(paths.action().action()),
      corrected_nodes_(plan.corrected_nodes),
      plain_nodes_(plan.plain_nodes),
      ends_(plan.ends),
      trapezoids_(plan.ends),
      transitions_(plan.transitions),
      primitive_(plan.primitive),
      binned_(plan.binned) {
  if (!plan.bins.empty()) binned_.assign(plan.bins);
  primitive_.assign(plan.primitive_inputs);
  lay_out();
}

bool Likelihood::is_compact(double cells, double lanes) { return cells > kLeastCompactCells && cells > 4 * lanes; }

void Likelihood::lay_out() {
  std::size_t corrected = 0;
  std::size_t plain = 0;
  std::size_t lanes = 0;
  for (const Batch& batch : paths_.batches()) {
    for (auto level = static_cast<int>(point_sets_.size()); level <= batch.grid.level; ++level) {
      point_sets_.push_back(point_sets(action_.kind, level));
    }
    for (const PointSet& set : point_sets_[batch.grid.level])
      (set.corrected ? corrected : plain) += set.rows * batch.grid.lanes;
    lanes += batch.grid.lanes;
  }
  const bool has_ends = action_.kind == ActionKind::kFourthOrder;
  const bool compact = is_compact(static_cast<double>(paths_.cells()), static_cast<double>(lanes));
  corrected_nodes_.clear(corrected, compact);
  plain_nodes_.clear(plain, compact);
  ends_.clear(has_ends ? 2 * lanes : 0);
  trapezoids_.clear(has_trapezoids() ? 2 * lanes : 0);
  transitions_.clear(lanes);
  starts_.clear();
  const Evaluator end_inputs(plan_.end_inputs, action_.reference.parameters, action_.reference_tables.get());
  for (const Batch& batch : paths_.batches()) {
    paths_.monitor().check();
    Starts& starts = starts_.emplace_back();
    for (const PointSet& set : point_sets_[batch.grid.level]) starts.point_sets.push_back(append_nodes(batch, set));
    starts.transitions = append_transitions(batch);
    if (has_ends) append_ends(batch, end_inputs, kEndWeight, ends_);
    if (has_trapezoids()) append_ends(batch, end_inputs, static_cast<double>(batch.grid.pairs()), trapezoids_);
  }
  ends_.freeze();
  trapezoids_.freeze();
  if (!action_.chart.moves()) transitions_.freeze();
  scratch_.assign(thread_slots(), Column(paths_.capacity()));
  take_coefficients();
}

std::size_t Likelihood::append_nodes(const Batch& batch, const PointSet& set) {
  const std::size_t lanes = batch.grid.lanes;
  const std::size_t count = set.rows * lanes;
  const PerLane weights = weights_of(batch, set.weight);
  Columns columns(kLines + action_.states(), count);
  for (std::size_t start = 0; start < count; start += lanes) {
    std::copy_n(weights.data(), lanes, columns[kPlainWeight] + start);
    add_rows(batch.step_input(kCorrection), 1, lanes, 1, weights.data(), columns[kCorrectionWeight] + start);
    add_rows(batch.step_input(kWall), 1, lanes, 1, weights.data(), columns[kWallWeight] + start);
  }
  tile(batch.step_input(kMarginInput), lanes, columns[kNodeMargin], count);
  for (std::size_t state = 0; state < action_.states(); ++state) {
    fill_line(batch.grid, set, batch.placed(state, 0), batch.placed(state, 1), columns[kLines + state]);
  }
  return sum_of(set).append(columns.all(), count, lanes);
}

void Likelihood::append_ends(const Batch& batch, const Evaluator& end_inputs, double cells, Sum& sum) {
  const std::size_t lanes = batch.grid.lanes;
  Columns columns(weight_column(action_) + 1, 2 * lanes);
  Column margins(2 * lanes);
  std::vector<const double*> inputs;
  for (std::size_t state = 0; state < action_.states(); ++state) inputs.push_back(batch.observed(state, 0));
  inputs.push_back(margins.data());
  tile(batch.step_input(kMarginInput), lanes, margins.data(), 2 * lanes);
  end_inputs.evaluate({inputs.data(), columns.all()}, 2 * lanes);
  tile(weights_of(batch, cells).data(), lanes, columns[weight_column(action_)], 2 * lanes);
  sum.append(columns.all(), 2 * lanes);
}

std::size_t Likelihood::append_transitions(const Batch& batch) {
  Columns columns(kTransitionColumns, batch.grid.lanes);
  for (std::size_t lane = 0; lane < batch.used; ++lane) {
    columns[kWeight][lane] = 1;
    columns[kWeightOverDuration][lane] = 1 / batch.duration()[lane];
    for (std::size_t state = 0; state < action_.states(); ++state) {
      const double step = batch.placed(state, 1)[lane] - batch.placed(state, 0)[lane];
      columns[kSquaredStep][lane] += step * step;
    }
  }
  std::copy_n(batch.observed(0, 0), batch.grid.lanes, columns[kFirstValue]);
  std::copy_n(batch.observed(0, 1), batch.grid.lanes, columns[kSecondValue]);
  return transitions_.append(columns.all(), batch.grid.lanes);
}

void Likelihood::take_coefficients() {
  revision_ = paths_.revision();
  for_each_index(
      starts_.size(), [&](std::size_t index) { take_coefficients(index); }, paths_.cells() >= kLeastParallelCells);
  corrected_nodes_.refresh();
  plain_nodes_.refresh();
}

void Likelihood::take_coefficients(std::size_t index) {
  const Batch& batch = paths_.batches()[index];
  const Grid grid = batch.grid;
  const std::vector<PointSet>& sets = point_sets_[grid.level];
  double* bridge = scratch_.at(thread_slot()).data();
  alignas(64) PerLane peak;
  multiply(0.5, batch.root_duration(), peak.data(), grid.lanes);
  std::fill_n(bridge, grid.lanes, 0.0);
  std::fill_n(bridge + grid.last_start(), grid.lanes, 0.0);
  for (std::size_t state = 0; state < action_.states(); ++state) {
    synthesise(grid, &batch.coefficients[batch.start_of(state)], peak.data(), bridge);
    for (std::size_t set = 0; set < sets.size(); ++set) {
      double* column = sum_of(sets[set]).moving(state) + starts_[index].point_sets[set];
      const double* points = points_of(grid, sets[set], bridge, column);
      if (points != column) std::copy_n(points, sets[set].rows * grid.lanes, column);
    }
  }
}

void Likelihood::take_chart(std::size_t index) {
  const Batch& batch = paths_.batches()[index];
  const std::vector<PointSet>& sets = point_sets_[batch.grid.level];
  for (std::size_t output = 0; output <= action_.chart.parameters.size(); ++output) {
    const double* from = batch.placed(output, 0);
    const double* to = batch.placed(output, 1);
    blend(-1, from, 1, to, transitions_.moving(output) + starts_[index].transitions, batch.grid.lanes);
    for (std::size_t set = 0; set < sets.size(); ++set) {
      fill_line(batch.grid, sets[set], from, to,
                sum_of(sets[set]).moving(action_.states() + output) + starts_[index].point_sets[set]);
    }
  }
}

double Likelihood::evaluate(std::span<const double> parameters, std::span<double> gradient) {
  if (paths_.cells() >= kLeastParallelCells) paths_.monitor().check();
  if (revision_ != paths_.revision()) take_coefficients();
  if (action_.chart.moves()) {
    paths_.set_parameters(parameters);
    for_each_index(
        starts_.size(), [&](std::size_t index) { take_chart(index); }, paths_.cells() >= kLeastParallelCells);
  }
  return add_up({&transitions_, &primitive_, &ends_, &plain_nodes_, &corrected_nodes_}, parameters, gradient);
}

double Likelihood::evaluate_surrogate(std::span<const double> parameters, std::span<double> gradient) {
  if (!has_trapezoids()) return add_up({&binned_}, parameters, gradient);
  return add_up({&transitions_, &primitive_, &trapezoids_}, parameters, gradient);
}

double Likelihood::add_up(std::initializer_list<Sum*> sums, std::span<const double> parameters,
                          std::span<double> gradient) {
  std::fill(gradient.begin(), gradient.end(), 0.0);
  double value = 0;
  for (Sum* sum : sums) value += sum->evaluate(parameters, gradient, paths_.action().tables());
  return value;
}

bool Likelihood::separates() const {
  return plan_.pathless_terms_separate && plan_.plain_nodes.separates() && plan_.corrected_nodes.separates();
}

}  // namespace bridgefit
