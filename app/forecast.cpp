#include "bridgefit/forecast.hpp"

#include "command.hpp"
#include "report/stored_run.hpp"
#include "services/requests.hpp"
#include "signals.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_forecast(const Arguments& arguments) {
  read_options<ForecastOptions>(arguments);  // before a large run is loaded
  const auto run = read_options<RunOptions>(arguments);
  const FitResult result = load_run(arguments.operands.front());
  const ForecastOptions options = read_forecast(arguments, result);
  const GentleStop gently;  // so that the folder is left as it was found
  std::optional<RunFolder> folder;
  if (run.out) folder.emplace(*run.out, run.force, forecast_file_names());
  const Forecast outlook = forecast(result, options, ProgressBar(run.quiet).callbacks());
  const ExitStatus status = deliver(run, run.json ? forecast_json(outlook) : forecast_table(outlook), outlook.warnings,
                                    [&] { folder->save(forecast_files(outlook, result)); });
  print_warnings(outlook.notes, "note");
  return status;
}

}  // namespace

Command forecast_command() {
  return {.name = "forecast",
          .summary = "what comes next, given a saved run",
          .description =
              "Continues each series of the run in DIR from its last row: its states, and what its columns will read. "
              "Paths are spread over the "
              "posterior's draws, so they carry the parameters' uncertainty as well as the noise.",
          .operands = {"DIR", "give a folder that bridgefit fit wrote with --out"},
          .examples = {{"Forecast two years from a saved run", "bridgefit forecast run --horizon 2y"},
                       {"Ask for the chance of reaching 5, and save the paths beside the run",
                        "bridgefit forecast run --horizon '18 months' --cross 5 --out run"},
                       {"Ask what other doses would do to one subject",
                        "bridgefit forecast run --future doses.csv --series 7"}},
          .run = run_forecast};
}

}  // namespace bridgefit::app
