#include "engine/roles.hpp"

#include <algorithm>

#include "engine/column_scales.hpp"
#include "engine/magnitudes.hpp"
#include "formula/algebra.hpp"

namespace bridgefit {
namespace {

using Kind = Role::Kind;

// Of a shape such as phi: the variance that it adds is about a tenth of the squared mean.
constexpr double kTypicalShape = 10;

// Evenly through the values, which must not be empty.
Typical typical_of(const std::vector<double>& values) {
  Typical typical(kTypicalRows);
  for (std::size_t row = 0; row < kTypicalRows; ++row)
    typical[row] = values[(2 * row + 1) * values.size() / (2 * kTypicalRows)];
  // Rare values, such as doses, must not be missed altogether.
  const auto [least, most] = std::ranges::minmax(values);
  if (typical.min() == typical.max()) typical[0] = typical[0] == least ? most : least;
  return typical;
}

Aim aim_of(const Typical& values) { return {mean_of(values), sd_of(values) > 0 ? sd_of(values) : size_of(values)}; }

class RoleFinder {
 public:
  RoleFinder(const StateSpace& model, const Panel& panel, const std::vector<ParameterPrior>& priors)
      : model_(model), panel_(panel), rates_(model.states.size()) {
    const ParameterSpace space(priors);
    for (std::size_t i = 0; i < priors.size(); ++i) {
      magnitudes_.declare(model.parameters[i], priors[i].support, false);
      if (!priors[i].law) continue;
      const double median = space.quantile(i, 0.5);
      const double spread = (space.quantile(i, 0.84) - space.quantile(i, 0.16)) / 2;
      magnitudes_.assign(model.parameters[i], std::abs(median) > spread / 10 ? Role{Kind::kLocation, median, spread}
                                                                             : Role{Kind::kSigned, 0, spread});
    }
    for (std::size_t i = 0; i < model.states.size(); ++i) magnitudes_.declare(model.states[i], model.ranges[i], true);
    for (const StateSpace::Varying& varying : model.varying)
      magnitudes_.declare(varying.symbol, signature_of(*varying.law.family).support, false);
    set_forcing();
    for (std::size_t column = 0; column < model.observations.size(); ++column) read_column(column);
    const auto is_exact = [](const StateSpace::Observation& one) { return one.law.is_exact(); };
    magnitudes_.shows_rates = model.inputs.empty() && model.varying.empty() &&
                              std::ranges::all_of(model.observations, is_exact) &&
                              std::ranges::all_of(rates_, [](std::optional<double> rate) { return rate.has_value(); });
    magnitudes_.time = model.time;
    magnitudes_.time_fineness = sd_of(magnitudes_.values_of(model.time)) / median_gap(panel);
    magnitudes_.state_fineness = 1 / std::sqrt(2 * std::exp(log_pace_) * median_gap(panel));
  }

  Roles find() {
    do {
      for (std::size_t before = 0; std::exchange(before, magnitudes_.progress()) != magnitudes_.progress();)
        hand_down_all();
    } while (take_start() || guess());
    Roles roles;
    for (const Expr parameter : model_.parameters) roles.parameters.push_back(*magnitudes_.role_of(parameter));
    for (const StateSpace::Varying& varying : model_.varying)
      roles.varying.push_back(*magnitudes_.role_of(varying.symbol));
    for (const Expr state : model_.states) roles.states.push_back(*magnitudes_.role_of(state));
    return roles;
  }

 private:
  void set_forcing() {
    std::vector<double> times;
    std::vector<std::vector<double>> inputs(model_.inputs.size());
    for (const Panel::Rows& rows : panel_.series) {
      times.insert(times.end(), rows.forcing.times.begin(), rows.forcing.times.end());
      for (std::size_t i = 0; i < inputs.size(); ++i)
        inputs[i].insert(inputs[i].end(), rows.forcing.values[i].begin(), rows.forcing.values[i].end());
    }
    magnitudes_.set(model_.time, typical_of(times));
    magnitudes_.set(model_.gap, Typical(median_gap(panel_), kTypicalRows));
    for (std::size_t i = 0; i < inputs.size(); ++i) magnitudes_.set(model_.inputs[i].value, typical_of(inputs[i]));
  }

