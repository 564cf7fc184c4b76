#include "commands.hpp"

#include <map>
#include <sstream>

#include "analysis/simulator.hpp"
#include "bridgefit/report.hpp"
#include "options/model_file.hpp"
#include "report/stored_run.hpp"
#include "services/requests.hpp"
#include "support/memory.hpp"

namespace bridgefit::r {
namespace {

constexpr const char* kTableName = "the table";

// The options of the command that the operand names.
Value option_forms(Request& request, const Callbacks& /*callbacks*/) {
  Value::List forms;
  for (const Option& option : command_options(request.arguments.operands.at(0)))
    forms.add(option.name,
              {Value::List().add("value", {Words{option.value}}).add("repeats", {option.rules.repeatable})});
  return {forms};
}

// The equations as one text, and the columns that they name.
Value model_columns(Request& request, const Callbacks& /*callbacks*/) {
  inline_model_file(request.arguments);
  const ReadOptions reading = read_data_options(request.arguments);
  return {Value::List()
              .add("equations", {request.arguments.texts("equations")})
              .add("observed", {reading.value})
              .add("inputs", {reading.inputs})};
}

Data read_table(const std::string& table, Arguments arguments) {
  arguments.options.insert({{"delimiter", {","}}, {"decimal", {"."}}, {"encoding", {"utf-8"}}});
  std::istringstream input(table);
  Data data = read_data(input, kTableName, read_data_options(arguments));
  if (data.layout.header_line == 1) return data;
  throw InputError("the table's first rows or its columns' names were not understood",
                   "name the columns with words, and keep one type in each");
}

Value fit_data(Request& request, const Callbacks& callbacks) {
  inline_model_file(request.arguments);
  const Data data = request.table ? read_table(*request.table, request.arguments) : read_input(request.arguments);
  auto [result, unsaved] = fit_and_save(data, request.arguments, callbacks);
  return {Value::List()
              .add("fit", fit_value(std::make_shared<const FitResult>(std::move(result))))
              .add("unsaved", {std::move(unsaved)})};
}

Value load_fit(Request& request, const Callbacks& /*callbacks*/) {
  return fit_value(std::make_shared<const FitResult>(load_run(request.arguments.operands.at(0))));
}

Value save_fit(Request& request, const Callbacks& /*callbacks*/) {
  RunFolder(request.arguments.operands.at(0), request.arguments.has("force")).save(*request.fits.at(0));
  return {};
}

Value forecast_fit(Request& request, const Callbacks& callbacks) {
  const FitResult& fitted = *request.fits.at(0);
  std::istringstream table(request.table.value_or(""));
  const ForecastOptions wanted = read_forecast(
      request.arguments, fitted, request.table ? std::optional(read_future(table, kTableName, fitted)) : std::nullopt);
  const auto run = read_options<RunOptions>(request.arguments);
  std::optional<RunFolder> folder;
  if (run.out) folder.emplace(*run.out, run.force, forecast_file_names());
  const Forecast outlook = forecast(fitted, wanted, callbacks);
  if (folder) folder->save(forecast_files(outlook, fitted));
  return forecast_value(outlook, fitted.data);
}

// For each column, [row of any series][path].
Value replicate_data(Request& request, const Callbacks& callbacks) {
  const FitResult& fitted = *request.fits.at(0);
  const auto paths = static_cast<std::size_t>(request.arguments.integer("paths", 1).value_or(1));
  const StreamKey key(request.arguments.unsigned_integer("seed").value_or(0));
  double cells = 0;
  for (const Series& series : fitted.data.series) cells += static_cast<double>(series.times.size() * paths);
  require_memory({{4 * sizeof(double) * cells * static_cast<double>(fitted.model.states.size()), "the simulated data",
                   "ask for a lower nsim"}});
  const std::unique_ptr<Simulator> simulator = simulator_of(fitted, Monitor(callbacks));
  std::vector<Numbers> columns(fitted.data.series.front().values.size());
  for (std::size_t index = 0; index < fitted.data.series.size(); ++index) {
    const PathTable table = replicates(*simulator, fitted, index, fitted.data.series[index].times.size(), paths, key);
    for (std::size_t column = 0; column < columns.size(); ++column) {
      for (const Numbers& row : (table.observations.empty() ? table.states : table.observations)[column])
        columns[column].insert(columns[column].end(), row.begin(), row.end());
    }
  }
  Value::List list;
  for (Numbers& column : columns) list.items.push_back({std::move(column)});
  return {list};
}

// For each draw, the rows' log densities.
Value log_likelihood(Request& request, const Callbacks& callbacks) {
  const PointwiseOptions options{.thin = static_cast<std::size_t>(request.arguments.integer("thin", 1).value_or(1)),
                                 .threads = request.arguments.integer("threads", 0).value_or(0)};
  Value::List draws;
  for (Numbers& draw : pointwise_log_likelihood(*request.fits.at(0), options, callbacks))
    draws.items.push_back({std::move(draw)});
  return {draws};
}

Value compare_fits(Request& request, const Callbacks& callbacks) {
  std::vector<FitResult> runs;
  for (const HeldFit& fit : request.fits) runs.push_back(*fit);
  const CompareOptions options{request.arguments.operands, request.arguments.integer("threads", 0).value_or(0)};
  return json_value(comparison_json(compare(runs, options, callbacks)));
}

}  // namespace

Value run_command(const std::string& name, Request request, const Callbacks& callbacks) {
  const std::map<std::string, Value (*)(Request&, const Callbacks&)> commands{{"option_forms", option_forms},
                                                                              {"model_columns", model_columns},
                                                                              {"fit", fit_data},
                                                                              {"load", load_fit},
                                                                              {"save", save_fit},
                                                                              {"forecast", forecast_fit},
                                                                              {"replicate", replicate_data},
                                                                              {"log_likelihood", log_likelihood},
                                                                              {"compare", compare_fits}};
  return commands.at(name)(request, callbacks);
}

}  // namespace bridgefit::r
