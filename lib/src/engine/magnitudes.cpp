#include "engine/magnitudes.hpp"

#include <algorithm>
#include <unordered_map>

#include "formula/derivative.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {

// The recursion follows a formula's nesting, to a depth of kDeepest.
// NOLINTBEGIN(misc-no-recursion)
namespace {

using Kind = Role::Kind;

constexpr int kDeepest = 60;
// Formulas that share their parts can have very many routes to a symbol. Past this many visits, the rest is guessed.
constexpr std::size_t kMostWork = 20'000;
// A scale is known to within a factor of about e^2, so this is the spread of its logarithm, as a location has it.
constexpr double kLogarithmSpread = 0.7;

// The operands of a run of sums, or of products.
std::vector<Expr> operands_of(Expr formula, Op op) {
  std::vector<Expr> found;
  for (std::vector<Expr> pending{formula}; !pending.empty() && found.size() < kMostWork;) {
    const Expr next = pending.back();
    pending.pop_back();
    if (next.op() == op) {
      pending.insert(pending.end(), {next.second(), next.first()});
    } else {
      found.push_back(next);
    }
  }
  return found;
}

// Normal scores in an order of their own for each number.
Typical scores(std::size_t number) {
  Typical values(kTypicalRows);
  // The rows are one fewer than a prime, so any stride visits them all.
  const std::size_t stride = 2 + number * 37 % (kTypicalRows - 2);
  for (std::size_t row = 0; row < kTypicalRows; ++row)
    values[row] = normal_quantile(static_cast<double>((row + 1) * stride % (kTypicalRows + 1)) / (kTypicalRows + 1));
  return values;
}

// As the parser writes base^exponent: exp(exponent * log(base)).
bool is_power(Expr formula) {
  return formula.op() == Op::kExp && formula.first().op() == Op::kMultiply && formula.first().second().op() == Op::kLog;
}

bool is_usable(double size) { return std::isfinite(size) && size > 0; }

}  // namespace

double mean_of(const Typical& values) {
  return values[0] + Typical(values - values[0]).sum() / static_cast<double>(values.size());
}
double sd_of(const Typical& values) { return size_of(values - mean_of(values)); }
double size_of(const Typical& values) {
  const double largest = std::abs(values).max();
  return largest == 0 ? 0
                      : largest * std::sqrt(Typical((values / largest) * (values / largest)).sum() /
                                            static_cast<double>(values.size()));
}

void Magnitudes::declare(Expr symbol, Interval range, bool moves) { symbols_[symbol.id()] = {range, moves}; }

void Magnitudes::set(Expr symbol, Typical values) {
  symbols_[symbol.id()].values = std::move(values);
  ++progress_;
}

void Magnitudes::assign(Expr symbol, Role role) {
  Symbol& entry = symbols_.at(symbol.id());
  entry.role = role;
  Typical values(role.kind == Kind::kLocation ? role.centre : role.spread, kTypicalRows);
  if (entry.moves) {
    const double relative = role.kind == Kind::kLocation ? std::min(role.spread / std::abs(role.centre), 0.5) : 0.5;
    const bool is_positive = role.kind == Kind::kPositive || entry.range.lower == 0;
    values = is_positive ? Typical(std::abs(values) * std::exp(relative * scores(progress_)))
                         : Typical(role.centre + role.spread * scores(progress_));
  }
  if (std::isfinite(entry.range.upper - entry.range.lower) &&
      !(entry.range.surrounds(values.min()) && entry.range.surrounds(values.max()))) {
    values = entry.range.lower + (entry.range.upper - entry.range.lower) /
                                     (1 + std::exp(-0.3 - (entry.moves ? 1.0 : 0.0) * scores(progress_)));
  }
  set(symbol, values);
}

bool Magnitudes::is_known(Expr formula) const {
  return std::ranges::all_of(parts_of({formula}), [&](Expr part) {
    return arity(part.op()) > 0 || part.is_constant() || symbols_.at(part.id()).values;
  });
}

Typical Magnitudes::values_of(Expr formula) const {
  std::unordered_map<NodeId, Typical> known;
  for (const Expr part : parts_of({formula})) {
    const Node node = part.node();
    Typical values(node.value, kTypicalRows);
    if (arity(node.op) == 0 && !part.is_constant()) values = *symbols_.at(part.id()).values;
    for (std::size_t row = 0; arity(node.op) > 0 && row < kTypicalRows; ++row) {
      values[row] =
          apply(node.op, known.at(node.first)[row], arity(node.op) > 1 ? known.at(node.second)[row] : node.value);
    }
    known.emplace(part.id(), std::move(values));
  }
  // Rows at which the formula is undefined take another row's value.
  Typical values = known.at(formula.id());
  const auto* finite =
      std::find_if(std::begin(values), std::end(values), [](double value) { return std::isfinite(value); });
  const double stand_in = finite == std::end(values) ? 1 : *finite;
  for (double& value : values) value = std::isfinite(value) ? value : stand_in;
  return values;
}

