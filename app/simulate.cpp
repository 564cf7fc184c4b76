#include "bridgefit/simulate.hpp"

#include "command.hpp"
#include "services/requests.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_simulate(const Arguments& arguments) {
  const SimulateOptions options = read_simulation(arguments);
  const Simulation simulation = simulate(options, ProgressBar(arguments.has("quiet")).callbacks());
  if (!options.seed) print_message("--seed " + std::to_string(simulation.seed) + " gives these paths again\n");
  write_csv(simulation, print_result);
  return ExitStatus::kDone;
}

}  // namespace

Command simulate_command() {
  return {.name = "simulate",
          .summary = "forward paths of a model, as a CSV that fit reads",
          .description =
              "Simulates dx = drift dt + diffusion dW, with every parameter fixed, and prints a CSV. The steps between "
              "two rows are chosen to suit the drift, so --dt may be long. Several paths get a column called path, for "
              "fit's --group. A model written as equations gives the columns that it observes, at the times and with "
              "the inputs of --times if that is given.",
          .examples = {{"Ten years of a monthly interest rate",
                        "bridgefit simulate --model cir --fix kappa=0.5 --fix mu=4 --fix sigma=0.8 --from 3 --dt 1/12 "
                        "--steps 120"},
                       {"Five paths of two states",
                        "bridgefit simulate --potential '(x^2 - 1)^2 + (y - x)^2' --state x,y --diffusion 1 --from 1,0 "
                        "--dt 0.1 --paths 5"},
                       {"Counts of a hidden rate, with the rate beside them",
                        "bridgefit simulate --equations 'dx = (2 - x) dt + 0.5 dW; start x = 2; observe n ~ "
                        "poisson(exp(x))' --steps 50 --hidden"}},
          .run = run_simulate};
}

}  // namespace bridgefit::app
