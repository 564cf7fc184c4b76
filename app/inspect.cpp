#include "bridgefit/inspection.hpp"
#include "command.hpp"
#include "services/requests.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_inspect(const Arguments& arguments) {
  const Data data = read_data(arguments.operands.front(), read_data_options(arguments));
  const auto run = read_options<RunOptions>(arguments);
  return deliver(run, run.json ? inspection_json(data) : inspection_table(data), data.warnings);
}

}  // namespace

Command inspect_command() {
  return {.name = "inspect",
          .summary = "show how a file is read",
          .description =
              "Reads FILE as fit would, and shows its dialect, the columns chosen, the unit of time, the range, the "
              "gaps, and the rows skipped with their reasons. With a model, it reads the columns and rows that the "
              "model uses. FILE may be - for standard input.",
          .operands = {"FILE", "write bridgefit inspect series.csv, or - for standard input"},
          .examples = {{"Check a file before a fit", "bridgefit inspect data/treasury_bill.csv"},
                       {"Read a series for each well of one plate",
                        "bridgefit inspect growth.csv --value od --group well --where plate=2"}},
          .run = run_inspect};
}

}  // namespace bridgefit::app