// Whether the formula's value, and not only its size, can be trusted.
bool Magnitudes::is_level(Expr formula) const {
  return std::ranges::none_of(parts_of({formula}), [&](Expr part) {
    return part.op() == Op::kParameter && role_of(part) && role_of(part)->kind != Kind::kLocation;
  });
}

// Whether a positive multiple of the formula pulls the state back at nearly all rows.
bool Magnitudes::pulls_back(Expr rest) const {
  if (!pulled_ || !is_known(rest) || !is_level(rest)) return false;
  const Typical slopes = values_of(derivative(rest, *pulled_));
  return 10 * std::count_if(std::begin(slopes), std::end(slopes), [](double slope) { return slope < 0; }) >=
         9 * std::ssize(slopes);
}

void Magnitudes::to_symbol(Expr symbol, Aim aim, bool is_positive) {
  const Symbol& entry = symbols_.at(symbol.id());
  if (entry.values || !is_usable(aim.size())) return;
  if (aim.spread > 0 && aim.centre != 0 && !(entry.range.lower == 0 && aim.centre < 3 * aim.spread))
    return assign(symbol, {Kind::kLocation, aim.centre, aim.spread});
  assign(symbol, {is_positive || entry.range.lower == 0 ? Kind::kPositive : Kind::kSigned, 0, aim.size()});
}

// Terms are alike in size. One that stands still beside terms that move is their location.
void Magnitudes::to_sum(Expr sum, std::optional<Aim> aim) {
  const std::vector<Expr> terms = operands_of(sum, Op::kAdd);
  for (const Expr term : terms) settle_inside(term);
  const auto known_part = [&] {
    Expr known = sum.graph().constant(0);
    for (const Expr term : terms) known = is_known(term) ? known + term : known;
    return known;
  };
  if (is_known(sum) || (!aim && known_part().is(0))) return;
  const Typical first = values_of(known_part());
  // Beside a constant alone, as in 1 - x/K, a term that moves is as large as the constant.
  const bool balances = !aim && sd_of(first) == 0;
  const double spread = aim ? aim->spread : sd_of(first);
  const auto unknowns = std::ranges::count_if(terms, [&](Expr term) { return !is_known(term); });
  // Three terms in the state can stand in for each other, so none of them need pull back by itself.
  const auto may_pull = [&](Expr term) { return pulled_ && !is_known(term) && depends_on(term, *pulled_); };
  const bool pulls = aim && aim->is_pull && std::ranges::count_if(terms, may_pull) < 3;
  for (const bool stands_still : {false, true}) {
    for (const Expr term : terms) {
      if (term.is_uniform() != stands_still || is_known(term)) continue;
      const Expr known = known_part();
      const Typical others = values_of(known);
      const double miss = (aim ? aim->centre : 0) - mean_of(others);
      if (balances || (aim && aim->spread == 0)) {
        hand_down(term, {balances ? miss : aim->centre, 0}, pulled_);
      } else if (!stands_still) {
        const bool is_alone = unknowns == 1 && !(aim && aim->is_pull);
        hand_down(term, {is_alone && is_level(known) ? miss : 0, spread, pulls}, pulled_);
      } else if (std::ranges::all_of(terms, [&](Expr other) { return other.is_uniform() || is_known(other); })) {
        const double own = std::max(spread, is_level(known) ? sd_of(others) : size_of(others));
        hand_down(term, {is_level(known) ? miss : aim ? aim->centre : 0, own}, pulled_);
      }
    }
  }
}

// A sum with a known term, and the argument of a function, have a size of their own.
void Magnitudes::settle_inside(Expr formula) {
  if (depth_ >= kDeepest || ++work_ > kMostWork || arity(formula.op()) == 0 || is_known(formula)) return;
  ++depth_;
  const Op op = formula.op();
  if (op == Op::kAdd) {
    to_sum(formula, std::nullopt);
  } else if (op == Op::kMultiply || op == Op::kPower) {
    for (const Expr factor : op == Op::kPower ? std::vector{formula.first()} : operands_of(formula, op))
      settle_inside(factor);
  } else if (op == Op::kLog || op == Op::kLog1p) {
    const bool has_scale = std::ranges::any_of(operands_of(formula.first(), Op::kMultiply),
                                               [&](Expr factor) { return !factor.is_constant() && is_known(factor); });
    has_scale ? hand_down(formula.first(), {1, 0}) : settle_inside(formula.first());
  } else if (op == Op::kSin || op == Op::kCos) {
    to_angle(formula.first());
  } else if (is_power(formula)) {
    // An exponent has no unit.
    settle_inside(formula.first().second());
    hand_down(formula.first().first(), {1, 0.3});
  } else if (op != Op::kExp || std::ranges::any_of(parts_of({formula}), [&](Expr part) {
               return part.op() == Op::kInput && is_known(part);
             })) {
    hand_down(formula.first(), {0, 1});
  }
  --depth_;
}

