#include "bridgefit/compare.hpp"

#include "bridgefit/report.hpp"
#include "command.hpp"
#include "console.hpp"
#include "option_groups.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_compare(const Arguments& arguments) {
  const CompareOptions options{.names = arguments.operands, .threads = arguments.integer("threads", 0).value_or(0)};
  std::vector<FitResult> runs;
  runs.reserve(arguments.operands.size());
  for (const std::string& folder : arguments.operands) runs.push_back(load_run(folder));
  const Comparison comparison = compare(runs, options);
  print_result(arguments.has("json") ? comparison_json(comparison) : comparison_table(comparison));
  print_warnings(comparison.warnings);
  return arguments.has("strict") && !comparison.warnings.empty() ? ExitStatus::kWarned : ExitStatus::kDone;
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .summary = "rank fits of the same data by how well they predict",
          .description =
              "Ranks runs by leave-one-out cross-validation over transitions (PSIS-LOO). Each DIR is a folder that "
              "bridgefit fit wrote with --out. The runs must have the same data, in any unit of time.",
          .operands = {"DIR", "write bridgefit compare run-ou run-cir, with folders that fit wrote with --out", true},
          .groups = {{"Run",
                      {json_option(),
                       {"strict", "", "exit with status 3 if there are warnings"},
                       {"threads", "N", "the most threads to use (all by default)"}}}},
          .examples = {{"Fit one model", "bridgefit fit data/treasury_bill.csv --model ou --out run-ou"},
                       {"Fit another", "bridgefit fit data/treasury_bill.csv --model cir --out run-cir"},
                       {"See which predicts better", "bridgefit compare run-ou run-cir"}},
          .run = run_compare};
}

}  // namespace bridgefit::app
