#include "formula/sum.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <unordered_set>

#include "formula/derivative.hpp"
#include "formula/polynomial.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

// Elements in one task. Their sums are added in order.
constexpr std::size_t kChunk = 1024;
// Instructions times elements, below which a second thread costs more than it saves.
constexpr std::size_t kLeastParallelWork = 100'000;
constexpr double kGradientsInASweep = 5;
constexpr std::size_t kMostRepeating = 4;

// Formulas in which each largest part that depends on fixed inputs alone is an input of its own.
struct Hoisted {
  std::vector<Expr> formulas;
  std::vector<Expr> parts;
  std::vector<Expr> inputs;  // one for each part, then the moving ones
};

Hoisted hoist(const std::vector<Expr>& formulas, const std::vector<Expr>& moving) {
  std::unordered_set<NodeId> changing;
  std::unordered_set<NodeId> taken;
  for (const Expr input : moving) changing.insert(input.id());
  Hoisted hoisted;
  Replacements replacements;
  const auto take_if_fixed = [&](Expr part) {
    if (part.is_uniform() || changing.contains(part.id()) || !taken.insert(part.id()).second) return;
    hoisted.parts.push_back(part);
    hoisted.inputs.push_back(part.graph().new_input());
    replacements.emplace_back(part, hoisted.inputs.back());
  };
  for (const Expr part : parts_of(formulas)) {
    const int operands = arity(part.op());
    const bool changes = part.node().has_parameter || (operands > 0 && changing.contains(part.first().id())) ||
                         (operands > 1 && changing.contains(part.second().id()));
    if (!changes) continue;
    changing.insert(part.id());
    if (operands > 0) take_if_fixed(part.first());
    if (operands > 1) take_if_fixed(part.second());
  }
  for (const Expr formula : formulas) take_if_fixed(formula);
  for (const Expr formula : formulas) hoisted.formulas.push_back(substitute(formula, replacements));
  hoisted.inputs.insert(hoisted.inputs.end(), moving.begin(), moving.end());
  return hoisted;
}

}  // namespace

SumPlan::SumPlan(const std::vector<Expr>& parameters, const SumTerm& term) : moving_count_(term.moving.size()) {
  const Hoisted direct = hoist({substitute(term.formula, term.definitions)}, term.moving);
  std::vector<Expr> sums = direct.formulas;
  std::vector<Expr> factors;
  for (const Sensitivity& sensitivity : sensitivities(sums.front())) {
    factors.push_back(sensitivity.uniform);
    sums.push_back(sensitivity.derivative);
  }
  if (term.may_expand && try_to_separate(parameters, term.formula, term, cost_of(sums))) return;
  plan_columns(term, direct.parts);
  body_ = Program(parameters, direct.inputs, {}, sums);
  value_ = Program(parameters, direct.inputs, {}, direct.formulas);
  factors_ = ScalarProgram(parameters, factors);
}

bool SumPlan::try_to_separate(const std::vector<Expr>& parameters, Expr formula, const SumTerm& term,
                              double direct_cost) {
  Graph& graph = formula.graph();
  // Collected before it is hoisted, or an input plus a large constant would become an atom, and cancel.
  const std::optional<Polynomial> collected = expand(formula);
  if (!collected) return false;
  const Hoisted hoisted = hoist({substitute(horner_form(*collected, graph), term.definitions)}, term.moving);
  const std::optional<Polynomial> polynomial = expand(hoisted.formulas.front());
  if (!polynomial) return false;
  std::vector<Expr> factors;
  std::vector<Expr> statistics;
  // Each statistic is one dot product, of a still part and a moving one. Those with one still part can share a pass,
  // the more so in the order of rising powers.
  std::map<std::pair<NodeId, Monomial>, std::pair<Expr, Expr>> by_still_part;
  for (const auto& [monomial, coefficient] : *polynomial) {
    std::array<Monomial, 2> parts;
    for (const auto& factor : monomial) {
      const auto holds = [&](Expr input) { return depends_on(Expr(graph, factor.first), input); };
      parts[std::any_of(term.moving.begin(), term.moving.end(), holds) ? 1 : 0].insert(factor);
    }
    const Expr still = product_of(parts[0], graph);
    by_still_part.emplace(std::pair(still.id(), parts[1]), std::pair(coefficient, still * product_of(parts[1], graph)));
  }
  for (const auto& [parts, entry] : by_still_part) {
    factors.push_back(entry.first);
    statistics.push_back(entry.second);
    if (entry.second.node().has_parameter) return false;
  }
  if (!term.moving.empty() && cost_of(statistics) > kGradientsInASweep * direct_cost) return false;
  separates_ = true;
  plan_columns(term, hoisted.parts);
  body_ = Program({}, hoisted.inputs, {}, statistics);
  factors_ = ScalarProgram(parameters, factors);
  return true;
}

void SumPlan::plan_columns(const SumTerm& term, const std::vector<Expr>& parts) {
  prepare_ = Program({}, term.fixed, parts);
  const std::span<const Expr> others = std::span(term.fixed).subspan(term.repeating);
  for (std::size_t column = 0; column < parts.size() && repeating_.size() < kMostRepeating; ++column) {
    const auto is_read = [&](Expr input) { return depends_on(parts[column], input); };
    if (std::ranges::none_of(others, is_read)) repeating_.push_back(column);
  }
}

