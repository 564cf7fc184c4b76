#pragma once

#include <span>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "support/interval.hpp"

namespace bridgefit::page {

// The least interval that holds the finite values that it was shown.
struct Extent {
  double lower = kInfinity;
  double upper = -kInfinity;

  Extent& add(double value);
  Extent& add(std::span<const double> values);
  // With a margin on each side, so that no mark is cut.
  Extent padded(double share = 0.04) const;
};

struct Tick {
  double value;
  std::string label;
  bool spare = false;  // left out on a narrow screen
};

// One axis of a plot.
struct Scale {
  double lower = 0;
  double upper = 1;
  std::string title;  // tells of an offset or a power of ten that the labels leave out
  std::vector<Tick> ticks;
  bool logarithmic = false;

  // 0 at the lower end, and 1 at the upper.
  double share(double value) const;
  double value_at(double share) const;
};

// Each has at most `most_ticks` short labels at round values, for any extent. With more than kNarrowTicks, every other
// one is spare.
inline constexpr int kNarrowTicks = 5;
inline constexpr int kWideTicks = 9;
Scale linear_scale(Extent extent, const std::string& title, int most_ticks = kNarrowTicks);
// For positive values that span a factor of 30 or more.
Scale log_scale(Extent extent, const std::string& title);
// In dates where the data have them.
Scale time_scale(Extent extent, const Data& data, int most_ticks);

// A date in UTC, or else the number.
std::string time_text(double time, const Data& data);

}  // namespace bridgefit::page
