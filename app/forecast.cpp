#include "bridgefit/forecast.hpp"

#include "bridgefit/report.hpp"
#include "command.hpp"
#include "command_options.hpp"
#include "console.hpp"
#include "option_groups.hpp"

namespace bridgefit::app {
namespace {

// "2", "1/12", "30d" or "6 months". Letters at the end are a unit only after a whole formula, unlike those of "2*pi".
void read_horizon(const Arguments& arguments, ForecastOptions& options) {
  const std::optional<std::string> text = arguments.text("horizon");
  if (!text) throw InputError("forecast needs a horizon", "write --horizon 2 in the data's unit, or --horizon 30d");
  const std::size_t letters = text->find_last_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") + 1;
  const std::string before = text->substr(0, letters);
  const std::size_t last = before.find_last_not_of(' ');
  const bool has_unit = last != std::string::npos && std::string_view("+-*/^").find(before[last]) == std::string::npos;
  options.horizon = arguments.evaluate("horizon", *text, has_unit ? before : *text);
  if (has_unit) options.horizon_unit = text->substr(letters);
}

ExitStatus run_forecast(const Arguments& arguments) {
  const ForecastOptions options = read_forecast_options(arguments);
  const RunOptions run = read_run_options(arguments);
  const FitResult result = load_run(arguments.operands.front());
  std::optional<RunFolder> folder;
  if (run.out) folder.emplace(*run.out, run.force, forecast_file_names());

  const Forecast outlook = [&] {
    ProgressBar bar(run.quiet);
    return forecast(result, options, bar.callbacks());
  }();

  const auto save = [&] {
    if (folder) folder->save(forecast_files(outlook, result));
  };
  return deliver(run, save, run.json ? forecast_json(outlook) : forecast_table(outlook), outlook.warnings);
}

OptionGroup forecast_group() {
  const ForecastOptions defaults;
  return {
      "Forecast",
      {{"horizon", "H", "how far to look ahead: in the data's unit of time, or with a unit, as in 30d or '6 months'"},
       {"cross", "[STATE=]LEVEL", "give the probability of reaching this level within the horizon", true},
       {"quantiles", "P[,P]", "their probabilities (default 0.05,0.25,0.5,0.75,0.95)"},
       {"steps", "N", "the times to report (as far apart as the observations by default)"},
       {"paths", "N", "paths to simulate for each series (default " + std::to_string(defaults.paths) + ")"},
       {"keep", "N", "of those, the paths that --out saves (default " + std::to_string(defaults.kept_paths) + ")"},
       {"seed", "S", "one seed gives the same paths on any number of threads (chosen and reported by default)"},
       {"threads", "N", "the most threads to use (all by default)"}}};
}

OptionGroup output_group() {
  OptionGroup group = run_group();
  for (Option& option : group.options) {
    if (option.name == "out")
      option.help = "save the quantiles, the paths and a fan chart in this folder, which may be the run's own";
    if (option.name == "force") option.help = "replace a forecast that the folder already holds";
  }
  return group;
}

}  // namespace

ForecastOptions read_forecast_options(const Arguments& arguments) {
  ForecastOptions options;
  read_horizon(arguments, options);
  options.steps = arguments.integer("steps", 1);
  if (arguments.has("quantiles")) options.probabilities.clear();
  for (const std::string& item : arguments.list("quantiles")) {
    options.probabilities.push_back(arguments.evaluate("quantiles", item, item));
  }
  for (const std::string& text : arguments.texts("cross")) {
    const std::size_t level = text.rfind('=') + 1;
    const std::string state = text.substr(0, level == 0 ? 0 : level - 1);
    options.crossings.push_back(
        {arguments.evaluate("cross", text, text.substr(level)), state.substr(0, state.find_last_not_of(' ') + 1)});
  }
  options.paths = arguments.integer("paths", 1).value_or(options.paths);
  options.kept_paths = arguments.integer("keep", 0).value_or(options.kept_paths);
  options.seed = arguments.unsigned_integer("seed");
  options.threads = arguments.integer("threads", 0).value_or(options.threads);
  return options;
}

std::vector<std::string> forecast_file_names() {
  return {"forecast.json", "forecast.csv", "forecast-paths.csv", "forecast.html"};
}

RunFiles forecast_files(const Forecast& outlook, const FitResult& result) {
  return {{"forecast.json", forecast_json(outlook)},
          {"forecast.csv", forecast_csv(outlook)},
          {"forecast-paths.csv", forecast_paths_csv(outlook)},
          {"forecast.html", forecast_html(outlook, result)}};
}

Command forecast_command() {
  return {.name = "forecast",
          .summary = "what comes next, given a saved run",
          .description =
              "Continues each series of the run in DIR from its last observation. Paths are spread over the "
              "posterior's draws, so they carry the parameters' uncertainty as well as the noise.",
          .operands = {"DIR", "give a folder that bridgefit fit wrote with --out"},
          .groups = {forecast_group(), output_group()},
          .examples = {{"Forecast two years from a saved run", "bridgefit forecast run --horizon 2y"},
                       {"Ask for the chance of reaching 5, and save the paths beside the run",
                        "bridgefit forecast run --horizon '18 months' --cross 5 --out run"}},
          .run = run_forecast};
}

}  // namespace bridgefit::app