Sum::Sum(const SumPlan& plan)
    : plan_(&plan),
      body_(plan.body_),
      value_(plan.value_),
      columns_(plan.body_.tape().inputs),
      sums_(plan.body_.tape().sum_factors.size()),
      slots_(plan.factors_.initial_slots()),
      adjoints_(slots_.size()) {
  if (plan.separates_) body_.bind({});
}

bool Sum::is_compact(std::size_t column) const { return compact_ && std::ranges::count(plan_->repeating_, column) > 0; }

void Sum::clear(std::size_t expected_size, bool compact) {
  size_ = 0;
  compact_ = compact && !plan_->repeating_.empty();
  sources_.clear();
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i] = Column();
    if (!is_compact(i)) columns_[i].reserve(expected_size);
  }
}

std::size_t Sum::append(const double* const* fixed, std::size_t count, std::size_t period) {
  if (period == 0) period = count;
  const std::size_t start = size_;
  const std::size_t compact_start = compact_ ? columns_[plan_->repeating_.front()].size() : 0;
  size_ += count;
  std::vector<double*> outputs;
  for (Column& column : columns_) {
    column.resize(column.size() + count);
    outputs.push_back(column.data() + column.size() - count);
  }
  Evaluator(plan_->prepare_, {}).evaluate({fixed, outputs.data()}, count);
  if (compact_) {
    for (const std::size_t column : plan_->repeating_) columns_[column].resize(compact_start + std::min(period, count));
    for (std::size_t i = 0; i < count; i += kGroup) {
      sources_.push_back(static_cast<std::uint32_t>((compact_start + i % period) / kGroup));
    }
  }
  chunk_sums_.resize((size_ + kChunk - 1) / kChunk * whole_groups(sums_.size()));
  return start;
}

void Sum::assign(std::vector<std::vector<double>> fixed) {
  const std::size_t padded = whole_groups(fixed.back().size());
  fixed.back().resize(padded, 0.0);
  std::vector<const double*> columns;
  for (std::vector<double>& column : fixed) {
    if (!column.empty()) column.resize(padded, column.back());
    columns.push_back(column.data());
  }
  clear();
  append(columns.data(), padded);
  refresh();
}

void Sum::refresh() {
  if (plan_->separates_) add_up(body_, sums_.size());
}

void Sum::freeze() {
  refresh();
  if (plan_->separates_) std::fill_n(columns_.begin(), columns_.size(), Column());
  for (Column& column : columns_) column.shrink_to_fit();
}

void Sum::add_chunk(const Evaluator& evaluator, std::size_t chunk) {
  const std::size_t start = chunk * kChunk;
  const std::size_t count = std::min(kChunk, size_ - start);
  std::array<const double*, Tape::kMostBlocks> inputs;
  alignas(64) std::array<double, kMostRepeating * kChunk> spelt_out;
  double* next = spelt_out.data();
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    if (!is_compact(column)) {
      inputs[column] = columns_[column].data() + start;
      continue;
    }
    inputs[column] = next;
    for (std::size_t i = start; i < start + count; i += kGroup, next += kGroup) {
      std::memcpy(next, &columns_[column][sources_[i / kGroup] * kGroup], kGroup * sizeof(double));
    }
  }
  evaluator.evaluate({inputs.data()}, count, chunk_sums_.data() + chunk * whole_groups(sums_.size()));
}

// Fills the first `count` sums.
void Sum::add_up(const Evaluator& evaluator, std::size_t count) {
  const std::size_t chunks = (size_ + kChunk - 1) / kChunk;
  const std::size_t stride = whole_groups(sums_.size());
  for_each_index(
      chunks, [&](std::size_t chunk) { add_chunk(evaluator, chunk); },
      size_ * plan_->body_.tape().instructions.size() >= kLeastParallelWork);
  std::fill(sums_.begin(), sums_.end(), 0.0);
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
    for (std::size_t i = 0; i < count; ++i) sums_[i] += chunk_sums_[chunk * stride + i];
  }
}

double Sum::evaluate(std::span<const double> parameters, std::span<double> gradient, const Tables* tables) {
  if (size_ == 0) return 0;
  if (gradient.empty() && !plan_->separates_) {
    value_.bind(parameters, tables);
    add_up(value_, 1);
    return sums_.front();
  }
  const ScalarProgram& factors = plan_->factors_;
  factors.forward(parameters, slots_, tables);
  double value = 0;
  if (plan_->separates_) {
    for (std::size_t i = 0; i < sums_.size(); ++i) value += sums_[i] * slots_[factors.slot_of(i)];
  } else {
    body_.bind(parameters, tables);
    add_up(body_, sums_.size());
    value = sums_.front();
  }
  if (gradient.empty()) return value;
  const std::size_t first = plan_->separates_ ? 0 : 1;
  std::fill(adjoints_.begin(), adjoints_.end(), 0.0);
  for (std::size_t i = first; i < sums_.size(); ++i) adjoints_[factors.slot_of(i - first)] += sums_[i];
  factors.backward(slots_, adjoints_);
  for (std::size_t i = 0; i < gradient.size(); ++i) gradient[i] += adjoints_[i];
  return value;
}

}  // namespace bridgefit
