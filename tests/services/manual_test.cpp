#include <doctest/doctest.h>

#include "equations.hpp"
#include "model/state_space.hpp"
#include "support/files.hpp"

namespace bridgefit::testing {
namespace {

// Every parameter is 0.5, and every input a small whole number.
Data data_from(const std::string& equations) {
  const StateSpace model = make_state_space({.equations = equations});
  SimulateOptions options{.model = {.equations = equations}, .paths = model.varying.empty() ? 1 : 3, .seed = 1};
  for (const std::string& name : model.names) options.model.fix[name] = 0.5;
  if (std::ranges::count(model.starts, false, [](const auto& start) { return start.has_value(); }) > 0)
    options.from.assign(model.states.size(), 0.5);
  Series series{.inputs = std::vector<std::vector<double>>(model.inputs.size())};
  for (int row = 0; row < 16; ++row) {
    series.times.push_back(row / 4.0);
    for (std::vector<double>& input : series.inputs) input.push_back(model.varying.empty() ? 1 + row % 3 : 1);
  }
  options.dt = 0.25;
  options.steps = 15;
  if (model.walls.empty()) options.design = Data{.series = {series}, .input_columns = model.description.inputs};
  return simulate(options).data;
}

TEST_CASE("each model in docs/equations.md is simulated and fitted") {
  const std::string page = read_file("docs/equations.md").value();
  const std::string fence = "```sde\n";
  int count = 0;
  for (std::size_t at = 0; (at = page.find(fence, at)) != std::string::npos; ++count) {
    at += fence.size();
    const std::string equations = page.substr(at, page.find("```", at) - at);
    INFO(equations);
    FitOptions options = options_for(equations, 20);
    options.sampling.warmup = 30;
    for (const ParameterResult& parameter : fit(data_from(equations), options).parameters)
      CHECK(parameter.summary.sd > 0);
  }
  CHECK(count >= 8);
}

}  // namespace
}  // namespace bridgefit::testing
