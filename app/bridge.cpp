#include "bridgefit/bridge.hpp"

#include "bridgefit/report.hpp"
#include "command.hpp"
#include "services/requests.hpp"
#include "signals.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_bridge(const Arguments& arguments) {
  auto options = read_options<BridgeOptions>(arguments);
  options.paths = read_path_count(arguments);
  const auto run = read_options<RunOptions>(arguments);
  const GentleStop gently;
  std::optional<RunFolder> folder;
  if (run.out) folder.emplace(*run.out, run.force);
  const BridgeResult result = bridge_until_cancelled(options, ProgressBar(run.quiet).callbacks());
  return deliver(run, run.json ? report_json(result) : report_table(result), result.warnings,
                 [&] { folder->save(run_files(result)); });
}

}  // namespace

Command bridge_command() {
  return {
      .name = "bridge",
      .summary = "paths of a model between two given ends",
      .description =
          "Samples dx = drift dt + diffusion dW, with every parameter fixed, given its values at the times 0 and T. "
          "Prints the marginals at eighths of T, and with --out saves the paths and their Faber-Schauder "
          "coefficients. The level and the sweeps between draws are chosen in warm-up.",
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
