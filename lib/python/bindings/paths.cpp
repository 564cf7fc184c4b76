// bridge, simulate and forecast. Their results leave as plain arrays and texts.
#include <sstream>
#include "bindings.hpp"
#include "report/data_summary.hpp"
#include "report/stored_run.hpp"
#include "services/requests.hpp"

namespace bridgefit::python {
namespace {

// [state][path][time] from the `member` of each path.
template <class Path>
nb::list by_state(const std::vector<Path>& paths, std::vector<Numbers> Path::*member, std::size_t states) {
  nb::list arrays;
  for (std::size_t state = 0; state < states; ++state) {
    std::vector<Numbers> rows;
    for (const Path& path : paths) rows.push_back((path.*member)[state]);
    arrays.append(array_of(rows));
  }
  return arrays;
}

nb::dict sample_bridge(const Arguments& arguments, Control& control) {
  const BridgeResult result = without_gil([&] {
    const auto wanted = read_options<BridgeOptions>(arguments);
    const auto run = read_options<RunOptions>(arguments);
    std::optional<RunFolder> folder;
    if (run.out) folder.emplace(*run.out, run.force);
    BridgeResult sampled = bridge(wanted, control.callbacks());
    if (folder) folder->save(run_files(sampled));
    return sampled;
  });
  nb::dict members;
  members["report"] = report_json(result);
  members["table"] = report_table(result);
  members["page"] = without_gil([&] { return report_html(result); });
  members["times"] = array_of(result.times);
  members["paths"] = by_state(result.paths, &BridgePath::values, result.model.states.size());
  members["coefficients"] = by_state(result.paths, &BridgePath::coefficients, result.model.states.size());
  nb::list draws;
  for (const Marginal& marginal : result.marginals) draws.append(array_of(marginal.draws));
  members["draws"] = draws;
  return members;
}

nb::dict simulate_paths(const Arguments& arguments, std::optional<Data> design, Control& control) {
  const Simulation result =
      without_gil([&] { return simulate(read_simulation(arguments, std::move(design)), control.callbacks()); });
  const Data& data = result.data;
  Words dates;
  for (const Series& series : data.series) {
    if (!has_dates(data)) break;
    for (const double time : series.times) dates.push_back(date_text(data, time));
  }
  nb::dict members;
  members["seed"] = result.seed;
  members["series"] = std::vector(data.series);
  members["dates"] = dates;
  members["time_column"] = data.time_column;
  members["group_columns"] = data.group_columns;
  members["input_columns"] = data.input_columns;
  members["value_columns"] = data.value_columns;
  return members;
}

nb::list fans_of(const std::vector<StateForecast>& fans) {
  nb::list all;
  for (const StateForecast& fan : fans)
    all.append(nb::make_tuple(fan.name, array_of(fan.mean), array_of(fan.quantiles), array_of(fan.paths)));
  return all;
}

// `table` is the future as text, where that is no file.
nb::dict forecast_paths(const FitResult& fitted, const Arguments& arguments, const std::optional<nb::bytes>& table,
                        Control& control) {
  std::istringstream text(table ? text_of(*table) : "");
  const Forecast result = without_gil([&] {
    const ForecastOptions wanted = read_forecast(
        arguments, fitted, table ? std::optional(read_future(text, *arguments.text("future"), fitted)) : std::nullopt);
    const auto run = read_options<RunOptions>(arguments);
    std::optional<RunFolder> folder;
    if (run.out) folder.emplace(*run.out, run.force, forecast_file_names());
    Forecast outlook = forecast(fitted, wanted, control.callbacks());
    if (folder) folder->save(forecast_files(outlook, fitted));
    return outlook;
  });
  nb::list all;
  for (const SeriesForecast& series : result.series) {
    all.append(nb::make_tuple(series.name, array_of(series.times), series.dates, fans_of(series.states),
                              fans_of(series.observations)));
  }
  nb::dict members;
  members["report"] = forecast_json(result);
  members["table"] = forecast_table(result);
  members["page"] = without_gil([&] { return forecast_html(result, fitted); });
  members["probabilities"] = array_of(result.settings.probabilities);
  members["series"] = all;
  return members;
}

}  // namespace

void bind_paths(nb::module_& module) {
  module.def("bridge", sample_bridge);
  module.def("simulate", simulate_paths, nb::arg(), nb::arg().none(), nb::arg());
  module.def("forecast", forecast_paths, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

}  // namespace bridgefit::python
