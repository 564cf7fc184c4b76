#include "bridgefit/report.hpp"
#include "command.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_models(const Arguments& arguments) {
  const auto listing = arguments.has("json") ? models_json : models_table;
  print_result(listing(builtin_models(), prior_scales_legend()));
  return ExitStatus::kDone;
}

}  // namespace

Command models_command() {
  return {.name = "models",
          .summary = "list the built-in models",
          .description = "Lists the models that --model knows, with their formulas and default priors.",
          .examples = {{"See the built-in models", "bridgefit models"}},
          .run = run_models};
}

}  // namespace bridgefit::app
