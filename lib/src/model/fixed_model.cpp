#include "model/fixed_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/error.hpp"
#include "model/factors.hpp"
#include "model/lamperti_form.hpp"
#include "model/range.hpp"
#include "model/shorthands.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

void check_inside(const Sde& sde, const NamedPoint& point, Interval walls) {
  for (std::size_t state = 0; state < sde.states.size(); ++state) {
    if (sde.ranges[state].surrounds(point.values[state])) continue;
    throw InputError(
        fmt::format("{} puts {} at {}, but {} needs values {}", point.option, sde.description.states[state],
                    point.values[state], sde.title(), describe(sde.ranges[state])),
        "give a value inside that range, at whose end the diffusion is 0 or a formula is undefined");
  }
  if (point.values.front() < walls.lower || point.values.front() > walls.upper) {
    throw InputError(fmt::format("{} puts {} at {}, beyond a wall", point.option, sde.description.states.front(),
                                 point.values.front()),
                     "give a value " + describe(walls));
  }
  const auto is_defined = [&](Expr formula) { return std::isfinite(value_of(formula, sde.states, point.values)); };
  if (!is_defined(sde.diffusion) || !std::all_of(sde.drift.begin(), sde.drift.end(), is_defined)) {
    throw InputError(fmt::format("the drift or the diffusion is not finite at the value of {}", point.option),
                     "check the formulas and the fixed parameters");
  }
}

Sde as_sde(const ModelOptions& options) {
  if (is_plain(options)) return make_sde(options);
  const StateSpace model = make_state_space(options);
  check_all_fixed(model);
  if (const std::optional<LampertiForm> form = lamperti_form(model, options))
    return make_sde(form->options, form->walls);
  throw InputError(
      "bridges between two points need one state, or a potential and one diffusion, and no time, noise, start or input",
      "drop the other lines; for any other model, fit two exact rows and keep the paths with --paths");
}

}  // namespace

void check_all_fixed(const Model& model) {
  if (model.names.empty()) return;
  std::string names;
  std::string cure = "add";
  for (const std::string& name : model.names) {
    names += (names.empty() ? "" : ", ") + name;
    cure += " --fix " + name + "=VALUE";
  }
  throw InputError(
      fmt::format("every parameter needs a value, but {} {} not fixed", names, model.names.size() == 1 ? "is" : "are"),
      cure);
}

void check_shape(const Model& model, const NamedPoint& point) {
  if (point.values.size() != model.states.size()) {
    throw InputError(point.values.empty() ? point.option + " is missing"
                                          : fmt::format("{} has {} value(s), but {} has {} state(s)", point.option,
                                                        point.values.size(), model.title(), model.states.size()),
                     model.states.size() == 1 ? "give one number, such as " + point.option + " 1.5"
                                              : "give a number for each state, with commas between them");
  }
  for (const double value : point.values) {
    if (!std::isfinite(value)) throw InputError(fmt::format("{} is {}", point.option, value), "give a finite number");
  }
}

FixedModel fixed_model(const ModelOptions& options, const std::vector<NamedPoint>& points) {
  FixedModel model{as_sde(options)};
  check_all_fixed(model.sde);
  std::vector<std::vector<double>> values(model.sde.states.size());
  for (const NamedPoint& point : points) {
    check_shape(model.sde, point);
    for (std::size_t state = 0; state < values.size(); ++state) values[state].push_back(point.values[state]);
  }
  confine(model.sde, values);
  for (const NamedPoint& point : points)
    check_inside(model.sde, point, fixed_walls(model.sde, mean_of(values.front())));
  for (const std::vector<double>& column : values) {
    const auto [least, most] = std::minmax_element(column.begin(), column.end());
    model.reference.hull.push_back({*least, *most});
    model.reference.centre.push_back(*least / 2 + *most / 2);
  }
  return model;
}

}  // namespace bridgefit
