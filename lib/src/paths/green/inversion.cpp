#include "paths/green/inversion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bridgefit {
namespace {

constexpr double kLongestCell = 0.4;
constexpr double kMargin = 3.5;
constexpr double kTolerance = 1e-3;
// Of a term, after the recursions over a mesh.
constexpr double kRounding = 1e-13;
// From the ends of the cells' series. Terms that cancel magnify it.
constexpr double kTruncation = 2e-6;
constexpr std::size_t kKeptWeights = 12;
// Of the contour's parameter, past which exp(lambda t) leaves nothing.
constexpr double kFarthestPoint = 8.5;

// The log of the factor by which a solution rises more over the cell on the contour than next to the spectrum. That is
// greatest where the spectrum of the cell's own drift begins.
double growth_over(const Cell& cell, double abscissa) {
  const double drift = std::abs(cell.climb) / 2;
  const double along = std::min(drift, kFarthestPoint * cell.length);
  const double across = abscissa * cell.length;
  const double rest = drift * drift - along * along;
  const double real = across * across + rest;
  const double imaginary = 2 * across * along;
  return std::sqrt((std::sqrt(real * real + imaginary * imaginary) + real) / 2) - std::sqrt(rest);
}

}  // namespace

// Makes three errors equal: from the spectrum, from the growth of exp(lambda t), and from the last point.
Contour Contour::usual(double longest) {
  const double exponent = 2 * std::numbers::pi * Complexes::kSize / std::sqrt(8 * longest + 1);
  const double spacing = std::numbers::pi / std::sqrt(exponent * longest);
  return {exponent * spacing / (2 * std::numbers::pi), spacing, 1, -exponent};
}

Contour Contour::through(double abscissa) {
  constexpr double kSpacing = 0.4;
  return {abscissa, kSpacing, 8, -2 * std::numbers::pi * abscissa / kSpacing};
}

// The solutions grow by about exp(abscissa) over a unit of length.
Resolution Contour::resolution(double time_unit, double refinement) const {
  const double steepness = std::max(abscissa / 3, 1.0);
  return {time_unit, kLongestCell / steepness, kMargin * std::numbers::sqrt2 / steepness, refinement};
}

void Inversion::begin(const Mesh& mesh, const Contour& contour) {
  if (contour.abscissa != contour_.abscissa || contour.spacing != contour_.spacing) weights_.clear();
  mesh_ = &mesh;
  contour_ = contour;
  solved_ = 0;
  growths_.assign(1, 0);
  for (const Cell& cell : mesh.cells()) growths_.push_back(growths_.back() + growth_over(cell, contour.abscissa));
}

std::complex<double> Inversion::root_at(std::size_t block, std::size_t point) const {
  return {contour_.abscissa, (static_cast<double>(block * Complexes::kSize + point) + 0.5) * contour_.spacing};
}

// Durations that differ by rounding share their weights.
const Inversion::Weights& Inversion::weights(std::size_t block, double duration) {
  duration = (duration + 0x1p22) - 0x1p22;
  for (const Weights& known : weights_) {
    if (known.duration == duration && known.block == block) return known;
  }
  Weights& made = weights_.size() < kKeptWeights ? weights_.emplace_back() : weights_[oldest_++ % kKeptWeights];
  made.duration = duration;
  made.block = block;
  made.log_factor = contour_.abscissa * contour_.abscissa * duration / 2;
  // The exponent is quadratic in the point's number, so its second difference is constant.
  const auto exponent = [&](std::size_t point) {
    return root_at(block, point) * root_at(block, point) * (duration / 2);
  };
  std::complex<double> value = std::exp(exponent(0) - made.log_factor) * (contour_.spacing / std::numbers::pi);
  std::complex<double> ratio = std::exp(exponent(1) - exponent(0));
  const double damping = std::exp(-contour_.spacing * contour_.spacing * duration);
  for (std::size_t point = 0; point < Complexes::kSize; ++point, value *= ratio, ratio *= damping)
    made.values.set(point, value * root_at(block, point));
  return made;
}

template <class Transform>
Inversion::Estimate Inversion::invert(Mesh::Place from, Mesh::Place to, double duration, const Transform& transform) {
  double log_unit = 0;
  double sum = 0;
  double size = 0;
  double last = kInfinity;
  for (std::size_t block = 0; block < contour_.most_blocks && last > 1e-7 * std::abs(sum) + kRounding * size; ++block) {
    if (block == solved_) {
      Complexes lambda;
      for (std::size_t point = 0; point < Complexes::kSize; ++point)
        lambda.set(point, root_at(block, point) * root_at(block, point) / 2.0);
      if (blocks_.size() == solved_) blocks_.emplace_back();
      blocks_[solved_++].solve(*mesh_, lambda);
    }
    const Weights& weight = weights(block, duration);
    const Green::Transform transformed = transform(blocks_[block]);
    Complexes terms = weight.values * transformed.values;
    if (block == 0) log_unit = weight.log_factor + transformed.log_factor;
    if (block > 0) terms = std::exp(weight.log_factor + transformed.log_factor - log_unit) * terms;
    for (std::size_t point = 0; point < Complexes::kSize; ++point) {
      sum += terms.re[point];
      size += last = std::abs(terms.re[point]) + std::abs(terms.im[point]);
    }
  }
  const auto growth = [&](Mesh::Place place) {
    return growths_[place.cell] + place.share * (growths_[place.cell + 1] - growths_[place.cell]);
  };
  // Far enough from the spectrum, the integrand's own width sets the rule's error, which is then below rounding.
  const bool feels_spectrum = contour_.abscissa * duration * contour_.spacing < 2 * std::numbers::pi;
  const double log_aliasing =
      contour_.log_error + std::abs(growth(to) - growth(from)) - contour_.abscissa * contour_.abscissa * duration / 2;
  const double error =
      last + size * (kTruncation + (feels_spectrum && log_aliasing > -30 ? std::exp(std::min(log_aliasing, 0.0)) : 0));
  const bool is_resolved = kTolerance * sum > error;
  const double log_value = log_unit + std::log(is_resolved ? sum : std::abs(sum) + error);
  return {std::isfinite(log_value) ? log_value : -kInfinity, is_resolved && std::isfinite(log_value)};
}

Inversion::Estimate Inversion::density(Mesh::Place from, Mesh::Place to, double duration) {
  return invert(from, to, duration, [&](const Green& green) { return green.density(from, to); });
}

Inversion::Estimate Inversion::tail(Mesh::Place from, Mesh::Place to, int side, double duration) {
  return invert(from, to, duration, [&](const Green& green) { return green.tail(from, to, side); });
}

}  // namespace bridgefit
