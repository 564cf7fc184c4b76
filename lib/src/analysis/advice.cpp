#include "analysis/advice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "engine/panel.hpp"
#include "formula/parser.hpp"
#include "model/prior.hpp"
#include "model/shorthands.hpp"
#include "paths/dynamics.hpp"
#include "series/times.hpp"
#include "support/calendar.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

using Kind = Statement::Kind;

// Without the options that only the bridges take.
Advice beyond_bridges(std::string cause) {
  return {std::move(cause),
          {{"sampler", {}}, {"action", {}}, {"speed-ratio", {}}, {"refresh-rate", {}}, {"level", {}}}};
}

// The model as its user stated it, to be changed statement by statement.
class Draft {
 public:
  Draft(const FitResult& result, std::size_t data_column)
      : result_(result),
        model_(fitted_equations(result)),
        statements_(statements_of(result.options.model, result.data.value_columns)) {
    const std::vector<std::size_t> places = observed_places(model_, result.data);
    column_ = std::ranges::find(places, data_column) - places.begin();
    state_ = state_named(model_, location_of(law()));
    if (!state_ && model_.states.size() == 1) state_ = 0;
    if (!state_) state_ = averaged_state();
    for (const Series& series : result.data.series)
      std::ranges::copy_if(series.values[data_column], std::back_inserter(values),
                           [](double v) { return !std::isnan(v); });
  }

  const Law& law() const { return model_.observations.at(column_).law; }
  std::string column() const { return quoted_name(model_.observations[column_].column); }
  // Whether the column tells of one state, which has noise.
  bool has_state() const {
    return state_ && model_.walls.empty() &&
           std::ranges::any_of(model_.noise[*state_], [](Expr one) { return !one.is(0); });
  }
  bool shows_state() const { return has_state() && shown_state(model_, law()) == state_; }
  const std::string& state() const { return model_.description.states[*state_]; }
  bool is_started() const { return stated_starts(result_)[*state_]; }
  bool keeps_state_positive() const {
    return range_of(dynamics_of(model_, std::vector<std::optional<Interval>>(model_.states.size())).charts[*state_])
               .lower == 0;
  }

  // One that the model does not use yet.
  std::string fresh(std::string name) const {
    while (holds_name(result_.model.equations, name) || holds_name(result_.model.equations, 'd' + name) ||
           std::ranges::count(result_.data.layout.columns, name) > 0)
      name += '2';
    return name;
  }

  std::string& equation() { return find(Kind::kState, state()).text; }
  Statement& observation() { return find(Kind::kObserve, model_.observations[column_].column); }
  void add(std::string text) { statements_.push_back({std::move(text)}); }

  void multiply_noise(const std::string& factor) {
    std::string& text = equation();
    for (std::size_t at = text.find('='); at < text.size();) {
      const std::size_t length = std::max<std::size_t>(name_length(std::string_view(text).substr(at)), 1);
      if (text.compare(at, 2, "dW") == 0) {
        const std::size_t end = text.find_last_not_of(" *", at - 1) + 1;
        const bool is_first = std::string_view("=+-(").find(text[end - 1]) != std::string_view::npos;
        const std::string inserted = (is_first ? " " : "*") + factor + ' ';
        text.replace(end, at - end, inserted);
        at = end + inserted.size();
      }
      at += length;
    }
  }

  Advice advice(std::string cause) const {
    Advice found = beyond_bridges(std::move(cause));
    for (const char* name : {"model", "drift", "potential", "diffusion", "state", "noise", "let"}) found.options[name];
    std::vector<std::string> texts;
    for (const Statement& statement : statements_) texts.push_back(statement.text);
    found.options["equations"] = {fmt::format("{}", fmt::join(texts, "; "))};
    return found;
  }

  Values values;  // of the column

 private:
  Statement& find(Kind kind, const std::string& name) {
    const auto found =
        std::ranges::find_if(statements_, [&](const Statement& one) { return one.kind == kind && one.name == name; });
    if (found == statements_.end()) throw InputError("the equations lack " + name);
    return *found;
  }

  // The state whose integral the column holds.
  std::optional<std::size_t> averaged_state() const {
    for (std::size_t total = 0; total < model_.states.size(); ++total) {
      if (depends_on(location_of(law()), model_.states[total])) return state_named(model_, model_.drift[total]);
    }
    return std::nullopt;
  }

  const FitResult& result_;
  StateSpace model_;
  std::vector<Statement> statements_;
  std::size_t column_ = 0;
  std::optional<std::size_t> state_;
};

double sd_of(const Values& values) {
  return std::sqrt(dot(centred(values), centred(values)) / static_cast<double>(values.size()));
}

// The mean, with the digits that the sd calls for.
std::string centre_text(const Values& values) {
  const double digits = std::log10(std::abs(mean_of(values)) / sd_of(values));
  return fmt::format("{:.{}g}", mean_of(values), static_cast<int>(std::clamp(digits + 3, 3.0, 17.0)));
}

}  // namespace

std::optional<Advice> with_noise(const FitResult& result, bool is_relative) {
  const char* cause = "measurement noise";
  if (!result.model.walls.empty()) return std::nullopt;
  Draft draft(result, 0);
  if (result.options.model.equations.empty() && draft.fresh("tau") == "tau") {
    Advice advice = beyond_bridges(cause);
    advice.options["noise"] = {is_relative ? "lognormal" : "normal"};
    return advice;
  }
  FitResult extended = result;
  std::optional<Advice> advice;
  for (std::size_t column = 0; column < result.data.series.front().values.size(); ++column) {
    Draft next(extended, column);
    if (!next.law().is_exact()) continue;
    Statement& statement = next.observation();
    const std::string formula = statement.text.substr(statement.formulas.front().begin);
    statement.text = fmt::format(
        fmt::runtime(is_relative && !advice ? "observe {} ~ lognormal(log({}), {})" : "observe {} ~ normal({}, {})"),
        next.column(), formula, next.fresh(advice ? fmt::format("tau_{}", column + 1) : "tau"));
    advice = next.advice(cause);
    extended.options.model = {.equations = advice->options["equations"].front()};
  }
  return advice;
}

