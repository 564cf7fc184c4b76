#include "command.hpp"

#include <exception>

#include "signals.hpp"

namespace bridgefit::app {

std::optional<int> read_path_count(const Arguments& arguments) {
  const std::optional<int> count = arguments.integer("paths", 0);
  if (arguments.has("out")) return count;
  // A run's configuration has it, and serves without a folder too.
  if (count > 0 && !arguments.origins.contains("paths"))
    throw InputError("--paths has no folder to save the paths in", "add --out DIR");
  return 0;
}

ExitStatus deliver(const RunOptions& run, const std::string& result, const std::vector<Warning>& warnings,
                   const std::function<void()>& save) {
  // Saved first, since a closed pipe ends the program; printed even if it cannot be saved.
  std::exception_ptr failure;
  try {
    const GentleStop gently;
    if (run.out && save) save();
  } catch (const RunError&) {
    failure = std::current_exception();
  }
  print_result(result);
  print_warnings(warnings);
  if (failure) std::rethrow_exception(failure);
  return run.strict && !warnings.empty() ? ExitStatus::kWarned : ExitStatus::kDone;
}

}  // namespace bridgefit::app
