#include "bindings.hpp"
#include "bridgefit/compare.hpp"
#include "command_options.hpp"
#include "option_groups.hpp"
#include "services/many/fit_parts.hpp"
#include "services/spread.hpp"

namespace bridgefit::python {
namespace {

// With the message and the hint of an error in saving, which must not cost the result.
std::pair<FitResult, Words> fit_here(const Data& data, const Options& options, Control& control) {
  const app::Arguments arguments = arguments_of(options);
  const FitOptions wanted = app::read_fit_options(arguments);
  const ResumableOptions saving = app::read_resumable_options(arguments);
  ResumableFit fitting(saving);
  // Without a folder, nobody would see the partial result of a fit that is stopped.
  FitResult result =
      saving.folder.empty() ? fit(data, wanted, control.callbacks()) : fitting.run(data, wanted, control.callbacks());
  result.typed_options = app::deciding_options(arguments);
  Words unsaved;
  try {
    if (!saving.folder.empty()) fitting.save(result);
  } catch (const RunError& error) {
    unsaved = {error.what(), error.hint()};
  }
  return {std::move(result), std::move(unsaved)};
}

// Their number, and the seed that they share.
std::pair<int, std::uint64_t> plan_chains(const Options& options) {
  const SamplingOptions sampling = many::settled_options(app::read_fit_options(arguments_of(options))).sampling;
  return {sampling.chains, *sampling.seed};
}

nb::bytes run_one_chain(const Data& data, const Options& options, int chain, Control& control) {
  return bytes_of(without_gil(
      [&] { return run_chain(data, app::read_fit_options(arguments_of(options)), chain, control.callbacks()); }));
}

FitResult join_records(const Data& data, const Options& options, const std::vector<nb::bytes>& records,
                       Control& control) {
  Words chains;
  for (const nb::bytes& record : records) chains.push_back(text_of(record));
  const nb::gil_scoped_release released;
  const app::Arguments arguments = arguments_of(options);
  FitResult result = join_chains(data, app::read_fit_options(arguments), chains, control.callbacks());
  result.typed_options = app::deciding_options(arguments);
  return result;
}

nb::tuple compare_runs(const std::vector<FitResult>& runs, const Words& names, int threads, Control& control) {
  const Comparison comparison = without_gil([&] { return compare(runs, {names, threads}, control.callbacks()); });
  nb::list pointwise;
  for (const ComparedRun& run : comparison.runs) {
    pointwise.append(nb::make_tuple(run.name, array_of(run.pointwise_elpd), array_of(run.pareto_k)));
  }
  return nb::make_tuple(comparison_json(comparison), comparison_table(comparison), pointwise);
}

}  // namespace

void bind_fit(nb::module_& module) {
  module.def("fit", fit_here, WithoutGil());
  module.def("plan_chains", plan_chains);
  module.def("run_chain", run_one_chain);
  module.def("join_chains", join_records);
  module.def("compare", compare_runs);
}

}  // namespace bridgefit::python
