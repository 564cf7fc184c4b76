#include "engine/peaks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

constexpr std::size_t kSpreadPoints = 254;
constexpr std::size_t kClimbs = 6;
constexpr int kMostIterations = 200;
constexpr int kLineSteps = 16;
// In log density. A climb ends once two steps in a row gain less.
constexpr double kLeastGain = 2e-3;
// In prior sd.
constexpr double kLongestStep = 2;
// A peak with less of the mass than this, against the heaviest, is dropped.
constexpr double kLeastShare = 0.02;
// In sd. Nearer peaks are one.
constexpr double kLeastDistance = 3;

double inner(const Vector& left, const Vector& right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

Vector moved(Vector point, const Matrix& basis, const Vector& step) {
  Vector shift(point.size());
  basis.apply(step, shift);
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += shift[i];
  return point;
}

Vector along(std::size_t size, std::initializer_list<std::size_t> axes, double length) {
  Vector step(size);
  for (const std::size_t axis : axes) step[axis] = length;
  return step;
}

// With each eigenvalue's size in place of it, and at least that floor.
Matrix positive_part(const Matrix& symmetric, double floor) {
  const Spectrum spectrum = spectrum_of(symmetric);
  Matrix values(symmetric.size());
  for (std::size_t i = 0; i < values.size(); ++i) values(i, i) = std::max(std::abs(spectrum.values[i]), floor);
  return spectrum.vectors * values * transposed(spectrum.vectors);
}

}  // namespace

// Broyden, Fletcher, Goldfarb and Shanno's method, with a factor of the inverse curvature as the basis. Differences are
// taken along that basis, so their steps suit any scale.
class PeakSearch::Climb {
 public:
  Climb(const PeakSearch& search, Vector start, double start_value, Matrix start_basis)
      : point(std::move(start)), value(start_value), basis(std::move(start_basis)), search_(search) {
    rescale();
    for (int iteration = 0, idle = 0; iteration < kMostIterations && idle < 2; ++iteration) {
      const double before = value;
      step();
      idle = value - before < kLeastGain ? idle + 1 : 0;
      if (idle == 1) rescale();
    }
  }

  Vector point;
  double value;
  Matrix basis;

 private:
  // The gradient in the basis, and minus the second derivative along each of its columns.
  std::pair<Vector, Vector> differences() const {
    constexpr double kStep = 1e-3;
    std::vector<Vector> points;
    for (std::size_t i = 0; i < 2 * point.size(); ++i)
      points.push_back(moved(point, basis, along(point.size(), {i / 2}, i % 2 == 0 ? kStep : -kStep)));
    const Vector values = search_.sheared_densities(points);
    Vector slopes(point.size());
    Vector curvatures(point.size(), 1);
    for (std::size_t i = 0; i < point.size(); ++i) {
      const double up = std::isfinite(values[2 * i]) ? values[2 * i] - value : 0;
      const double down = std::isfinite(values[2 * i + 1]) ? values[2 * i + 1] - value : 0;
      slopes[i] = (up - down) / (2 * kStep);
      curvatures[i] = std::max(std::abs(up + down) / (kStep * kStep), 1.0);
    }
    return {slopes, curvatures};
  }

  // Shortens each column along which the density curves more than the basis says.
  void rescale() {
    const auto [slopes, curvatures] = differences();
    slopes_ = slopes;
    for (std::size_t j = 0; j < point.size(); ++j) {
      slopes_[j] /= std::sqrt(curvatures[j]);
      for (std::size_t i = 0; i < point.size(); ++i) basis(i, j) /= std::sqrt(curvatures[j]);
    }
  }

