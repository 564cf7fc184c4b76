#include "fuzz/targets.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "command.hpp"
#include "model/prior.hpp"
#include "model/range.hpp"
#include "paths/action.hpp"
#include "report/page/sections.hpp"
#include "scratch_folder.hpp"

namespace bridgefit::fuzz {
namespace {

// A drift and a diffusion, a line each; or a potential, a diffusion and a line of states. They are taken as far as a
// fit takes them before it samples: derivatives, the Lamperti map, and compiled programs.
void read_formula(std::string_view input) {
  const std::string first = take_until(input, '\n');
  page::typeset(first);
  ModelOptions options{.diffusion = input.empty() ? "s" : take_until(input, '\n')};
  (input.empty() ? options.drift : options.potential) = first;
  while (!input.empty()) options.states.push_back(take_until(input, ','));

  Sde sde = make_sde(options);
  const std::size_t states = sde.states.size();
  confine(sde, std::vector<std::vector<double>>(states, {0.3, 0.5, 0.8}));
  for (const Interval range : sde.ranges) {
    if (!range.surrounds(0.3) || !range.surrounds(0.8)) throw InputError("the data lie outside the range");
  }
  const std::vector<double> parameters(sde.parameters.size(), 0.9);
  const Action action(sde, {std::vector(states, 0.5), std::vector<Interval>(states, {0.3, 0.8}), 1, parameters},
                      ActionKind::kFourthOrder);
  BoundAction(action).bind(parameters);
}

void read_prior(std::string_view input) {
  const Prior prior = parse_prior(input).prior;
  require(parse_prior("a ~ " + prior.text()).prior.arguments() == prior.arguments(), "a prior's text gives it back");
  const Interval support = prior.support();
  const double median = prior.quantile(0.5);
  require(median >= support.lower && median <= support.upper, "the median lies in the support");
  for (const double value : {median, -1e300, 0.0, 1e-300, 0.5, 1e300}) {
    require(!std::isnan(prior.log_density(value).value), "a log density is a number");
    const double probability = prior.cdf(value);
    require(probability >= 0 && probability <= 1, "a cdf lies between 0 and 1");
  }
}

// A file for --config, for the command that it names or else for fit. No command is run.
void read_configuration(std::string_view input) {
  static const testing::ScratchFolder folder;
  static const std::vector<app::Command> commands{app::fit_command(), app::bridge_command(), app::simulate_command(),
                                                  app::forecast_command(), app::compare_command()};
  const auto named = std::find_if(commands.begin(), commands.end(), [&](const app::Command& command) {
    return input.find('"' + command.name + '"') != std::string_view::npos;
  });
  std::filesystem::remove(folder.path("config.json"));  // writing over a file waits for the disk
  Arguments arguments{
      .options = {{"config", {folder.write("config.json", std::string(input))}}, {"init", {"kappa=1"}}}};
  app::apply_configuration(named == commands.end() ? commands.front() : *named, arguments);
  read_options<ModelOptions>(arguments);
  read_options<ReadOptions>(arguments);
  read_options<SamplingOptions>(arguments);
  read_options<RunOptions>(arguments);
  arguments.assignments("init");
  arguments.numbers("from");
}

}  // namespace

std::string take_until(std::string_view& text, char mark) {
  const std::string_view taken = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return std::string(taken);
}

const std::vector<Target>& targets() {
  static const std::vector<Target> all{
      {"formula", read_formula},       {"prior", read_prior},
      {"table", read_table},           {"configuration", read_configuration},
      {"checkpoint", read_checkpoint}, {"run", read_stored_run},
      {"equations", read_equations},   {"packed", read_table},
      {"workbook", read_workbook},
  };
  return all;
}

bool accepts(const Target& target, std::string_view input) {
  try {
    target.read(input);
    return true;
  } catch (const Error& error) {
    require(*error.what() != '\0', "a refusal has a message");
    return false;
  }
}

}  // namespace bridgefit::fuzz
