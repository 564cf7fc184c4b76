#include "options/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "options/model_file.hpp"

namespace bridgefit {
namespace {

OptionTable under(Section section, OptionTable rows) {
  for (Option& row : rows) row.section = section;
  return rows;
}

OptionTable operator+(OptionTable rows, const OptionTable& more) {
  rows.insert(rows.end(), more.begin(), more.end());
  return rows;
}

std::string with_default(const char* help, const auto& value) { return fmt::format("{} (default {})", help, value); }

Option seed_option(std::optional<std::uint64_t>& seed, const char* results) {
  return {"seed", "S",
          fmt::format("one seed gives the same {} on any number of threads (chosen and reported by default)", results),
          &seed};
}

Option threads_option(int& threads) {
  return {"threads",
          "N",
          "the most threads to use (by default all cores, within a container's CPU quota)",
          &threads,
          {.effect = Effect::kNone}};
}

// "2", "1/12", "30d" or "6 months". Letters at the end are a unit only after a whole formula, unlike those of "2*pi".
void read_horizon(const Arguments& arguments, ForecastOptions& options) {
  const std::optional<std::string> text = arguments.text("horizon");
  if (!text && arguments.has("future")) return;
  if (!text) throw InputError("forecast needs a horizon", "write --horizon 2 in the data's unit, or --horizon 30d");
  const std::size_t letters = text->find_last_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") + 1;
  const std::string before = text->substr(0, letters);
  const std::size_t last = before.find_last_not_of(' ');
  const bool has_unit = last != std::string::npos && std::string_view("+-*/^").find(before[last]) == std::string::npos;
  options.horizon = arguments.evaluate("horizon", *text, has_unit ? before : *text);
  if (has_unit) options.horizon_unit = text->substr(letters);
}

void read_crossings(const Arguments& arguments, ForecastOptions& options) {
  for (const std::string& text : arguments.texts("cross")) {
    const std::size_t level = text.rfind('=') + 1;
    const std::string state = text.substr(0, level == 0 ? 0 : level - 1);
    options.crossings.push_back(
        {arguments.evaluate("cross", text, text.substr(level)), state.substr(0, state.find_last_not_of(' ') + 1)});
  }
}

void read_quantiles(const Arguments& arguments, ForecastOptions& options) {
  if (arguments.has("quantiles")) options.probabilities.clear();
  for (const std::string& item : arguments.list("quantiles")) {
    options.probabilities.push_back(arguments.evaluate("quantiles", item, item));
  }
}

void read_level(const Arguments& arguments, SamplingOptions& options) {
  try {
    if (arguments.text("level") != "auto") options.level = arguments.integer("level", 0);
  } catch (const InputError& error) {
    throw InputError(error.what(), "write --level auto, or a level such as 2");
  }
}

void read_duration(const Arguments& arguments, BridgeOptions& options) {
  const std::optional<double> duration = arguments.number("duration");
  if (!duration) throw InputError("--duration is missing", "give the time between the ends, such as --duration 10");
  options.duration = *duration;
}

void read_equations(const Arguments& arguments, ModelOptions& options) { options.equations = equations_of(arguments); }

OptionTable without(OptionTable rows, const std::vector<std::string>& names) {
  std::erase_if(rows, [&](const Option& row) { return std::ranges::count(names, row.name) > 0; });
  return rows;
}

template <class Options>
OptionRules read_by(void (*read)(const Arguments&, Options&), Options& options, OptionRules rules = {}) {
  rules.read = [read, &options](const Arguments& arguments) { read(arguments, options); };
  return rules;
}

// With their defaults in the help, and without members. All of them, unless some are named.
template <class Options>
OptionTable described(const std::vector<std::string>& names = {}) {
  Options defaults;
  OptionTable rows;
  for (Option& row : rows_of(defaults)) {
    row.member = {};
    row.rules.read = nullptr;
    if (names.empty() || std::count(names.begin(), names.end(), row.name) > 0) rows.push_back(row);
  }
  return rows;
}

}  // namespace

// clang-format off
OptionTable rows_of(ModelOptions& model) {
  return under(Section::kModel, {
    {"model", "NAME", "a built-in model; bridgefit models lists them", &model.name, {.key = "name"}},
    {"drift", "F", "in place of --model, the drift as a formula in the state x; other names are parameters",
     &model.drift},
    {"diffusion", "F", "the diffusion that goes with --drift or --potential", &model.diffusion},
    {"potential", "U", "in place of --drift, a formula in the states whose gradient is minus the drift",
     &model.potential},
    {"state", "NAME[,NAME]", "the states' names in the formulas (default x)", &model.states, {.key = "states"}},
    {"noise", "LAW", "the values are measured with noise: normal, lognormal, student_t, poisson or neg_binomial_2",
     &model.noise},
    {"vary", "NAME[,NAME]", "parameters of which each series has its own value, drawn from a shared law", &model.vary},
    {"let", "'NAME = F'", "name a formula; one of the parameters is reported as a derived quantity", &model.lets,
     {.repeatable = true, .key = "lets"}},
    {"equations", "TEXT", "in place of --model, the whole model, as in 'dx = -a*x dt + s dW; observe y ~ normal(x, tau)'",
     &model.equations, read_by(read_equations, model)},
  }) + under(Section::kParameters, {
    {"fix", "NAME=VALUE", "hold a parameter at a value", &model.fix, {.repeatable = true}},
  });
}

OptionTable parameter_rows(FitOptions& fit) {
  return under(Section::kParameters, {
    {"prior", "'NAME ~ D'", "a prior, with Stan's arguments for normal, lognormal, student_t, cauchy, gamma, "
     "inv_gamma, exponential, beta or uniform", &fit.priors, {.repeatable = true, .key = "priors"}},
    {"init", "NAME=VALUE", "a parameter's starting value", &fit.init, {.repeatable = true}},
  });
}

OptionTable rows_of(ReadOptions& data) {
  return under(Section::kData, {
    {"time", "COL", "the column of times, by name or by position from 1; or a date's parts, as in year,month",
     &data.time},
    {"value", "COL[,COL]", "the column of values, or one for each state", &data.value},
    {"group", "COL[,COL]", "columns that tell several series apart; the series share their parameters", &data.group},
    {"where", "COL=TEXT", "keep only the rows with this text in this column", &data.where, {.repeatable = true}},
    {"dt", "H", "put the rows H apart; a missing value leaves a gap", &data.dt},
    {"time-unit", "UNIT", "the unit that dates become, such as day (default year)", &data.time_unit},
    {"missing", "TEXT", "a further word or number that stands for a missing value", &data.missing,
     {.repeatable = true}},
    {"date-format", "F", "dmy, mdy, ymd, hh:mm, mm:ss, unix, number, a code such as yyyyddd, or a pattern such as '%d.%m.%Y' (found by default)",
     &data.date_format},
    {"delimiter", "C", "the character between cells, or tab, space or none (found by default)", &data.delimiter},
    {"decimal", "C", "the decimal mark, . or , (found by default)", &data.decimal},
    {"encoding", "E", "such as shift_jis (UTF-8, UTF-16 and Windows-1252 are found by default)", &data.encoding},
    {"sheet", "NAME", "the sheet of a workbook, by name or by position from 1 (the first table by default)",
     &data.sheet},
    {"wide", "", "the times run across the header, and each row is a series or the months of a year", &data.wide},
    {"derive", "'NAME = F'", "make a column from others, as in 'spread = log(a/b)', for the time, a value or an input",
     &data.derive, {.repeatable = true}},
    {"since", "TIME", "keep the rows from this date or time on", &data.since},
    {"until", "TIME", "keep the rows up to this date or time, and including it", &data.until},
    {"every", "N", "then keep each series' first observation, and every Nth after it", &data.every, {.least = 1}},
  });
}

OptionTable rows_of(SamplingOptions& sampling) {
  return under(Section::kSampling, {
    {"chains", "N", with_default("independent chains", sampling.chains), &sampling.chains, {.least = 1}},
    {"warmup", "N", "sweeps that tune each chain (chosen by default)", &sampling.warmup},
    {"draws", "N", with_default("draws kept from each chain", sampling.draws), &sampling.draws,
     {.least = 1, .effect = Effect::kExtends}},
    {"sweeps", "N", "sweeps for each draw (by default 1, but the sampler auto chooses)", &sampling.sweeps,
     {.least = 1}},
    seed_option(sampling.seed, "draws"),
    threads_option(sampling.threads),
    {"sampler", "NAME", with_default("the sampler of the bridges", sampling.sampler), &sampling.sampler},
    {"level", "auto|N", "how fine the paths between observations are; each level doubles the cells (default auto)",
     &sampling.level, read_by(read_level, sampling)},
    {"action", "NAME", "fourth-order, truncated, or exact for one state (default: fourth-order, but exact near a boundary and over long gaps)", &sampling.action},
    {"speed-ratio", "R", "for the Zig-Zag samplers, each level's speed over that of the level before (default 1)",
     &sampling.speed_ratio},
    {"refresh-rate", "R", "for bouncy and boomerang, how often the velocity is drawn anew (default 1)",
     &sampling.refresh_rate},
  });
}

OptionTable rows_of(FitOptions& fit) {
  return rows_of(fit.model) + parameter_rows(fit) + rows_of(fit.sampling) + under(Section::kPaths, {
    {"paths", "N", "with --out, save this many imputed paths, spread over the chains and draws", &fit.paths,
     {.effect = Effect::kNone}},
  });
}

OptionTable rows_of(BridgeOptions& bridge) {
  return without(rows_of(bridge.model), {"noise", "vary", "let"}) + under(Section::kBridge, {
    {"from", "U[,U]", "the value at time 0; one for each state", &bridge.from},
    {"to", "V[,V]", "the value at time T", &bridge.to},
    {"duration", "T", "the time between the ends", &bridge.duration, read_by(read_duration, bridge)},
    {"paths", "N", "with --out, how many draws to save, spread over the chains (all by default)", &bridge.paths,
     {.effect = Effect::kNone}},
    {"clock", "C", "in place of --sweeps, the sampler's clock at the last draw; a sweep is 2 units", &bridge.clock},
    {"burn-in", "C", "in place of --warmup, the part of the clock before the draws begin", &bridge.burn_in},
  }) + rows_of(bridge.sampling);
}

OptionTable rows_of(SimulateOptions& simulation) {
  return rows_of(simulation.model) + under(Section::kPaths, {
    {"from", "U[,U]", "the value at the first time; one for each state, unless the equations give their starts",
     &simulation.from},
    {"dt", "H", with_default("the time between two rows", simulation.dt), &simulation.dt},
    {"steps", "N", with_default("rows after the first, in each path", simulation.steps), &simulation.steps,
     {.least = 1}},
    {"paths", "P", with_default("independent paths", simulation.paths), &simulation.paths, {.least = 1}},
    {"hidden", "", "also print the states and the varying parameters that are not observed exactly",
     &simulation.hidden},
  }) + under(Section::kRun, {seed_option(simulation.seed, "paths"), threads_option(simulation.threads)});
}

OptionTable rows_of(ForecastOptions& forecast) {
  return under(Section::kForecast, {
    {"horizon", "H", "how far to look ahead: in the data's unit of time, or with a unit, as in 30d or '6 months'", {},
     read_by(read_horizon, forecast)},
    {"series", "LABEL", "forecast only this series of --group", &forecast.series, {.repeatable = true}},
    {"new-series", "", "forecast a series that the fit has not seen, with its own parameters from the population",
     &forecast.new_series},
    {"cross", "[STATE=]LEVEL", "give the probability of reaching this level within the horizon", {},
     read_by(read_crossings, forecast, {.repeatable = true})},
    {"quantiles", "P[,P]", "their probabilities (default 0.05,0.25,0.5,0.75,0.95)", {},
     read_by(read_quantiles, forecast)},
    {"steps", "N", "the times to report (as far apart as the observations by default)", &forecast.steps, {.least = 1}},
    {"paths", "N", with_default("paths to simulate for each series", forecast.paths), &forecast.paths, {.least = 1}},
    {"keep", "N", with_default("of those, the paths that --out saves", forecast.kept_paths), &forecast.kept_paths},
    seed_option(forecast.seed, "paths"),
    threads_option(forecast.threads),
  });
}

OptionTable rows_of(ResumableOptions& saving) {
  return under(Section::kLong, {
    {"checkpoint-every", "SECONDS", with_default("with --out, how often to save the chains' state",
     saving.checkpoint_every), &saving.checkpoint_every, {.effect = Effect::kNone}},
    {"resume", "", "go on from the checkpoint in --out, to the same draws as an unbroken run; --draws may rise. "
     "With --each, go on after the series that are finished",
     &saving.resume, {.effect = Effect::kNone}},
  });
}

OptionTable rows_of(RunOptions& run) {
  return under(Section::kRun, {
    {"out", "DIR", "save the run in this folder", &run.out, {.effect = Effect::kNone}},
    {"force", "", "replace a run that the folder already holds", &run.force, {.effect = Effect::kNone}},
    {"json", "", "print JSON in place of the table", &run.json, {.effect = Effect::kNone}},
    {"quiet", "", "show no progress", &run.quiet, {.effect = Effect::kNone}},
    {"strict", "", "exit with status 3 if there are warnings", &run.strict, {.effect = Effect::kNone}},
  });
}
// clang-format on

OptionTable command_options(const std::string& command) {
  const OptionTable run = described<RunOptions>();
  const OptionTable printing = described<RunOptions>({"json", "strict"});
  const OptionTable each = {
      {"each", "COL[,COL]",
       "fit the rows of each text in these columns on their own, in parallel; --json then prints a line for each, "
       "and --out saves series.jsonl and series.csv"}};
  const OptionTable beside_run = {
      {"out", "DIR", "save the quantiles, the paths and a fan chart in this folder, which may be the run's own"},
      {"force", "", "replace a forecast that the folder already holds"}};
  const OptionTable future =
      under(Section::kForecast,
            {{"future", "FILE",
              "a table of future times, inputs and doses; without --horizon, the forecast runs to its end"}});
  const OptionTable model_file = under(
      Section::kModel, {{"model-file", "PATH", "read --equations from this file", {}, {.effect = Effect::kNone}}});
  const OptionTable design =
      under(Section::kData, {{"times", "FILE", "in place of --steps, a table of the series' times and inputs"}}) +
      without(described<ReadOptions>(), {"value", "dt"});
  const std::map<std::string, OptionTable> commands{
      {"fit", described<FitOptions>() + model_file + described<ReadOptions>() + under(Section::kMany, each) +
                  described<ResumableOptions>() + run},
      {"forecast",
       described<ForecastOptions>() + future + beside_run + described<RunOptions>({"json", "quiet", "strict"})},
      {"inspect",
       described<ModelOptions>() + model_file + described<ReadOptions>() + under(Section::kOutput, printing)},
      {"bridge", described<BridgeOptions>() + model_file + run},
      {"simulate", described<SimulateOptions>() + model_file + design + described<RunOptions>({"quiet"})},
      {"compare", printing + under(Section::kRun, described<SamplingOptions>({"threads"}))},
      {"models", under(Section::kOutput, described<RunOptions>({"json"}))}};
  OptionTable rows = commands.at(command);
  std::stable_sort(rows.begin(), rows.end(), [](auto& one, auto& other) { return one.section < other.section; });
  return rows;
}

}  // namespace bridgefit
