#include "bindings.hpp"
#include "bridgefit/compare.hpp"
#include "services/many/fit_parts.hpp"
#include "services/requests.hpp"
#include "services/spread.hpp"

namespace bridgefit::python {
namespace {

std::pair<FitResult, Words> fit_here(const Data& data, const Arguments& arguments, Control& control) {
  return fit_and_save(data, arguments, control.callbacks());
}

// Their number, and the seed that they share.
std::pair<int, std::uint64_t> plan_chains(const Arguments& arguments) {
  const SamplingOptions sampling = many::settled_options(read_options<FitOptions>(arguments)).sampling;
  return {sampling.chains, *sampling.seed};
}

nb::bytes run_one_chain(const Data& data, const Arguments& arguments, int chain, Control& control) {
  return bytes_of(
      without_gil([&] { return run_chain(data, read_options<FitOptions>(arguments), chain, control.callbacks()); }));
}

FitResult join_records(const Data& data, const Arguments& arguments, const std::vector<nb::bytes>& records,
                       Control& control) {
  Words chains;
  for (const nb::bytes& record : records) chains.push_back(text_of(record));
  const nb::gil_scoped_release released;
  FitResult result = join_chains(data, read_options<FitOptions>(arguments), chains, control.callbacks());
  result.typed_options = deciding_options(arguments);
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
