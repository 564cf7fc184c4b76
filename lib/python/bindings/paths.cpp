// bridge, simulate and forecast. Their results leave as plain arrays and texts.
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

nb::dict forecast_paths(const FitResult& fitted, const Arguments& arguments, Control& control) {
  const Forecast result = without_gil([&] {
    const auto wanted = read_options<ForecastOptions>(arguments);
    const auto run = read_options<RunOptions>(arguments);
    std::optional<RunFolder> folder;
    if (run.out) folder.emplace(*run.out, run.force, forecast_file_names());
    Forecast outlook = forecast(fitted, wanted, control.callbacks());
    if (folder) folder->save(forecast_files(outlook, fitted));
    return outlook;
  });
  nb::list all;
  for (const SeriesForecast& series : result.series) {
    nb::list states;
    for (const StateForecast& state : series.states) {
      states.append(nb::make_tuple(state.name, array_of(state.mean), array_of(state.quantiles), array_of(state.paths)));
    }
    all.append(nb::make_tuple(series.name, array_of(series.times), series.dates, states));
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
  module.def("forecast", forecast_paths);
}

}  // namespace bridgefit::python