  // The column on the scale of its law's location.
  Typical column_values(std::size_t column) const {
    const Law& law = model_.observations[column].law;
    Typical values = typical_of(panel_.values(column));
    if (law.family == Family::kLognormal) return std::log(values);
    if (law.family == Family::kBernoulli) return 0.5 * (values + mean_of(values));
    if (law.family != Family::kBinomial) return values;
    return (values + 0.5) / ((magnitudes_.is_known(law.arguments[0]) ? magnitudes_.values_of(law.arguments[0])
                                                                     : Typical(2 * values.max(), kTypicalRows)) +
                             1.0);
  }

  // A state that is reset at each row holds about its drift times the gap, so a column of it tells of that drift.
  Expr through_totals(Expr formula) const {
    Replacements totals;
    for (const StateSpace::Jump& jump : model_.jumps) {
      if (!jump.amount) totals.emplace_back(model_.states[jump.state], model_.drift[jump.state] * model_.gap);
    }
    return totals.empty() ? formula : substitute(formula, totals);
  }

  void read_column(std::size_t column) {
    const Law& law = model_.observations[column].law;
    columns_.push_back(column_values(column));
    const double rate = std::fmax(relaxation_rate(panel_, column, law.family == Family::kLognormal),
                                  law.is_exact() ? diffusion_rate(panel_, column) : 0);
    log_pace_ += std::log(rate) / static_cast<double>(model_.observations.size());
    const Expr location = through_totals(location_of(law));
    const std::optional<std::size_t> state = state_named(model_, location);
    if (!state || magnitudes_.is_known(model_.states[*state])) return;
    Typical values = location.op() == Op::kLog ? std::exp(columns_.back()) : columns_.back();
    const Aim aim = aim_of(values);
    magnitudes_.assign(model_.states[*state], {Kind::kLocation, aim.centre, aim.size() > 0 ? aim.spread : 1});
    // Noisy values may lie beyond the state's range.
    const Interval range = model_.ranges[*state];
    for (double& value : values)
      value = range.surrounds(value) ? value
              : value <= range.lower ? range.lower + aim.spread / 20
                                     : range.upper - aim.spread / 20;
    if (sd_of(values) > 0) magnitudes_.set(model_.states[*state], values);
    rates_[*state] = rate;
  }

  // For a law whose values are like the aim, and whose scale is about `noise`.
  void hand_down_law(const Law& law, Aim aim, double noise) {
    const Family family = law.family.value_or(Family::kNormal);
    const Signature& signature = signature_of(family);
    for (std::size_t i = 0; law.family && i < signature.count; ++i) {
      if (signature.arguments.at(i).shape) magnitudes_.hand_down(law.arguments[i], {kTypicalShape, 0});
    }
    if (law.family && (family <= Family::kCauchy)) magnitudes_.hand_down_noise(law.arguments.back(), noise);
    if (family == Family::kBinomial) magnitudes_.hand_down(law.arguments[0], {100, 0});
    magnitudes_.hand_down(location_of(law), aim);
  }

  // For the law of a start or a population, which gives values like those.
  void hand_down_population(const Law& law, const Role& role) {
    const bool is_location = role.kind == Kind::kLocation;
    const double size = is_location ? std::abs(role.centre) : role.spread;
    if (law.family == Family::kLognormal) {
      const double relative = is_location ? std::min(role.spread / size, 0.7) : 0.7;
      return hand_down_law(law, {std::log(size), relative}, relative);
    }
    hand_down_law(law, role.kind == Kind::kPositive ? Aim{size, 0} : Aim{role.centre, role.spread}, role.spread);
  }

  void hand_down_state(std::size_t state) {
    const Expr symbol = model_.states[state];
    const Typical values = magnitudes_.values_of(symbol);
    const double spread = aim_of(values).spread;
    const double rate = rates_[state].value_or(std::exp(log_pace_));
    magnitudes_.hand_down(model_.drift[state], {0, spread * rate, true}, symbol);
    for (const Expr entry : model_.noise[state]) magnitudes_.hand_down(entry, {spread * std::sqrt(2 * rate), 0});
    for (const StateSpace::Jump& jump : model_.jumps) {
      if (jump.state == state && jump.amount) magnitudes_.hand_down(*jump.amount, {0, spread});
    }
    for (const StateSpace::Wall& wall : model_.walls) magnitudes_.hand_down(wall.place, aim_of(values));
  }

