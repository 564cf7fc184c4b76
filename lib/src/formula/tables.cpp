#include "formula/tables.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bridgefit {
namespace {

constexpr std::size_t kBins = 1024;

// Estrin's scheme, whose steps overlap.
double polynomial(const Table::Terms& terms, double x) {
  static_assert(Table::kTerms == 12);
  const double square = x * x;
  const auto cubic = [&](std::size_t i) {
    return terms[i] + terms[i + 1] * x + (terms[i + 2] + terms[i + 3] * x) * square;
  };
  return cubic(0) + (cubic(4) + cubic(8) * (square * square)) * (square * square);
}

}  // namespace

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

void Table::look_up(std::size_t function, const double* points, double* values, std::size_t count) const {
  const Piece* pieces = pieces_[function].data();
  const auto [lower, upper] = domain();
  for (std::size_t i = 0; i < count; ++i) {
    if (!valid_ || std::isnan(points[i])) {
      values[i] = std::numeric_limits<double>::quiet_NaN();
      continue;
    }
    const double point = std::min(std::max(points[i], lower), upper);
    const double bin = std::min(std::max((point - guide_start_) * guide_density_, 0.0), kBins - 1.0);
    std::size_t cell = guide_[static_cast<int>(bin)];
    while (point > breaks_[cell + 1]) ++cell;
    values[i] = polynomial(pieces[cell].terms, (point - pieces[cell].centre) * pieces[cell].inverse_radius);
  }
}

}  // namespace bridgefit
