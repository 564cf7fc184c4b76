#include "services/requests.hpp"

#include "bridgefit/report.hpp"
#include "report/configuration.hpp"
#include "series/read.hpp"
#include "services/many/fit_parts.hpp"
#include "services/many/run_record.hpp"
#include "support/files.hpp"
#include "support/json.hpp"

namespace bridgefit {

ReadOptions read_data_options(const Arguments& arguments) {
  const auto model = read_options<ModelOptions>(arguments);
  const auto reading = read_options<ReadOptions>(arguments);
  const bool has_model = !(model.name + model.drift + model.potential + model.equations).empty();
  return has_model ? reading_for(model, reading) : reading;
}

Data read_input(Arguments& arguments) {
  const std::string& input = arguments.operands.front();
  if (input == "-" || !is_folder(input)) return read_data(input, read_data_options(arguments));
  FitResult stored = load_run(input);
  for (ReadOptions reading; const Option& option : rows_of(reading)) {
    const auto used = stored.typed_options.find(option.name);
    const bool was_used = used != stored.typed_options.end();
    // As JSON, since that is how a configuration keeps them.
    if (arguments.has(option.name) &&
        (!was_used || Json(used->second).dump() != Json(arguments.texts(option.name)).dump())) {
      arguments.refuse(option.name, arguments.text(option.name).value_or(""),
                       "the run in '" + input + "' holds data that were read with other options",
                       "to read them anew, give the file itself: " + stored.data.source);
    }
    if (was_used) arguments.options[option.name] = used->second;
  }
  return std::move(stored.data);
}

Data read_design(std::istream& input, const std::string& source, const Arguments& arguments) {
  return series::read_design(input, source, read_data_options(arguments));
}

SimulateOptions read_simulation(const Arguments& arguments, std::optional<Data> design) {
  auto options = read_options<SimulateOptions>(arguments);
  options.design = std::move(design);
  if (const std::optional<std::string> path = arguments.text("times")) {
    series::with_input(*path, [&](std::istream& input, const std::string& source) {
      options.design = read_design(input, source, arguments);
    });
  }
  if (options.design) {
    if (arguments.has("steps")) throw InputError("--steps and --times are both given", "keep one of them");
    return options;
  }
  for (ReadOptions reading; const Option& option : rows_of(reading)) {
    if (option.name == "dt" || !arguments.has(option.name)) continue;
    throw InputError("--" + option.name + " tells how to read the table of --times, which is not given",
                     "add --times FILE, or leave it out");
  }
  return options;
}

ForecastOptions read_forecast(const Arguments& arguments, const FitResult& result, std::optional<Data> future) {
  auto options = read_options<ForecastOptions>(arguments);
  options.future = std::move(future);
  if (const std::optional<std::string> path = arguments.text("future"); path && !options.future) {
    series::with_input(*path, [&](std::istream& input, const std::string& source) {
      options.future = read_future(input, source, result);
    });
  }
  return options;
}

ResumableOptions read_saving(const Arguments& arguments) {
  const auto run = read_options<RunOptions>(arguments);
  for (const std::string name : {"resume", "checkpoint-every"}) {
    if (arguments.has(name) && !run.out) throw InputError("--" + name + " needs the run's folder", "add --out DIR");
  }
  auto saving = read_options<ResumableOptions>(arguments);
  saving.folder = run.out.value_or("");
  saving.overwrite = run.force;
  return saving;
}

std::pair<FitResult, Words> fit_and_save(const Data& data, const Arguments& arguments, const Callbacks& callbacks) {
  const auto wanted = read_options<FitOptions>(arguments);
  const ResumableOptions saving = read_saving(arguments);
  ResumableFit fitting(saving);
  // Without a folder, nobody would see the partial result of a fit that is stopped.
  FitResult result = saving.folder.empty() ? fit(data, wanted, callbacks) : fitting.run(data, wanted, callbacks);
  result.typed_options = deciding_options(arguments);
  Words unsaved;
  try {
    if (!saving.folder.empty()) fitting.save(result);
  } catch (const RunError& error) {
    unsaved = {error.what(), error.hint()};
  }
  return {std::move(result), std::move(unsaved)};
}

FitOptions read_each_options(const Arguments& arguments) {
  for (const std::string name : {"paths", "checkpoint-every"}) {
    if (!arguments.has(name)) continue;
    throw InputError("--" + name + " does not go with --each, which keeps each series' report and no draws",
                     "fit one series with --where, and with the seed in its report");
  }
  auto options = read_options<FitOptions>(arguments);
  const ResumableOptions saving = read_saving(arguments);
  if (saving.resume && !options.sampling.seed) options.sampling.seed = many::recorded_seed(saving.folder);
  return many::settled_options(std::move(options));
}

std::map<std::string, std::vector<std::string>> deciding_options(const Arguments& arguments) {
  auto options = arguments.options;
  options.erase("config");
  for (const Option& option : command_options("fit")) {
    if (option.rules.effect == Effect::kNone) options.erase(option.name);
  }
  if (!arguments.operands.empty()) options[kInputKey] = arguments.operands;
  return options;
}

}  // namespace bridgefit
