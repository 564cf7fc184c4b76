#include "bridgefit/compare.hpp"

#include "bridgefit/report.hpp"
#include "command.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_compare(const Arguments& arguments) {
  const CompareOptions options{.names = arguments.operands, .threads = arguments.integer("threads", 0).value_or(0)};
  std::vector<FitResult> runs;
  runs.reserve(arguments.operands.size());
  for (const std::string& folder : arguments.operands) runs.push_back(load_run(folder));
  const Comparison comparison = compare(runs, options);
  const auto run = read_options<RunOptions>(arguments);
  return deliver(run, run.json ? comparison_json(comparison) : comparison_table(comparison), comparison.warnings);
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .summary = "rank fits of the same data by how well they predict",
          .description =
              "Ranks runs by leave-one-out cross-validation over transitions (PSIS-LOO). Each DIR is a folder that "
              "bridgefit fit wrote with --out. The runs must have the same data, in any unit of time.",
          .operands = {"DIR", "write bridgefit compare run-ou run-cir, with folders that fit wrote with --out", true},
          .examples = {{"Fit one model", "bridgefit fit data/treasury_bill.csv --model ou --out run-ou"},
                       {"Fit another", "bridgefit fit data/treasury_bill.csv --model cir --out run-cir"},
                       {"See which predicts better", "bridgefit compare run-ou run-cir"}},
          .run = run_compare};
}

}  // namespace bridgefit::app