// A wave may be as short as the data resolve, and a phase is a part of one turn.
void Magnitudes::to_angle(Expr angle) {
  constexpr double kPhaseSpread = 0.6;
  const bool is_in_time = time && depends_on(angle, *time);
  for (const Expr term : operands_of(angle, Op::kAdd)) {
    const std::vector<Expr> factors = operands_of(term, Op::kMultiply);
    const auto unknown =
        std::ranges::find_if(factors, [&](Expr factor) { return factor.op() == Op::kParameter && !is_known(factor); });
    hand_down(term, term.is_uniform() ? Aim{0, kPhaseSpread}
                                      : Aim{0, std::max(1.0, (is_in_time ? time_fineness : state_fineness) / 4)});
    // A frequency's sign only repeats that of an amplitude or a phase.
    if (!term.is_uniform() && unknown != factors.end() && role_of(*unknown) && role_of(*unknown)->kind == Kind::kSigned)
      symbols_.at(unknown->id()).role->kind = Kind::kRate;
  }
}

void Magnitudes::to_product(Expr product, Aim aim) {
  const std::vector<Expr> factors = operands_of(product, Op::kMultiply);
  const auto unknowns = [&] { return std::ranges::count_if(factors, [&](Expr factor) { return !is_known(factor); }); };
  for (const Expr factor : factors) {
    // A sum that is the one unknown factor takes the product's size, unless its known terms give it one.
    if (unknowns() > 1 || factor.op() != Op::kExp) settle_inside(factor);
  }
  if (unknowns() != 1) return;
  const Expr unknown = *std::ranges::find_if(factors, [&](Expr factor) { return !is_known(factor); });
  Expr rest = product.graph().constant(1);
  for (const Expr factor : factors) rest = factor == unknown ? rest : rest * factor;
  const Typical others = values_of(rest);
  const double moves = sd_of(others);
  Aim share{aim.centre / mean_of(others), aim.spread / size_of(others), aim.is_pull && rest.is_constant()};
  if (moves > 0 && unknown.is_uniform()) {
    // A factor of what moves must give the aim's spread, or else its centre.
    share = {0, aim.spread > 0 ? aim.spread / moves : std::abs(aim.centre) / size_of(others)};
    if (aim.spread == 0 && aim.centre * mean_of(others) > 0) share = {share.spread, 0};
  } else if (!is_level(rest) || !std::isfinite(share.centre)) {
    share.centre = std::abs(aim.centre) / size_of(others);
  }
  if (aim.is_pull && unknown.op() == Op::kParameter && pulls_back(rest) && is_usable(share.size())) {
    return assign(unknown, {shows_rates ? Kind::kRate : Kind::kPositive, 0, share.size()});
  }
  hand_down(unknown, share, pulled_);
  for (const Expr factor : factors) {
    if (unknown.op() != Op::kParameter || !role_of(unknown) || !is_power(factor) ||
        factor.first().first().op() != Op::kParameter)
      continue;
    const Expr exponent = factor.first().first();
    symbols_.at(unknown.id()).role->power = {exponent, values_of(exponent)[0],
                                             mean_of(values_of(factor.first().second()))};
  }
}

void Magnitudes::hand_down(Expr formula, Aim aim, std::optional<Expr> pulled) {
  if (depth_ >= kDeepest || ++work_ > kMostWork || !is_usable(aim.size()) || is_known(formula)) return;
  ++depth_;
  const std::optional<Expr> outer = std::exchange(pulled_, pulled);
  const Op op = formula.op();
  if (arity(op) == 0) {
    to_symbol(formula, aim, aim.spread == 0 && aim.centre > 0);
  } else if (op == Op::kAdd) {
    to_sum(formula, aim);
  } else if (op == Op::kMultiply) {
    to_product(formula, aim);
  } else {
    settle_inside(formula);
    // A base is taken to be positive, and to have no unit's origin.
    if (op == Op::kPower) hand_down(formula.first(), {std::pow(aim.size(), 1 / formula.node().value), 0});
    if (op == Op::kExp) hand_down(formula.first(), {std::log(aim.size()), kLogarithmSpread});
    if (op == Op::kLog)
      hand_down(formula.first(), {std::exp(aim.centre), aim.spread < 0.1 ? aim.spread * std::exp(aim.centre) : 0});
  }
  pulled_ = outer;
  --depth_;
}

void Magnitudes::hand_down_noise(Expr formula, double size) {
  if (formula.op() == Op::kParameter && !is_known(formula) && is_usable(size))
    return assign(formula, {Kind::kNoise, 0, size});
  hand_down(formula, {size / 2, 0});
}

// NOLINTEND(misc-no-recursion)

}  // namespace bridgefit
