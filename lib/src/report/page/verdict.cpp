#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "options/model_kind.hpp"
#include "report/configuration.hpp"
#include "report/descriptions.hpp"
#include "report/page/sections.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostWarnings = 20;

// In the order of their weight. A code that the table lacks counts as kOther.
enum class Topic { kStop, kSampling, kGrid, kFit, kPriors, kOther };

struct Meaning {
  std::string_view code;
  Topic topic;
  std::string_view title;
};

constexpr std::array<Meaning, 11> kMeanings{{
    {"noise", Topic::kOther, "There may be measurement noise"},
    {"series_differ", Topic::kOther, "The series may differ"},
    {"partial", Topic::kStop, "This is a partial result"},
    {"rhat", Topic::kSampling, "The chains disagree"},
    {"low_ess", Topic::kSampling, "Too few independent draws"},
    {"divergences", Topic::kSampling, "The sampler met a place that it could not follow"},
    {"multimodal", Topic::kSampling, "There is more than one answer"},
    {"discretisation", Topic::kGrid, "The grid is too coarse"},
    {"boundary", Topic::kGrid, "Paths come near a boundary"},
    {"poor_fit", Topic::kFit, "The model misses something in the data"},
    {"prior_dominates", Topic::kPriors, "Priors decide part of the answer"},
}};

Meaning meaning_of(const Warning& warning) {
  const auto* found =
      std::find_if(kMeanings.begin(), kMeanings.end(), [&](const Meaning& row) { return row.code == warning.code; });
  return found != kMeanings.end() ? *found : Meaning{"", Topic::kOther, "Take note"};
}

bool warns_of(const std::vector<Warning>& warnings, Topic topic) {
  return std::any_of(warnings.begin(), warnings.end(), [&](auto& one) { return meaning_of(one).topic == topic; });
}

bool is_unreliable(const std::vector<Warning>& warnings) {
  return warns_of(warnings, Topic::kSampling) || warns_of(warnings, Topic::kGrid);
}

// The message follows its title, since it may start with a name whose case must stay. Each further sentence of it is
// another cause with its cure.
Html warning_block(const Warning& warning) {
  Html block;
  for (const std::string& sentence : sentences_of(clipped(warning.message, kLongestText))) {
    block +=
        element("p", !block.empty() ? text(sentence + '.')
                                    : element("b", std::string(meaning_of(warning).title) + ": ") +
                                          text(sentence + ". ") + element("code", '[' + clipped(warning.code) + ']'));
  }
  return element("div class=warning", block);
}

Html warning_list(std::vector<Warning> warnings) {
  std::stable_sort(warnings.begin(), warnings.end(),
                   [](auto& one, auto& other) { return meaning_of(one).topic < meaning_of(other).topic; });
  Html list;
  for (std::size_t i = 0; i < std::min(warnings.size(), kMostWarnings); ++i) list += warning_block(warnings[i]);
  if (warnings.size() > kMostWarnings) list += element("p", shown_of(kMostWarnings, warnings.size(), "warnings"));
  return list;
}

Html advice_list(const FitResult& result) {
  Html list;
  for (const Advice& advice : std::span(result.advice).first(std::min(result.advice.size(), kMostWarnings)))
    list += command_block("To allow for " + clipped(advice.cause) + ':', advice_command(result, advice));
  return list.empty() ? list : element("div class=warning id=advice", list);
}

struct Check {
  Topic topic;
  const char* name;
  const char* passed;
  const char* failed;
  const char* untried = nullptr;  // set if the check could not be made
};

Html check_list(const std::vector<Warning>& warnings, const std::vector<Check>& checks) {
  Html items;
  for (const Check& check : checks) {
    const auto item = [&](const char* tone, const char* sign, const char* finding) {
      items += element(fmt::format("li class={}", tone),
                       element("i aria-hidden=true", sign) + element("b", check.name) + text(finding));
    };
    if (warns_of(warnings, check.topic)) {
      item(check.topic == Topic::kPriors ? "doubt" : "bad", "!", check.failed);
    } else if (check.untried != nullptr) {
      item("open", "?", check.untried);
    } else {
      item("good", "✓", check.passed);
    }
  }
  return element("ul class=checks", items);
}

Html verdict(const char* tone, const char* headline, const char* explanation, const Html& details) {
  return element(fmt::format("div id=verdict class={}", tone),
                 element("h2", headline) + element("p", explanation) + details);
}

