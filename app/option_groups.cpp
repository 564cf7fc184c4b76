#include "option_groups.hpp"

#include <exception>

#include "console.hpp"
#include "report/configuration.hpp"
#include "signals.hpp"

namespace bridgefit::app {
namespace {

std::string by_default(const std::string& value) { return " (default " + value + ")"; }

}  // namespace

OptionGroup model_group() {
  return {"Model",
          {{"model", "NAME", "a built-in model; bridgefit models lists them"},
           {"drift", "F", "in place of --model, the drift as a formula in the state x; other names are parameters"},
           {"diffusion", "F", "the diffusion that goes with --drift or --potential"},
           {"potential", "U", "in place of --drift, a formula in the states whose gradient is minus the drift"},
           {"state", "NAME[,NAME]", "the states' names in the formulas (default x)"}}};
}

Option fix_option() { return {"fix", "NAME=VALUE", "hold a parameter at a value", true}; }

OptionGroup parameter_group() {
  return {"Parameters",
          {{"prior", "'NAME ~ D'",
            "a prior, with Stan's arguments for normal, lognormal, student_t, cauchy, gamma, inv_gamma, exponential, "
            "beta or uniform",
            true},
           fix_option(),
           {"init", "NAME=VALUE", "a parameter's starting value", true}}};
}

ModelOptions read_model_options(const Arguments& arguments) {
  ModelOptions options;
  options.name = arguments.text("model").value_or("");
  options.drift = arguments.text("drift").value_or("");
  options.diffusion = arguments.text("diffusion").value_or("");
  options.potential = arguments.text("potential").value_or("");
  options.states = arguments.list("state");
  options.fix = arguments.assignments("fix");
  return options;
}

OptionGroup data_group() {
  return {"Data",
          {{"time", "COL", "the column of times, by name or by position from 1; or a date's parts, as in year,month"},
           {"value", "COL[,COL]", "the column of values, or one for each state"},
           {"group", "COL[,COL]", "columns that tell several series apart; the series share their parameters"},
           {"where", "COL=TEXT", "keep only the rows with this text in this column", true},
           {"dt", "H", "put the rows H apart; a missing value leaves a gap"},
           {"time-unit", "UNIT", "the unit that dates become, such as day (default year)"},
           {"missing", "TEXT", "a further word or number that stands for a missing value", true},
           {"date-format", "F", "dmy, mdy, ymd, hh:mm, mm:ss, or a pattern such as '%d.%m.%Y' (found by default)"},
           {"delimiter", "C", "the character between cells, or tab, space or none (found by default)"},
           {"decimal", "C", "the decimal mark, . or , (found by default)"},
           {"encoding", "E", "such as shift_jis (UTF-8, UTF-16 and Windows-1252 are found by default)"}}};
}

ReadOptions read_data_options(const Arguments& arguments) {
  ReadOptions options;
  options.time = arguments.text("time").value_or("");
  options.value = arguments.list("value");
  options.group = arguments.list("group");
  options.where = arguments.texts("where");
  options.missing = arguments.texts("missing");
  options.date_format = arguments.text("date-format").value_or("");
  options.delimiter = arguments.text("delimiter").value_or("");
  options.decimal = arguments.text("decimal").value_or("");
  options.encoding = arguments.text("encoding").value_or("");
  options.dt = arguments.number("dt");
  options.time_unit = arguments.text("time-unit").value_or("");
  return options;
}

OptionGroup sampling_group() {
  const SamplingOptions defaults;
  return {
      "Sampling",
      {{"chains", "N", "independent chains" + by_default(std::to_string(defaults.chains))},
       {"warmup", "N", "sweeps that tune each chain (chosen by default)"},
       {"draws", "N", "draws kept from each chain" + by_default(std::to_string(defaults.draws))},
       {"sweeps", "N", "sweeps for each draw (by default 1, but the sampler auto chooses)"},
       {"seed", "S", "one seed gives the same draws on any number of threads (chosen and reported by default)"},
       {"threads", "N", "the most threads to use (all by default)"},
       {"sampler", "NAME", "the sampler of the bridges" + by_default(defaults.sampler)},
       {"speed-ratio", "R", "for the Zig-Zag samplers, each level's speed over that of the level before (default 1)"},
       {"refresh-rate", "R", "for bouncy and boomerang, how often the velocity is drawn anew (default 1)"},
       {"level", "auto|N", "how fine the paths between observations are; each level doubles the cells (default auto)"},
       {"action", "NAME", "fourth-order or truncated" + by_default(defaults.action)}}};
}

SamplingOptions read_sampling_options(const Arguments& arguments) {
  SamplingOptions options;
  options.chains = arguments.integer("chains", 1).value_or(options.chains);
  options.warmup = arguments.integer("warmup", 0);
  options.draws = arguments.integer("draws", 1).value_or(options.draws);
  options.sweeps = arguments.integer("sweeps", 1);
  options.seed = arguments.unsigned_integer("seed");
  options.threads = arguments.integer("threads", 0).value_or(options.threads);
  options.sampler = arguments.text("sampler").value_or(options.sampler);
  options.speed_ratio = arguments.number("speed-ratio");
  options.refresh_rate = arguments.number("refresh-rate");
  options.action = arguments.text("action").value_or(options.action);
  try {
    if (arguments.text("level") != "auto") options.level = arguments.integer("level", 0);
  } catch (const InputError& error) {
    throw InputError(error.what(), "write --level auto, or a level such as 2");
  }
  return options;
}

Option json_option() { return {"json", "", "print JSON in place of the table"}; }

OptionGroup run_group() {
  return {"Run",
          {{"out", "DIR", "save the run in this folder"},
           {"force", "", "replace a run that the folder already holds"},
           json_option(),
           {"quiet", "", "show no progress"},
           {"strict", "", "exit with status 3 if there are warnings"}}};
}

RunOptions read_run_options(const Arguments& arguments) {
  return {.out = arguments.text("out"),
          .force = arguments.has("force"),
          .json = arguments.has("json"),
          .quiet = arguments.has("quiet"),
          .strict = arguments.has("strict")};
}

std::optional<int> read_path_count(const Arguments& arguments) {
  const std::optional<int> count = arguments.integer("paths", 0);
  if (arguments.has("out")) return count;
  // A run's configuration has it, and serves without a folder too.
  if (count > 0 && !arguments.origins.contains("paths"))
    throw InputError("--paths has no folder to save the paths in", "add --out DIR");
  return 0;
}

ExitStatus deliver(const RunOptions& run, const std::function<void()>& save, const std::string& result,
                   const std::vector<Warning>& warnings) {
  // Saved first, since a closed pipe ends the program; printed even if it cannot be saved.
  std::exception_ptr failure;
  try {
    const GentleStop gently;
    save();
  } catch (const RunError&) {
    failure = std::current_exception();
  }
  print_result(result);
  print_warnings(warnings);
  if (failure) std::rethrow_exception(failure);
  return run.strict && !warnings.empty() ? ExitStatus::kWarned : ExitStatus::kDone;
}

std::map<std::string, std::vector<std::string>> deciding_options(const Arguments& arguments) {
  std::map<std::string, std::vector<std::string>> options = arguments.options;
  for (const Option& option : run_group().options) options.erase(option.name);
  for (const char* name : {"config", "threads", "paths", "resume", "checkpoint-every"}) options.erase(name);
  if (!arguments.operands.empty()) options[kInputKey] = arguments.operands;
  return options;
}

}  // namespace bridgefit::app
