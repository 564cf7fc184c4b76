#include "formula/tables.hpp"

#include <algorithm>

namespace bridgefit {

Table::Table(std::size_t functions)
    : breaks_(2 * kMostCellsASide + 1), pieces_(functions, std::vector<Piece>(2 * kMostCellsASide)), guide_(kBins) {}

void Table::start_at(double point) {
  begin_ = end_ = kMostCellsASide;
  breaks_[begin_] = point;
  valid_ = false;
}

void Table::extend_to(double point, const Terms* functions, bool upwards) {
  const double from = breaks_[upwards ? end_ : begin_];
  const std::size_t cell = upwards ? end_++ : --begin_;
  breaks_[upwards ? end_ : begin_] = point;
  for (std::size_t function = 0; function < pieces_.size(); ++function) {
    pieces_[function][cell] = {(from + point) / 2, 2 / (point - from), functions[function]};
  }
}

void Table::index(Interval focus) {
  valid_ = begin_ < end_;
  guide_start_ = std::max(focus.lower, breaks_[begin_]);
  const double width = (std::min(focus.upper, breaks_[end_]) - guide_start_) / kBins;
  guide_density_ = width > 0 ? 1 / width : 0;
  std::size_t cell = begin_;
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    while (bin > 0 && cell + 1 < end_ && breaks_[cell + 1] < guide_start_ + static_cast<double>(bin) * width) ++cell;
    guide_[bin] = static_cast<std::uint16_t>(cell);
  }
}

}  // namespace bridgefit
