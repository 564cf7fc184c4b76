#include "fit_each.hpp"

#include <fmt/core.h>

#include "command_options.hpp"
#include "console.hpp"
#include "option_groups.hpp"
#include "services/many/fit_parts.hpp"
#include "services/many/outcomes.hpp"
#include "signals.hpp"

namespace bridgefit::app {

OptionGroup each_group() {
  return {"Many series",
          {{"each", "COL[,COL]",
            "fit the rows of each text in these columns on their own, in parallel; --json then prints a line for each, "
            "and --out saves series.jsonl and series.csv"}}};
}

void check_each_options(const Arguments& arguments) {
  for (const std::string name : {"paths", "resume", "checkpoint-every"}) {
    if (!arguments.has(name)) continue;
    throw InputError("--" + name + " does not go with --each, which keeps each series' report and no draws",
                     "fit one series with --where, and with the seed in its report");
  }
}

ExitStatus run_fit_each(const Arguments& arguments) {
  check_each_options(arguments);
  const FitOptions options = many::settled_options(read_fit_options(arguments));
  const RunOptions run = read_run_options(arguments);
  many::Parts parts =
      many::read_parts(arguments.operands.front(), arguments.list("each"), read_data_options(arguments));
  const GentleStop gently;
  many::Outcomes outcomes(parts, options, run.out, run.force,
                          [&](const std::string& line, const std::optional<Error>& error) {
                            if (run.json || error) wipe_bar();
                            if (run.json) print_result(line);
                            if (error) print_error(error->what(), error->hint());
                          });
  if (run.json && !arguments.has("seed")) {
    print_message("--seed " + std::to_string(*options.sampling.seed) + " gives these fits again\n");
  }
  bool stopped = false;
  try {
    ProgressBar bar(run.quiet);
    many::fit_parts(parts, options, bar.callbacks(),
                    [&](std::size_t index, std::string line) { outcomes.add(index, std::move(line)); });
  } catch (const Cancelled&) {
    stopped = true;
  }
  outcomes.finish();
  std::vector<Warning> warnings = outcomes.warnings();
  if (stopped) {
    warnings.push_back(
        {"partial", fmt::format("the run was stopped after {} of {} series", outcomes.finished(), parts.parts.size())});
  }
  const ExitStatus status = deliver(
      run, [] {}, run.json ? "" : outcomes.table(), warnings);
  return outcomes.failed() > 0 ? ExitStatus::kRunFailed : status;
}

}  // namespace bridgefit::app