  // A state that is given whole amounts has their size.
  void take_amount(std::size_t state, Expr amount) {
    if (magnitudes_.is_known(model_.states[state]) || !magnitudes_.is_known(amount)) return;
    const double size = size_of(magnitudes_.values_of(amount));
    if (size > 0) magnitudes_.assign(model_.states[state], {Kind::kPositive, 0, size / 2});
  }

  void hand_down_all() {
    for (const StateSpace::Jump& jump : model_.jumps) {
      if (jump.amount) take_amount(jump.state, *jump.amount);
    }
    for (std::size_t state = 0; state < model_.states.size(); ++state) {
      const std::optional<StateSpace::Start>& start = model_.starts[state];
      if (start && start->law.is_exact() && magnitudes_.is_known(start->law.arguments[0]) &&
          mean_of(magnitudes_.values_of(start->law.arguments[0])) > 0)
        take_amount(state, start->law.arguments[0]);
    }
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      const Law& law = model_.observations[column].law;
      const Aim aim = aim_of(columns_[column]);
      hand_down_law(law, aim, aim.spread);
      magnitudes_.hand_down(through_totals(location_of(law)), aim);
    }
    for (std::size_t state = 0; state < model_.states.size(); ++state) {
      if (magnitudes_.is_known(model_.states[state])) hand_down_state(state);
    }
    for (const StateSpace::Varying& varying : model_.varying) {
      if (magnitudes_.is_known(varying.symbol)) hand_down_population(varying.law, *magnitudes_.role_of(varying.symbol));
    }
  }

  // Starts come second, since a first value says little of the rest. True if they told something new.
  bool take_start() {
    const std::size_t before = magnitudes_.progress();
    for (std::size_t state = 0; state < model_.states.size(); ++state) {
      if (model_.starts[state]) exchange(model_.states[state], model_.starts[state]->law);
    }
    for (const StateSpace::Varying& varying : model_.varying) exchange(varying.symbol, varying.law);
    return magnitudes_.progress() > before;
  }

  // From a symbol to its law's arguments, or the other way.
  void exchange(Expr symbol, const Law& law) {
    if (magnitudes_.is_known(symbol)) return hand_down_population(law, *magnitudes_.role_of(symbol));
    if (law.is_exact() || !magnitudes_.is_known(location_of(law))) return;
    const double centre = mean_of(magnitudes_.values_of(location_of(law)));
    if (law.family == Family::kLognormal) return magnitudes_.assign(symbol, {Kind::kPositive, 0, std::exp(centre)});
    if (*law.family > Family::kCauchy)
      return magnitudes_.assign(symbol, {centre > 0 ? Kind::kPositive : Kind::kSigned, 0, centre > 0 ? centre : 1});
    if (magnitudes_.is_known(law.arguments.back()))
      magnitudes_.assign(symbol, {Kind::kLocation, centre, size_of(magnitudes_.values_of(law.arguments.back()))});
  }

  // Where unknowns only stand together, one of them may have any unit. A state's comes first.
  bool guess() {
    std::vector<Expr> symbols = model_.states;
    for (const StateSpace::Varying& varying : model_.varying) symbols.push_back(varying.symbol);
    symbols.insert(symbols.end(), model_.parameters.begin(), model_.parameters.end());
    const auto unknown = std::ranges::find_if(symbols, [&](Expr symbol) { return !magnitudes_.is_known(symbol); });
    if (unknown != symbols.end()) magnitudes_.assign(*unknown, {.is_guessed = true});
    return unknown != symbols.end();
  }

  const StateSpace& model_;
  const Panel& panel_;
  Magnitudes magnitudes_;
  std::vector<Typical> columns_;
  std::vector<std::optional<double>> rates_;  // of the states that a column shows
  double log_pace_ = 0;                       // the columns' mean log rate
};

}  // namespace

Roles roles_of(const StateSpace& model, const Panel& panel, const std::vector<ParameterPrior>& priors) {
  return RoleFinder(model, panel, priors).find();
}

}  // namespace bridgefit
