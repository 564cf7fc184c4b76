#include "bridgefit/fit.hpp"

#include "bridgefit/report.hpp"
#include "command.hpp"
#include "report/configuration.hpp"
#include "services/requests.hpp"
#include "signals.hpp"

namespace bridgefit::app {
namespace {

ExitStatus run_fit(const Arguments& given) {
  if (given.has("each")) return run_fit_each(given);
  Arguments arguments = given;
  auto options = read_options<FitOptions>(arguments);
  options.paths = read_path_count(arguments).value_or(0);
  options.sketch = arguments.has("out");
  const auto run = read_options<RunOptions>(arguments);
  const ResumableOptions saving = read_saving(arguments);
  const Data data = read_input(arguments);
  const GentleStop gently;
  ResumableFit fitting(saving);
  if (saving.resume && !fitting.resumes() && !run.quiet) {
    print_message("the folder has no checkpoint, so the run starts from the beginning\n");
  }
  FitResult result = fitting.run(data, options, ProgressBar(run.quiet).callbacks());
  result.typed_options = deciding_options(arguments);
  const ExitStatus status = deliver(run, run.json ? report_json(result) : report_table(result), result.warnings,
                                    [&] { fitting.save(result); });
  print_warnings(result.notes, "note");
  for (const Advice& advice : result.advice)
    print_message("To allow for " + advice.cause + ":\n  " + advice_command(result, advice) + '\n');
  return status;
}

}  // namespace

Command fit_command() {
  return {.name = "fit",
          .summary = "the posterior of a model's parameters, given a series",
          .description =
              "Samples the posterior of the parameters of dx = drift dt + diffusion dW, or of a model written as "
              "equations, given the series in FILE, which is delimited text or an .xlsx workbook, and may be "
              "compressed. FILE may be - for standard input, or a run's folder for its data. A number in an option may "
              "be a formula such as 1/252.",
          .operands = {"FILE", "write bridgefit fit series.csv --model ou, or - for standard input"},
          .examples = {{"Fit a built-in model", "bridgefit fit data/treasury_bill.csv --model cir"},
                       {"Type a model", "bridgefit fit series.csv --drift '-a*x^3' --diffusion sigma"},
                       {"Allow for measurement noise", "bridgefit fit series.csv --model ou --noise normal"},
                       {"Write the model as equations",
                        "bridgefit fit series.csv --equations 'dx = -a*x dt + s dW; observe x ~ normal(x, tau)'"},
                       {"Set one prior and fix another parameter",
                        "bridgefit fit series.csv --model ou --prior 'mu ~ normal(0, 1)' --fix sigma=1"},
                       {"Fit daily prices in years of 252 trading days, and save the draws",
                        "bridgefit fit prices.csv --model gbm --value close --dt 1/252 --out run"}},
          .run = run_fit};
}

}  // namespace bridgefit::app
