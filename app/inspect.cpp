#include "bridgefit/inspection.hpp"
#include "command.hpp"
#include "console.hpp"
#include "option_groups.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_inspect(const Arguments& arguments) {
  const Data data = read_data(arguments.operands.front(), read_data_options(arguments));
  print_result(arguments.has("json") ? inspection_json(data) : inspection_table(data));
  print_warnings(data.warnings);
  return arguments.has("strict") && !data.warnings.empty() ? ExitStatus::kWarned : ExitStatus::kDone;
}

}  // namespace

Command inspect_command() {
  return {
      .name = "inspect",
      .summary = "show how a file is read",
      .description =
          "Reads FILE as fit would, and shows its dialect, the columns chosen, the unit of time, the range, the "
          "gaps, and the rows skipped with their reasons. FILE may be - for standard input.",
      .operands = {"FILE", "write bridgefit inspect series.csv, or - for standard input"},
      .groups = {data_group(), {"Output", {json_option(), {"strict", "", "exit with status 3 if there are warnings"}}}},
      .examples = {{"Check a file before a fit", "bridgefit inspect data/treasury_bill.csv"},
                   {"Read a series for each well of one plate",
                    "bridgefit inspect growth.csv --value od --group well --where plate=2"}},
      .run = run_inspect};
}

}  // namespace bridgefit::app