  void step() {
    const Vector direction = moved(Vector(point.size()), basis, slopes_);
    double longest = 8;
    for (std::size_t i = 0; i < point.size(); ++i)
      longest = std::min(longest, kLongestStep * search_.scales_[i] / std::abs(direction[i]));
    std::vector<Vector> points(kLineSteps, point);
    for (int index = 0; index < kLineSteps; ++index) {
      for (std::size_t i = 0; i < point.size(); ++i) points[index][i] += std::ldexp(longest, -index) * direction[i];
    }
    const Vector values = search_.sheared_densities(points);
    const auto best = static_cast<int>(std::ranges::max_element(values) - values.begin());
    if (!(values[best] > value)) return;
    point = points[best];
    value = values[best];
    Vector taken = slopes_;
    for (double& entry : taken) entry = std::ldexp(longest, -best) * entry;
    Vector fall = std::exchange(slopes_, differences().first);
    for (std::size_t i = 0; i < fall.size(); ++i) fall[i] -= slopes_[i];
    const double curving = inner(taken, fall);
    if (!(curving > 0) || !std::isfinite(curving)) return;
    // The update in factored form (Brodlie, Gourlay and Greenstadt 1973).
    Matrix change(point.size(), 1);
    for (std::size_t i = 0; i < point.size(); ++i) {
      for (std::size_t j = 0; j < point.size(); ++j)
        change(i, j) += taken[i] * (taken[j] / std::sqrt(curving * inner(taken, taken)) - fall[j] / curving);
    }
    basis = basis * change;
    change.apply_transposed(Vector(slopes_), slopes_);
  }

  const PeakSearch& search_;
  Vector slopes_;
};

PeakSearch::PeakSearch(const ParameterSpace& space, BatchLikelihood likelihood, Shearing shearing)
    : space_(space), likelihood_(std::move(likelihood)), shearing_(std::move(shearing)), scales_(prior_scales(space)) {}

Vector PeakSearch::log_densities(const std::vector<Vector>& points) const {
  Vector flat;
  for (const Vector& point : points) flat.insert(flat.end(), point.begin(), point.end());
  Vector values(points.size());
  likelihood_(flat, values);
  Vector unused(space_.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] += space_.log_prior(space_.constrained(points[i]), unused);
    if (!std::isfinite(values[i])) values[i] = -kInfinity;
  }
  return values;
}

Vector PeakSearch::sheared_densities(Tries points) const {
  for (std::size_t i = 0; shearing_ && i < points.size(); ++i) shearing_(points[i], -1);
  return log_densities(points);
}

// The curvature by differences of about an sd, in a basis that each round improves.
Mode PeakSearch::shape_of(Vector centre, Matrix basis) const {
  constexpr int kMostRounds = 8;
  constexpr double kStep = 0.5;
  const std::size_t size = centre.size();
  Mode mode{std::move(centre), std::move(basis), 0, 0, Matrix(size, 1)};
  for (int round = 0; round < kMostRounds; ++round) {
    std::vector<Vector> points{mode.centre};
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < 2 * (i + 1); ++j)
        points.push_back(moved(mode.centre, mode.basis, along(size, {i, i - j / 2}, j % 2 == 0 ? kStep : -kStep)));
    }
    const Vector values = sheared_densities(points);
    mode.log_density = values[0];
    Matrix curvature(size);
    auto pair = values.begin() + 1;
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = i + 1; j-- > 0; pair += 2) {
        const double bend = (2 * values[0] - pair[0] - pair[1]) / (kStep * kStep);
        // A step that leaves the support, or falls very far, tells only that it was too long.
        curvature(i, j) = curvature(j, i) = i == j ? std::min(bend, 100.0)
                                            : curvature(i, i) < 100 && curvature(j, j) < 100 && std::isfinite(bend)
                                                ? (bend - curvature(i, i) - curvature(j, j)) / 2
                                                : 0;
      }
    }
    curvature = positive_part(curvature, 0.1);
    mode.basis = mode.basis * power_of(curvature, -0.5);
    const Vector eigenvalues = spectrum_of(curvature).values;
    if (eigenvalues.front() > 0.5 && eigenvalues.back() < 2) break;
  }
  Matrix scaled = mode.basis;
  for (std::size_t i = 0; i < size * size; ++i) scaled.entries()[i] /= scales_[i / size];
  for (const double variance : spectrum_of(transposed(scaled) * scaled).values)
    mode.log_volume += std::log(std::max(variance, 1e-300)) / 2;
  return mode;
}

