#include "bridgefit/bridge.hpp"

#include "bridgefit/report.hpp"
#include "command.hpp"
#include "command_options.hpp"
#include "console.hpp"
#include "option_groups.hpp"
#include "services/partial_bridge.hpp"
#include "signals.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_bridge(const Arguments& arguments) {
  BridgeOptions options = read_bridge_options(arguments);
  options.paths = read_path_count(arguments);
  const RunOptions run = read_run_options(arguments);
  const GentleStop gently;
  std::optional<RunFolder> folder;
  if (run.out) folder.emplace(*run.out, run.force);
  const BridgeResult result = [&] {
    ProgressBar bar(run.quiet);
    return bridge_until_cancelled(options, bar.callbacks());
  }();
  const auto save = [&] {
    if (folder) folder->save(run_files(result));
  };
  return deliver(run, save, run.json ? report_json(result) : report_table(result), result.warnings);
}

}  // namespace

BridgeOptions read_bridge_options(const Arguments& arguments) {
  BridgeOptions options;
  options.model = read_model_options(arguments);
  options.from = arguments.numbers("from");
  options.to = arguments.numbers("to");
  const std::optional<double> duration = arguments.number("duration");
  if (!duration) throw InputError("--duration is missing", "give the time between the ends, such as --duration 10");
  options.duration = *duration;
  options.sampling = read_sampling_options(arguments);
  options.burn_in = arguments.number("burn-in");
  options.clock = arguments.number("clock");
  options.paths = arguments.integer("paths", 0);
  return options;
}

Command bridge_command() {
  return {
      .name = "bridge",
      .summary = "paths of a model between two given ends",
      .description =
          "Samples dx = drift dt + diffusion dW, with every parameter fixed, given its values at the times 0 and T. "
          "Prints the marginals at eighths of T, and with --out saves the paths and their Faber-Schauder "
          "coefficients. The level and the sweeps between draws are chosen in warm-up.",
      .groups = {model_group(),
                 {"Parameters", {fix_option()}},
                 {"Bridge",
                  {{"from", "U[,U]", "the value at time 0; one for each state"},
                   {"to", "V[,V]", "the value at time T"},
                   {"duration", "T", "the time between the ends"},
                   {"paths", "N", "with --out, how many draws to save, spread over the chains (all by default)"},
                   {"clock", "C", "in place of --sweeps, the sampler's clock at the last draw; a sweep is 2 units"},
                   {"burn-in", "C", "in place of --warmup, the part of the clock before the draws begin"}}},
                 sampling_group(),
                 run_group()},
      .examples = {{"A bridge that may cross its wells at any time",
                    "bridgefit bridge --model sine --fix alpha=0.7 --fix sigma=1 --from -pi --to '3*pi' --duration 50"},
                   {"The paper's linear bridge, with its settings",
                    "bridgefit bridge --drift '-5 - x' --diffusion 1 --from -1 --to 2 --duration 10 --sampler zigzag "
                    "--action truncated --level 6 --clock 1000 --burn-in 10 --chains 1 --draws 100 --out linear"},
                   {"Two states",
                    "bridgefit bridge --potential '(x^2 - 1)^2 + (y - x)^2' --state x,y --diffusion 1 --from -1,-1 "
                    "--to 1,1 --duration 4"}},
      .run = run_bridge};
}

}  // namespace bridgefit::app