std::optional<Advice> with_levels(const FitResult& result, const std::string& parameter) {
  if (!result.model.walls.empty()) return std::nullopt;
  Advice advice = beyond_bridges("series that differ");
  advice.options["vary"] = {parameter};
  // A parameter that varies takes no prior or start of its own.
  const auto is_other = [&](const std::string& prior) { return prior_name(prior) != parameter; };
  if (!std::ranges::all_of(result.options.priors, is_other))
    std::ranges::copy_if(result.options.priors, std::back_inserter(advice.options["prior"]), is_other);
  if (result.options.init.contains(parameter)) advice.options["init"];
  if (result.options.model.equations.empty()) return advice;
  std::vector<Statement> statements = read_statements(result.options.model.equations);
  if (std::erase_if(statements,
                    [&](const Statement& one) { return one.kind == Kind::kPrior && one.name == parameter; }) > 0) {
    std::string& text = advice.options["equations"].emplace_back();
    for (const Statement& statement : statements) text += (text.empty() ? "" : "; ") + statement.text;
  }
  return advice;
}

std::optional<Advice> with_level_dependent_diffusion(const FitResult& result, std::size_t column) {
  const char* cause = "noise that depends on the value";
  Draft draft(result, column);
  if (!draft.shows_state()) return std::nullopt;
  const FitOptions& given = result.options;
  const bool is_positive = std::ranges::min(draft.values) > 0;
  if (is_positive && (result.model.name == "ou" || result.model.name == "cir") && given.priors.empty() &&
      given.model.fix.empty() && given.init.empty())
    return Advice{cause, {{"model", {"ckls"}}}};
  const std::string slope = draft.fresh("gamma");
  draft.multiply_noise(is_positive && draft.keeps_state_positive()
                           ? fmt::format("({}/{})^{}", draft.state(), centre_text(draft.values), slope)
                           : fmt::format("exp({}*({} - ({}))/{:.3g})", slope, draft.state(), centre_text(draft.values),
                                         sd_of(draft.values)));
  draft.add(fmt::format("prior {} ~ normal(0, 0.5)", slope));
  return draft.advice(cause);
}

std::optional<Advice> with_stochastic_volatility(const FitResult& result, std::size_t column) {
  Draft draft(result, column);
  if (!draft.has_state()) return std::nullopt;
  const std::string state = draft.fresh("h");
  const std::string time = draft.fresh("memory");
  const std::string spread = draft.fresh("swing");
  draft.multiply_noise(fmt::format("exp({})", state));
  draft.add(fmt::format("d{0} = -{0}/{1} dt + {2}*sqrt(2/{1}) {3}", state, time, spread, draft.fresh("dW" + state)));
  draft.add(fmt::format("start {} ~ normal(0, {})", state, spread));
  const std::vector<double>& times = result.data.series.front().times;
  constexpr double kUsualGaps = 20;
  draft.add(fmt::format("prior {} ~ lognormal({:.2g}, 1.5)", time,
                        std::log(kUsualGaps * (times.back() - times.front()) / static_cast<double>(times.size()))));
  draft.add(fmt::format("prior {} ~ lognormal(-0.7, 0.7)", spread));
  return times.back() > times.front() ? std::optional(draft.advice("changing volatility")) : std::nullopt;
}

std::optional<Advice> with_outliers(const FitResult& result, std::size_t column) {
  const char* cause = "outliers";
  Draft draft(result, column);
  if (draft.law().family != Family::kNormal) return std::nullopt;
  if (!result.options.model.noise.empty()) return Advice{cause, {{"noise", {"student_t"}}}};
  Statement& statement = draft.observation();
  statement.text.replace(statement.word_at, statement.formulas.front().begin - statement.word_at, "student_t(4, ");
  return draft.advice(cause);
}

std::optional<Advice> with_averages(const FitResult& result, std::size_t column) {
  Draft draft(result, column);
  if (!draft.shows_state() || !draft.law().is_exact()) return std::nullopt;
  const std::string total = draft.fresh("total");
  draft.observation().text = fmt::format("observe {} = {}/gap", draft.column(), total);
  draft.add(fmt::format("d{0} = {1} dt; reset {0}; start {0} = 0", total, draft.state()));
  return draft.advice("values that are averages over their gaps");
}

std::optional<Advice> with_seasons(const FitResult& result, std::size_t column, double period) {
  Draft draft(result, column);
  if (!draft.has_state()) return std::nullopt;
  const std::string rounded = fmt::format("{:.10g}", period);
  const std::string phase = rounded == "1" ? "2*pi*t" : "2*pi*t/" + rounded;
  draft.equation() +=
      fmt::format(" + {0}({1}*sin({3}) + {2}*cos({3})) dt", draft.keeps_state_positive() ? draft.state() + '*' : "",
                  draft.fresh("sine"), draft.fresh("cosine"), phase);
  return draft.advice("the cycle");
}

Advice in_trading_time(const FitResult& result) {
  const double unit = series::find_time_unit(result.data.time_unit).seconds;
  const std::string step = unit == kYear ? "1/252" : fmt::format("{:.10g}", kDay / unit);
  return {"time that stands still at weekends", {{"dt", {step}}}};
}

}  // namespace bridgefit