std::optional<Mode> PeakSearch::climb(Vector point) const {
  const double value = log_densities({point}).front();
  if (!std::isfinite(value)) return std::nullopt;
  if (shearing_) shearing_(point, 1);
  Matrix basis(point.size());
  for (std::size_t i = 0; i < point.size(); ++i) basis(i, i) = scales_[i];
  const Climb climbed(*this, std::move(point), value, std::move(basis));
  Mode mode = shape_of(climbed.point, climbed.basis);
  if (!shearing_) return mode;
  mode.basis = sheared(mode.basis, mode.centre, shearing_, -1);
  shearing_(mode.centre, -1);
  return mode;
}

std::optional<Mode> PeakSearch::summit(Vector point, Matrix basis) const {
  const double value = log_densities({point}).front();
  if (!std::isfinite(value)) return std::nullopt;
  const Climb climbed(*this, std::move(point), value, std::move(basis));
  return Mode{climbed.point, climbed.basis, climbed.value};
}

std::vector<Mode> PeakSearch::find(const std::map<std::size_t, double>& hints,
                                   const std::vector<Frequency>& frequencies) const {
  Tries points = spread_tries(space_, kSpreadPoints);
  points.insert(points.begin(), {central_try(space_, hints), central_try(space_, {})});
  const Vector values = log_densities(points);
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  // The hints climb in any case.
  std::stable_sort(order.begin() + 1, order.end(),
                   [&](std::size_t left, std::size_t right) { return values[left] > values[right]; });
  std::vector<Mode> peaks;
  for (const std::size_t index : std::span(order).first(kClimbs)) {
    if (std::optional<Mode> peak = climb(points[index])) peaks.push_back(std::move(*peak));
  }
  for (std::size_t turn = 0; turn < kScans * frequencies.size() && !peaks.empty(); ++turn) {
    const Frequency& frequency = frequencies[turn % frequencies.size()];
    const Vector best = std::ranges::max_element(peaks, {}, &Mode::log_density)->centre;
    for (const Vector& point :
         scan_frequency(space_, frequency, best, [&](const Tries& tries) { return log_densities(tries); })) {
      if (std::optional<Mode> peak = climb(point)) peaks.push_back(std::move(*peak));
    }
  }
  return distinct_peaks(std::move(peaks));
}

Matrix sheared(Matrix basis, const Vector& point, const Shearing& shearing, double sign) {
  constexpr double kStep = 1e-3;
  for (std::size_t column = 0; column < basis.size(); ++column) {
    std::array<Vector, 2> shifts;
    for (const std::size_t end : {0, 1}) {
      const Vector before = moved(point, basis, along(point.size(), {column}, end == 0 ? -kStep : kStep));
      shearing(shifts.at(end) = before, sign);
      std::ranges::transform(shifts.at(end), before, shifts.at(end).begin(), std::minus());
    }
    for (std::size_t i = 0; i < point.size(); ++i) basis(i, column) += (shifts[1][i] - shifts[0][i]) / (2 * kStep);
  }
  return basis;
}

std::vector<Mode> distinct_peaks(std::vector<Mode> peaks) {
  const auto log_mass = [](const Mode& mode) { return mode.log_density + mode.log_volume; };
  const auto is_near = [](const Mode& one, const Mode& other) {
    const Matrix covariance = one.basis * transposed(one.basis) + other.basis * transposed(other.basis);
    for (std::size_t i = 0; i < covariance.size(); ++i) {
      if (std::abs(one.centre[i] - other.centre[i]) > kLeastDistance * std::sqrt(covariance(i, i))) return false;
    }
    return true;
  };
  std::ranges::stable_sort(peaks, std::greater(), &Mode::log_density);
  std::vector<Mode> kept;
  for (Mode& peak : peaks) {
    if (std::ranges::none_of(kept, [&](const Mode& other) { return is_near(peak, other); }))
      kept.push_back(std::move(peak));
  }
  std::ranges::stable_sort(kept, std::greater(), log_mass);
  const double least = kept.empty() ? 0 : log_mass(kept.front()) + std::log(kLeastShare);
  std::erase_if(kept, [&](const Mode& peak) { return log_mass(peak) < least; });
  return kept;
}

}  // namespace bridgefit
