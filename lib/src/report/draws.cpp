#include <fmt/format.h>

#include <iterator>

#include "bridgefit/report.hpp"
#include "bridgefit/version.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

constexpr int kDrawsFormatVersion = 1;

// Stan's readers split these lines at the equals sign, and need a name for the model.
std::string preamble(const FitResult& result, std::size_t chain) {
  std::string text;
  const auto add = [&](std::string_view key, const auto& value) {
    text += printable(fmt::format("# {} = {}", key, value)) + '\n';
  };
  add("bridgefit_version", version());
  add("format_version", kDrawsFormatVersion);
  add("model", result.model.name.empty() ? "formula" : result.model.name);
  add("method", "sample");
  add("id", chain + 1);
  add("num_samples", result.statistics.at(chain).size());
  add("num_warmup", result.settings.warmup.value_or(0));
  add("save_warmup", 0);
  add("thin", 1);
  if (result.settings.seed) add("seed", *result.settings.seed);
  return text;
}

}  // namespace

std::string draws_csv(const FitResult& result, std::size_t chain) {
  std::string text = preamble(result, chain);
  // A parameter's name is an identifier, so it needs no quotes and starts no spreadsheet formula.
  text += "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__";
  for (const ParameterResult& parameter : result.parameters) text += ',' + printable(parameter.name);
  text += '\n';

  const std::vector<DrawStatistics>& statistics = result.statistics.at(chain);
  fmt::memory_buffer line;
  for (std::size_t draw = 0; draw < statistics.size(); ++draw) {
    const DrawStatistics& step = statistics[draw];
    line.clear();
    fmt::format_to(std::back_inserter(line), "{},{},{},{},{},{:d},{}", step.log_density, step.accept_stat,
                   step.step_size, step.tree_depth, step.leapfrog_steps, step.divergent, step.energy);
    for (const ParameterResult& parameter : result.parameters) {
      fmt::format_to(std::back_inserter(line), ",{}", parameter.draws.at(chain).at(draw));
    }
    text.append(line.data(), line.size()).push_back('\n');
  }
  return text;
}

}  // namespace bridgefit
