#include "bridgefit/fit.hpp"

#include "bridgefit/report.hpp"
#include "bridgefit/resumable.hpp"
#include "command.hpp"
#include "command_options.hpp"
#include "console.hpp"
#include "fit_each.hpp"
#include "option_groups.hpp"
#include "signals.hpp"
#include "support/files.hpp"
#include "support/json.hpp"

namespace bridgefit::app {
namespace {

OptionGroup long_run_group() {
  return {
      "Long runs",
      {{"checkpoint-every", "SECONDS",
        "with --out, how often to save the chains' state (default " +
            std::to_string(static_cast<int>(ResumableOptions().checkpoint_every)) + ")"},
       {"resume", "", "go on from the checkpoint in --out, to the same draws as an unbroken run; --draws may rise"}}};
}

ExitStatus run_fit(const Arguments& given) {
  if (given.has("each")) return run_fit_each(given);
  Arguments arguments = given;
  FitOptions options = read_fit_options(arguments);
  options.paths = read_path_count(arguments).value_or(0);
  options.sketch = arguments.has("out");
  const RunOptions run = read_run_options(arguments);
  const ResumableOptions saving = read_resumable_options(arguments);
  const std::string& input = arguments.operands.front();
  const Data data =
      input != "-" && is_folder(input) ? stored_data(arguments) : read_data(input, read_data_options(arguments));
  const GentleStop gently;
  ResumableFit fitting(saving);
  if (saving.resume && !fitting.resumes() && !run.quiet) {
    print_message("the folder has no checkpoint, so the run starts from the beginning\n");
  }

  FitResult result = [&] {
    ProgressBar bar(run.quiet);
    return fitting.run(data, options, bar.callbacks());
  }();
  result.typed_options = deciding_options(arguments);

  const auto save = [&] { fitting.save(result); };
  return deliver(run, save, run.json ? report_json(result) : report_table(result), result.warnings);
}

}  // namespace

FitOptions read_fit_options(const Arguments& arguments) {
  FitOptions options;
  options.model = read_model_options(arguments);
  options.priors = arguments.texts("prior");
  options.init = arguments.assignments("init");
  options.sampling = read_sampling_options(arguments);
  options.paths = arguments.integer("paths", 0).value_or(0);
  return options;
}

ResumableOptions read_resumable_options(const Arguments& arguments) {
  const RunOptions run = read_run_options(arguments);
  for (const std::string name : {"resume", "checkpoint-every"}) {
    if (arguments.has(name) && !run.out) throw InputError("--" + name + " needs the run's folder", "add --out DIR");
  }
  ResumableOptions options{run.out.value_or(""), run.force, arguments.has("resume")};
  options.checkpoint_every = arguments.number("checkpoint-every").value_or(options.checkpoint_every);
  return options;
}

Data stored_data(Arguments& arguments) {
  const std::string& folder = arguments.operands.front();
  FitResult stored = load_run(folder);
  for (const Option& option : data_group().options) {
    const auto used = stored.typed_options.find(option.name);
    const bool was_used = used != stored.typed_options.end();
    // As JSON, since that is how a configuration keeps them.
    if (arguments.has(option.name) &&
        (!was_used || Json(used->second).dump() != Json(arguments.texts(option.name)).dump())) {
      arguments.refuse(option.name, arguments.text(option.name).value_or(""),
                       "the run in '" + folder + "' holds data that were read with other options",
                       "to read them anew, give the file itself: " + stored.data.source);
    }
    if (was_used) arguments.options[option.name] = used->second;
  }
  return std::move(stored.data);
}

Command fit_command() {
  return {.name = "fit",
          .summary = "the posterior of a model's parameters, given a series",
          .description =
              "Samples the posterior of the parameters of dx = drift dt + diffusion dW, given the series in "
              "FILE, which is delimited text. FILE may be - for standard input, or a run's folder for its data. A "
              "number in an option may be a formula such as 1/252.",
          .operands = {"FILE", "write bridgefit fit series.csv --model ou, or - for standard input"},
          .groups = {model_group(),
                     parameter_group(),
                     data_group(),
                     each_group(),
                     sampling_group(),
                     {"Paths",
                      {{"paths", "N", "with --out, save this many imputed paths, spread over the chains and draws"}}},
                     long_run_group(),
                     run_group()},
          .examples = {{"Fit a built-in model", "bridgefit fit data/treasury_bill.csv --model cir"},
                       {"Type a model", "bridgefit fit series.csv --drift '-a*x^3' --diffusion sigma"},
                       {"Set one prior and fix another parameter",
                        "bridgefit fit series.csv --model ou --prior 'mu ~ normal(0, 1)' --fix sigma=1"},
                       {"Fit daily prices in years of 252 trading days, and save the draws",
                        "bridgefit fit prices.csv --model gbm --value close --dt 1/252 --out run"}},
          .run = run_fit};
}

}  // namespace bridgefit::app
