#include "sampler/convergence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "sampler/split_chains.hpp"
#include "support/interval.hpp"
#include "support/special_functions.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

using Chains = std::vector<std::vector<double>>;

constexpr double kLargestRhat = 1.01;
constexpr double kLeastEssPerChain = 100;

// The middle draw of a chain of odd length is in neither half, yet counts towards means and quantiles.
constexpr std::size_t kInNeitherHalf = std::numeric_limits<std::size_t>::max();

struct Draw {
  double value;
  std::size_t place;  // in the split chains

  bool operator<(const Draw& other) const { return value < other.value; }
};

// Blom's scores of ranks from 1. Those of whole ranks are symmetric, and serve both the draws and the folded draws.
class NormalScores {
 public:
  explicit NormalScores(std::size_t count) : whole_(count) {
    for (std::size_t i = 0; i < count / 2; ++i) {
      whole_[i] = compute(static_cast<double>(i + 1));
      whole_[count - 1 - i] = -whole_[i];
    }
  }

  // Of `ties` equal draws above `below` others: they share their mean rank.
  double of(std::size_t below, std::size_t ties) const {
    return ties % 2 == 1 ? whole_[below + ties / 2] : compute(static_cast<double>(2 * below + ties + 1) / 2);
  }

 private:
  double compute(double rank) const {
    return normal_quantile((rank - 0.375) / (static_cast<double>(whole_.size()) + 0.25));
  }

  std::vector<double> whole_;
};

// All draws in ascending order. One sort serves quantiles, ranks and folded ranks.
class SortedDraws {
 public:
  // Empty if any draw is not finite.
  explicit SortedDraws(const Chains& chains)
      : half_(chains.empty() ? 0 : chains.front().size() / 2), scores_(2 * half_ * chains.size()) {
    draws_.reserve((2 * half_ + 1) * chains.size());
    for (const std::vector<double>& chain : chains) {
      if (chain.size() != chains.front().size()) throw std::invalid_argument("the chains differ in length");
      for (std::size_t i = 0; i < chain.size(); ++i) {
        draws_.push_back({chain[i], i == half_ && chain.size() % 2 == 1 ? kInNeitherHalf : split_size_++});
      }
    }
    if (!std::all_of(draws_.begin(), draws_.end(), [](const Draw& draw) { return std::isfinite(draw.value); })) {
      draws_.clear();
    }
    std::sort(draws_.begin(), draws_.end());
  }

  const std::vector<Draw>& draws() const { return draws_; }

  // Type 7 of Hyndman and Fan (1996), rounded as in R: ties with the median decide folded ranks.
  double quantile(double probability) const {
    const double position = 1 + probability * static_cast<double>(draws_.size() - 1);
    const double weight = position - std::floor(position);
    const double lower = draws_[static_cast<std::size_t>(std::floor(position)) - 1].value;
    const double upper = draws_[static_cast<std::size_t>(std::ceil(position)) - 1].value;
    return lower == upper ? lower : (1 - weight) * lower + weight * upper;
  }

  template <typename Function>
  SplitChains split(Function function) const {
    SplitChains halves{std::vector<double>(split_size_), half_};
    for (const Draw& draw : draws_) {
      if (draw.place != kInNeitherHalf) halves.draws[draw.place] = function(draw.value);
    }
    return halves;
  }

  SplitChains normal_scores() const {
    SplitChains halves{std::vector<double>(split_size_), half_};
    std::size_t ranked = 0;
    for (auto first = draws_.begin(); first != draws_.end();) {
      auto last = first;
      std::size_t ties = 0;
      for (; last != draws_.end() && last->value == first->value; ++last) ties += last->place == kInNeitherHalf ? 0 : 1;
      const double score = scores_.of(ranked, ties);
      for (; first != last; ++first) {
        if (first->place != kInNeitherHalf) halves.draws[first->place] = score;
      }
      ranked += ties;
    }
    return halves;
  }

  // Replaces each draw by its distance from the centre.
  void fold(double centre) {
    const auto middle = std::lower_bound(draws_.begin(), draws_.end(), Draw{centre, 0});
    for (Draw& draw : draws_) draw.value = std::abs(draw.value - centre);
    std::reverse(draws_.begin(), middle);
    std::inplace_merge(draws_.begin(), middle, draws_.end());
  }

 private:
  std::size_t half_;
  NormalScores scores_;
  std::size_t split_size_ = 0;
  std::vector<Draw> draws_;
};

double least(double left, double right) { return std::isnan(right) ? right : std::min(left, right); }
double greatest(double left, double right) { return std::isnan(right) ? right : std::max(left, right); }

constexpr std::size_t kMostListed = 6;

