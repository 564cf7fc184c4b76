#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/compare.hpp"
#include "model/statements.hpp"
#include "options/model_kind.hpp"
#include "report/layout.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

// Below this a difference is small whatever its standard error (Sivula et al. 2020).
constexpr double kLeastDifference = 4;

std::string title_of(const ModelDescription& model) {
  std::string extras = model.varying.empty() ? "" : fmt::format(", {} by series", fmt::join(model.varying, ", "));
  const bool has_noise =
      !model.equations.empty() && std::ranges::any_of(read_statements(model.equations), [](const Statement& statement) {
        return statement.kind == Statement::Kind::kObserve && !statement.word.empty();
      });
  if (has_noise) extras.insert(0, " with noise");
  if (!model.name.empty()) return model.name + extras;
  if (!is_fitted_by_bridges(model)) return counted(model.states.size(), "state") + extras;
  return fmt::format("{}; {}", model.potential.empty() ? model.drift : model.potential, model.diffusion);
}

std::string codes_of(const std::vector<Warning>& warnings) {
  std::vector<std::string> codes;
  for (const Warning& warning : warnings) {
    if (std::find(codes.begin(), codes.end(), warning.code) == codes.end()) codes.push_back(warning.code);
  }
  return fmt::to_string(fmt::join(codes, ", "));
}

std::string verdict_of(const std::vector<ComparedRun>& runs) {
  std::string close;
  for (std::size_t index = 1; index < runs.size(); ++index) {
    const ComparedRun& run = runs[index];
    if (-run.difference >= std::max(kLeastDifference, 2 * run.difference_se)) continue;
    close += (close.empty() ? "" : " or ") + run.name;
  }
  if (close.empty()) return runs.front().name + " predicts best, by more than two standard errors.";
  return fmt::format("{} comes first, but these data do not tell it clearly from {}.", runs.front().name, close);
}

}  // namespace

std::string comparison_table(const Comparison& comparison) {
  std::vector<Row> rows{{"run", "model", "elpd", "se", "difference", "se", "p_loo", "max k", "high k"}};
  const auto rounded = [](double value) { return fmt::format("{:.1f}", value); };
  for (const ComparedRun& run : comparison.runs) {
    const double max_k = *std::max_element(run.pareto_k.begin(), run.pareto_k.end());
    rows.push_back({run.name, title_of(run.model), rounded(run.elpd), rounded(run.elpd_se), rounded(run.difference),
                    rounded(run.difference_se), rounded(run.effective_parameters),
                    std::isfinite(max_k) ? fmt::format("{:.2f}", max_k) : "-", std::to_string(run.unreliable),
                    codes_of(run.fit_warnings)});
    if (!run.fit_warnings.empty()) rows.front().resize(rows.back().size(), "the fit's warnings");
  }
  std::string text = lay_out(rows, "llrrrrrrrl");
  if (comparison.runs.empty()) return text;
  text += fmt::format("\nelpd sums the log predictive density of {}, each left out in turn; higher is better.\n",
                      counted(comparison.runs.front().pointwise_elpd.size(), "transition"));
  return comparison.runs.size() > 1 ? text + printable(verdict_of(comparison.runs)) + '\n' : text;
}

}  // namespace bridgefit
