#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "report/page/html.hpp"
#include "report/page/scale.hpp"

namespace bridgefit::page {

using Numbers = std::span<const double>;

// One panel of a figure. Marks are drawn in the order of the calls, and points that are not finite are left out.
// However many points a mark is given, it keeps a number that `columns` bounds, and the extremes are among them.
class Plot {
 public:
  Plot(Scale across, Scale up, int columns = 300) : x_(std::move(across)), y_(std::move(up)), columns_(columns) {}

  const Scale& across() const { return x_; }

  // The `x` of these two increase.
  void line(Ink ink, Numbers x, Numbers y, std::size_t chain = 0);
  void band(Ink ink, Numbers x, Numbers lower, Numbers upper);
  // Through all points, in any direction. The caller bounds their number.
  void curve(Ink ink, Numbers x, Numbers y);
  void dots(Ink ink, Numbers x, Numbers y);
  // Of equal widths, which fill the plot. `gap` is the share of each width that stays empty.
  void bars(Ink ink, Numbers tops, double base = 0, double gap = 0, std::size_t chain = 0);
  void level(Ink ink, double y);

  // `heading` may be empty. `remark` follows the vertical axis's title.
  Html panel(const std::string& heading = {}, const std::string& remark = {}) const;

 private:
  void add(const std::string& classes, const std::string& outline);

  Scale x_;
  Scale y_;
  int columns_;
  std::string marks_;
};

// The value below which this share lies. It reorders the values, of which there must be one.
double quantile_of(std::vector<double>& values, double share);

}  // namespace bridgefit::page
