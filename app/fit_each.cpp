#include <fmt/format.h>

#include "command.hpp"
#include "services/many/fit_parts.hpp"
#include "services/many/outcomes.hpp"
#include "services/requests.hpp"
#include "signals.hpp"

namespace bridgefit::app {

ExitStatus run_fit_each(const Arguments& arguments) {
  const FitOptions options = read_each_options(arguments);
  const auto run = read_options<RunOptions>(arguments);
  many::Parts parts =
      many::read_parts(arguments.operands.front(), arguments.list("each"), read_data_options(arguments));
  const GentleStop gently;
  many::Outcomes outcomes(parts, options, read_saving(arguments),
                          [&](const std::string& line, const std::optional<Error>& error) {
                            if (run.json || error) wipe_bar();
                            if (run.json) print_result(line);
                            if (error) print_error(error->what(), error->hint());
                          });
  if (run.json && !arguments.has("seed")) {
    print_message("--seed " + std::to_string(*options.sampling.seed) + " gives these fits again\n");
  }
  if (arguments.has("resume") && !run.quiet) {
    print_message(fmt::format("the folder holds {} of the {} series\n", outcomes.resumed(), parts.parts.size()));
  }
  bool stopped = false;
  try {
    many::fit_parts(parts, options, ProgressBar(run.quiet).callbacks(),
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
  const ExitStatus status = deliver(run, run.json ? "" : outcomes.table(), warnings);
  return outcomes.failed() > 0 ? ExitStatus::kRunFailed : status;
}

}  // namespace bridgefit::app