// Such as "R-hat is over 1.01 for mu (1.052), and is undefined for sigma (...)".
std::string describe(const std::string& rule, const std::vector<std::string>& failed,
                     const std::vector<std::string>& undefined) {
  std::vector<std::string> clauses;
  if (!failed.empty()) clauses.push_back(fmt::format("is {} for {}", rule, list_some(failed, kMostListed)));
  if (!undefined.empty()) {
    clauses.push_back(
        fmt::format("is undefined for {} (the draws are too few or do not move)", list_some(undefined, kMostListed)));
  }
  return fmt::format("{}", fmt::join(clauses, ", and "));
}

void warn_of_rhat(const std::vector<std::pair<std::string, Summary>>& summaries, std::string cure,
                  std::vector<Warning>& warnings) {
  std::vector<std::string> failed;
  std::vector<std::string> undefined;
  for (const auto& [name, summary] : summaries) {
    if (std::isnan(summary.rhat)) undefined.push_back(name);
    if (summary.rhat > kLargestRhat) {
      failed.push_back(fmt::format("{} ({:.3f})", name, std::max(summary.rhat, kLargestRhat + 0.001)));
    }
  }
  if (failed.empty() && undefined.empty()) return;
  if (cure.empty()) cure = "Raise --warmup and --draws; if that does not help, try tighter priors or --fix a parameter";
  warnings.push_back({"rhat", fmt::format("R-hat {}, so the chains may not have converged. {}",
                                          describe(fmt::format("over {}", kLargestRhat), failed, undefined), cure)});
}

void warn_of_ess(const std::vector<std::pair<std::string, Summary>>& summaries, double needed, std::string cure,
                 std::vector<Warning>& warnings) {
  std::vector<std::string> failed;
  std::vector<std::string> undefined;
  double worst = needed;
  for (const auto& [name, summary] : summaries) {
    const double ess = least(summary.ess_bulk, summary.ess_tail);
    if (std::isnan(ess)) undefined.push_back(name);
    if (ess < needed) {
      failed.push_back(fmt::format("{} ({} {:.0f})", name, ess == summary.ess_bulk ? "bulk" : "tail", std::floor(ess)));
      worst = std::min(worst, ess);
    }
  }
  if (failed.empty() && undefined.empty()) return;
  if (cure.empty()) {
    cure = undefined.empty() ? fmt::format("Try {:.0f} times as many --draws", std::ceil(1.5 * needed / worst))
                             : "Raise --draws";
  }
  warnings.push_back({"low_ess", fmt::format("the effective sample size {}, so the estimates are rough. {}",
                                             describe(fmt::format("under {}", needed), failed, undefined), cure)});
}

}  // namespace

Summary summarise(const Chains& chains) {
  SortedDraws sorted(chains);
  if (sorted.draws().empty()) {
    return {kNaN, kNaN, kNaN, kNaN, kNaN, kNaN, kNaN, kNaN, kNaN};
  }
  Summary summary{.q5 = sorted.quantile(0.05), .q50 = sorted.quantile(0.5), .q95 = sorted.quantile(0.95)};

  // Moments are taken about the median and in units of the range, so that no offset or scale costs digits.
  const double range = sorted.draws().back().value - sorted.draws().front().value;
  const auto standardised = [&](double value) { return range > 0 ? (value - summary.q50) / range : 0; };
  const auto count = static_cast<double>(sorted.draws().size());
  double sum = 0;
  double squares = 0;
  for (const Draw& draw : sorted.draws()) {
    const double value = standardised(draw.value);
    sum += value;
    squares += value * value;
  }
  summary.mean = summary.q50 + range * (sum / count);
  summary.sd = count > 1 ? range * std::sqrt((squares - sum * sum / count) / (count - 1)) : kNaN;
  summary.mcse_mean = summary.sd / std::sqrt(effective_sample_size(sorted.split(standardised)));

  const auto ess_below = [&](double limit) {
    return effective_sample_size(sorted.split([&](double value) { return value <= limit ? 1.0 : 0.0; }));
  };
  summary.ess_tail = least(ess_below(summary.q5), ess_below(summary.q95));

  const SplitChains scores = sorted.normal_scores();
  summary.ess_bulk = effective_sample_size(scores);
  sorted.fold(summary.q50);
  summary.rhat = greatest(potential_scale_reduction(scores), potential_scale_reduction(sorted.normal_scores()));
  return summary;
}

double ess_bulk(const Chains& chains) {
  const SortedDraws sorted(chains);
  return sorted.draws().empty() ? kNaN : effective_sample_size(sorted.normal_scores());
}

std::vector<Warning> convergence_warnings(const std::vector<std::pair<std::string, Summary>>& summaries, int chains,
                                          const std::string& cure) {
  std::vector<Warning> warnings;
  warn_of_rhat(summaries, cure, warnings);
  warn_of_ess(summaries, kLeastEssPerChain * chains, cure, warnings);
  return warnings;
}

}  // namespace bridgefit
