#include "bindings.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/report.hpp"
#include "report/data_summary.hpp"
#include "report/descriptions.hpp"
#include "report/stored_run.hpp"
#include "support/formats.hpp"

namespace bridgefit::python {
namespace {

nb::list draws_of(const std::vector<ParameterResult>& quantities) {
  nb::list named;
  for (const ParameterResult& quantity : quantities) {
    named.append(nb::make_tuple(quantity.name, array_of(quantity.draws)));
  }
  return named;
}

nb::list by_series_of(const FitResult& result) {
  nb::list all;
  for (const std::vector<ParameterResult>& parameters : result.by_series) all.append(draws_of(parameters));
  return all;
}

// For each series and state, an array with the rows mean, sd, q5, q50 and q95.
nb::list states_of(const FitResult& result) {
  nb::list all;
  for (const std::vector<StateResult>& states : result.states) {
    nb::list arrays;
    for (const StateResult& one : states)
      arrays.append(array_of(std::vector{one.mean, one.sd, one.q5, one.q50, one.q95}));
    all.append(arrays);
  }
  return all;
}

// Under ArviZ's names.
nb::list statistics_of(const FitResult& result) {
  nb::list named;
  const auto add = [&](const char* name, auto member) {
    std::vector<Numbers> rows;
    for (const std::vector<DrawStatistics>& chain : result.statistics) {
      Numbers& row = rows.emplace_back();
      for (const DrawStatistics& draw : chain) row.push_back(draw.*member);
    }
    named.append(nb::make_tuple(name, array_of(rows)));
  };
  add("lp", &DrawStatistics::log_density);
  add("acceptance_rate", &DrawStatistics::accept_stat);
  add("step_size", &DrawStatistics::step_size);
  add("tree_depth", &DrawStatistics::tree_depth);
  add("n_steps", &DrawStatistics::leapfrog_steps);
  add("diverging", &DrawStatistics::divergent);
  add("energy", &DrawStatistics::energy);
  return named;
}

nb::list paths_of(const FitResult& result) {
  nb::list paths;
  for (const ImputedPath& path : result.paths) {
    paths.append(nb::make_tuple(path.chain, path.draw, std::vector(path.series)));
  }
  return paths;
}

nb::list residuals_of(const FitResult& result) {
  nb::list named;
  for (const StateResiduals& column : result.residuals.states)
    named.append(nb::make_tuple(residual_names(result).at(named.size()), array_of(column.scores)));
  return named;
}

nb::object log_likelihood_of(const FitResult& result, std::size_t thin, int threads, Control& control) {
  return array_of(without_gil(
      [&] { return pointwise_log_likelihood(result, {.thin = thin, .threads = threads}, control.callbacks()); }));
}

// A pickle holds the run's files, so it has their versions and checksums.
RunFiles files_of(const FitResult& result) {
  RunFiles files = run_files(result);
  for (const char* unread : {kPageFile, kStatesFile, kBySeriesFile}) files.erase(unread);
  return files;
}

void restore_result(FitResult& result, const RunFiles& files) {
  const auto source = [&](const std::string& name) {
    return files.contains(name) ? std::optional(files.at(name)) : std::nullopt;
  };
  new (&result) FitResult(read_run(source, "a pickle"));
}

// Python decides when the lock ends, not its garbage collector.
struct OpenFolder {
  OpenFolder(const std::string& path, bool force) : folder(std::in_place, path, force) {}
  std::optional<RunFolder> folder;
};

}  // namespace

void bind_result(nb::module_& module) {
  nb::class_<FitResult>(module, "FitResult")
      .def("report", nb::overload_cast<const FitResult&>(report_json))
      .def("table", nb::overload_cast<const FitResult&>(report_table))
      .def("page", nb::overload_cast<const FitResult&>(report_html), WithoutGil())
      .def("draws", [](const FitResult& result) { return draws_of(result.parameters); })
      .def("derived", [](const FitResult& result) { return draws_of(result.derived); })
      .def("by_series", by_series_of)
      .def("by_series_thin", [](const FitResult& result) { return result.by_series_thin; })
      .def("states", states_of)
      .def("labels", [](const FitResult& result) { return series_labels(result.data); })
      .def("columns", [](const FitResult& result) { return std::pair(value_names(result), input_names(result)); })
      .def("statistics", statistics_of)
      .def("series", [](const FitResult& result) { return result.data.series; })
      .def("paths", paths_of)
      .def("residuals", residuals_of)
      .def("log_likelihood", log_likelihood_of)
      .def("__getstate__", files_of, WithoutGil())
      .def("__setstate__", restore_result);
  nb::class_<OpenFolder>(module, "RunFolder")
      .def(nb::init<const std::string&, bool>())
      .def(
          "save", [](OpenFolder& open, const FitResult& result) { open.folder.value().save(result); }, WithoutGil())
      .def("close", [](OpenFolder& open) { open.folder.reset(); });
  module.def("load_run", load_run, WithoutGil());
}

}  // namespace bridgefit::python
