#include "report/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/printable.hpp"

namespace bridgefit {
namespace {

constexpr const char* kUndefined = "-";
constexpr int kMostDigits = 17;

int exponent_of(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }

bool reads_without_exponent(double value) { return std::abs(value) >= 1e-4 && std::abs(value) < 1e10; }

std::string with_decimals(double value, int decimals) {
  return std::isfinite(value) ? fmt::format("{:.{}f}", value, decimals) : kUndefined;
}

// How the numbers of one summary are rounded.
class Rounding {
 public:
  explicit Rounding(const Summary& summary)
      : magnitude_(std::max(std::abs(summary.q5), std::abs(summary.q95))),
        one_sign_(summary.q5 > 0 || summary.q95 < 0) {
    // A heavy tail inflates the sd; a normal's 90% interval is 3.3 sd wide.
    const double width = (summary.q95 - summary.q5) / 3.3;
    const double spread = width > 0 ? std::fmin(summary.sd, width) : summary.sd;
    has_spread_ = std::isnormal(spread) && std::isfinite(magnitude_);
    if (has_spread_) last_place_ = exponent_of(spread / 3) - 1;  // the spread shows as 30 to 299 units
  }

  std::string operator()(double value) const {
    if (!has_spread_ || !std::isfinite(value)) return significant(value, 6);
    if (std::abs(value) > 1e3 * magnitude_) return significant(value, 3);
    if (std::abs(value) < std::pow(10.0, last_place_)) {
      // A quantile of a positive parameter must not read as zero.
      if (one_sign_) return significant(value, 2);
      if (!reads_without_exponent(magnitude_)) return "0";
      if (std::abs(value) <= 0.5 * std::pow(10.0, last_place_)) value = 0;
    }
    if (reads_without_exponent(magnitude_)) return with_decimals(value, std::max(-last_place_, 0));
    return fmt::format("{:.{}e}", value, std::clamp(exponent_of(value) - last_place_, 0, kMostDigits - 1));
  }

 private:
  double magnitude_;
  bool one_sign_;
  bool has_spread_ = false;
  int last_place_ = 0;
};

}  // namespace

std::string lay_out(const std::vector<Row>& rows, std::string_view alignment) {
  constexpr std::size_t kGap = 2;
  std::vector<std::size_t> widths(alignment.size());
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      widths.at(i) = std::max(widths.at(i), display_width(printable(row[i])));
  }
  std::string text;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = printable(row[i]);
      const std::string padding(widths[i] - display_width(cell), ' ');
      line += alignment[i] == 'r' ? padding + cell : cell + padding;
      line.append(kGap, ' ');
    }
    line.erase(line.find_last_not_of(' ') + 1);
    text += line + '\n';
  }
  return text;
}

std::vector<std::string> sentences_of(const std::string& message) {
  std::vector<std::string> sentences;
  std::size_t start = 0;
  for (std::size_t end = 0; (end = message.find(". ", end + 1)) != std::string::npos;) {
    if (message[end + 2] < 'A' || message[end + 2] > 'Z') continue;
    sentences.push_back(message.substr(start, end - start));
    start = end + 2;
  }
  sentences.push_back(message.substr(start));
  return sentences;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string significant(double value, int digits) {
  if (!std::isfinite(value)) return kUndefined;
  if (value == 0) return "0";
  if (!reads_without_exponent(value)) return fmt::format("{:.{}e}", value, digits - 1);
  return with_decimals(value, std::max(digits - 1 - exponent_of(value), 0));
}

Row summary_header() { return {"mean", "sd", "5%", "50%", "95%", "MCSE", "bulk ESS", "tail ESS", "R-hat"}; }

Row summary_cells(const Summary& summary) {
  const Rounding rounded(summary);
  // ESS is rounded down, as in the warnings.
  return {rounded(summary.mean),
          rounded(summary.sd),
          rounded(summary.q5),
          rounded(summary.q50),
          rounded(summary.q95),
          significant(summary.mcse_mean, 2),
          with_decimals(std::floor(summary.ess_bulk), 0),
          with_decimals(std::floor(summary.ess_tail), 0),
          summary.rhat < 1e3 ? with_decimals(summary.rhat, 3) : significant(summary.rhat, 3)};
}

}  // namespace bridgefit