constexpr const char* kUnreliable = "Do not rely on these numbers yet";
constexpr const char* kStopped = "The run was stopped before its end";
constexpr const char* kOnlySoFar = "This page shows only what it had found so far.";
constexpr const char* kRunAgain = "The computation has not settled. Follow the advice below, and run it again.";
constexpr Check kSamplingCheck{Topic::kSampling, "Sampling", "The chains agree", "The draws may mislead"};
constexpr Check kGridCheck{Topic::kGrid, "Grid", "Its error is negligible", "Its error may matter"};

bool residuals_were_tested(const Residuals& residuals) {
  return !residuals.states.empty() && std::all_of(residuals.states.begin(), residuals.states.end(), [](auto& state) {
    return std::none_of(state.tests.begin(), state.tests.end(), [](auto& test) { return std::isnan(test.p_value); });
  });
}

}  // namespace

Html fit_verdict(const FitResult& result) {
  const std::vector<Warning>& warnings = result.warnings;
  if (result.partial) return verdict("bad", kStopped, kOnlySoFar, warning_list(warnings));
  const bool tested = residuals_were_tested(result.residuals);
  Check sampling = kSamplingCheck;
  if (result.settings.chains == 1) sampling.passed = "The one chain's halves agree";
  Check grid = kGridCheck;
  if (!has_grid(result)) grid.passed = "None is needed";
  const Html details =
      check_list(warnings, {{Topic::kFit, "Fit", "Residuals look like noise", "Residuals show a pattern",
                             tested ? nullptr : "Too few residuals to tell"},
                            sampling,
                            grid,
                            {Topic::kPriors, "Priors", "The data move them all", "Some are hardly moved"}}) +
      warning_list(warnings) + warning_list(result.notes) + advice_list(result);
  if (is_unreliable(warnings)) return verdict("bad", kUnreliable, kRunAgain, details);
  if (warns_of(warnings, Topic::kFit)) {
    return verdict("bad", "The model does not describe these data well",
                   "The computation is sound, but the data move in ways that the model does not allow. Read its "
                   "parameters as a rough summary.",
                   details);
  }
  if (!warnings.empty()) {
    return verdict("doubt", "The fit can be used, with care",
                   "The computation is sound. Read the notes below before you quote a number.", details);
  }
  if (!tested) {
    return verdict("doubt", "The computation is sound, but the model is untested",
                   "There are too few residuals to tell whether the model describes the data.", details);
  }
  const auto is_open = [](const Warning& note) { return note.code == "noise" || note.code == "series_differ"; };
  if (std::ranges::any_of(result.notes, is_open)) {
    return verdict("doubt", "The model fits, but so does one with other estimates",
                   "The computation is sound, and nothing in the residuals speaks against the model. Read the notes "
                   "below before you quote a number.",
                   details);
  }
  return verdict("good", "The model fits, as far as the checks can tell",
                 "The computation is sound, and nothing in the residuals speaks against the model. Another model may "
                 "fit as well or better: bridgefit compare ranks them.",
                 details);
}

Html bridge_verdict(const std::vector<Warning>& warnings) {
  if (warns_of(warnings, Topic::kStop)) return verdict("bad", kStopped, kOnlySoFar, warning_list(warnings));
  const Html details = check_list(warnings, {kSamplingCheck, kGridCheck}) + warning_list(warnings);
  if (is_unreliable(warnings)) return verdict("bad", kUnreliable, kRunAgain, details);
  if (!warnings.empty())
    return verdict("doubt", "The bridges can be used, with care", "Read the notes below.", details);
  return verdict("good", "The bridges can be used", "No check found a fault in the sampling or the grid.", details);
}

Html forecast_verdict(const std::vector<Warning>& warnings, const std::vector<Warning>& notes, const Html& findings) {
  if (warnings.empty()) {
    return verdict("plain", "What the fitted model expects", "This holds if the series goes on as it has so far.",
                   findings + warning_list(notes));
  }
  const bool grave = is_unreliable(warnings) || warns_of(warnings, Topic::kFit);
  return verdict(grave ? "bad" : "doubt", grave ? "This forecast may mislead" : "Use this forecast with care",
                 "It comes with the warnings below.", findings + warning_list(warnings) + warning_list(notes));
}

}  // namespace bridgefit::page
