#include "bridgefit/simulate.hpp"

#include "command.hpp"
#include "command_options.hpp"
#include "console.hpp"
#include "option_groups.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_simulate(const Arguments& arguments) {
  const SimulateOptions options = read_simulate_options(arguments);
  const Simulation simulation = [&] {
    ProgressBar bar(arguments.has("quiet"));
    return simulate(options, bar.callbacks());
  }();
  if (!options.seed) print_message("--seed " + std::to_string(simulation.seed) + " gives these paths again\n");
  write_csv(simulation, print_result);
  return ExitStatus::kDone;
}

}  // namespace

SimulateOptions read_simulate_options(const Arguments& arguments) {
  SimulateOptions options;
  options.model = read_model_options(arguments);
  options.from = arguments.numbers("from");
  options.dt = arguments.number("dt").value_or(options.dt);
  options.steps = arguments.integer("steps", 1).value_or(options.steps);
  options.paths = arguments.integer("paths", 1).value_or(options.paths);
  options.seed = arguments.unsigned_integer("seed");
  options.threads = arguments.integer("threads", 0).value_or(options.threads);
  return options;
}

Command simulate_command() {
  const SimulateOptions defaults;
  return {
      .name = "simulate",
      .summary = "forward paths of a model, as a CSV that fit reads",
      .description =
          "Simulates dx = drift dt + diffusion dW, with every parameter fixed, and prints a CSV. The steps between "
          "two rows are chosen to suit the drift, so --dt may be long. Several paths get a column called path, for "
          "fit's --group.",
      .groups =
          {model_group(),
           {"Parameters", {fix_option()}},
           {"Paths",
            {{"from", "U[,U]", "the value at time 0; one for each state"},
             {"dt", "H", "the time between two rows (default 1)"},
             {"steps", "N", "rows after the first, in each path (default " + std::to_string(defaults.steps) + ")"},
             {"paths", "P", "independent paths (default 1)"}}},
           {"Run",
            {{"seed", "S", "one seed gives the same paths on any number of threads (chosen and reported by default)"},
             {"threads", "N", "the most threads to use (all by default)"},
             {"quiet", "", "show no progress"}}}},
      .examples = {{"Ten years of a monthly interest rate",
                    "bridgefit simulate --model cir --fix kappa=0.5 --fix mu=4 --fix sigma=0.8 --from 3 --dt 1/12 "
                    "--steps 120"},
                   {"Five paths of two states",
                    "bridgefit simulate --potential '(x^2 - 1)^2 + (y - x)^2' --state x,y --diffusion 1 --from 1,0 "
                    "--dt 0.1 --paths 5"}},
      .run = run_simulate};
}

}  // namespace bridgefit::app
