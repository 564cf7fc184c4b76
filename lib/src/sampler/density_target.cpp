#include "sampler/density_target.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/random.hpp"

namespace bridgefit {
namespace {

constexpr double kRoundingSlack = 1e-11;

std::span<const std::uint32_t> everyone(std::size_t first, std::size_t dimension, std::uint32_t* room) {
  std::iota(room, room + dimension, 0U);
  std::swap(room[0], room[first]);
  return {room, dimension};
}

}  // namespace

DensityTarget::DensityTarget(const Density& density)
    : density_(density), point_(density.dimension), corner_(point_), sparse_(density.dimension, NAN) {
  if (density.dimension == 0 || !density.derivative) {
    throw InputError("the density has no dimension or no derivative", "set Density::dimension and Density::derivative");
  }
  if (!density.neighbours.empty()) link_neighbours();
  if (density.gaussian) measure_hessian();
}

// A Hessian is symmetric, so a coordinate is the neighbour of its neighbours.
void DensityTarget::link_neighbours() {
  const auto refuse = [&] {
    throw InputError(fmt::format("the density's neighbours do not fit its dimension of {}", dimension()),
                     "give one list for each coordinate, and number the coordinates from 0");
  };
  if (density_.neighbours.size() != dimension()) refuse();
  neighbours_.resize(dimension());
  for (std::uint32_t own = 0; own < dimension(); ++own) {
    neighbours_[own].push_back(own);
    for (const std::size_t other : density_.neighbours[own]) {
      if (other >= dimension()) refuse();
      neighbours_[own].push_back(static_cast<std::uint32_t>(other));
      neighbours_[other].push_back(own);
    }
  }
  for (std::uint32_t own = 0; own < dimension(); ++own) {
    std::vector<std::uint32_t>& list = neighbours_[own];
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
    std::iter_swap(list.begin(), std::find(list.begin(), list.end(), own));
  }
}

// By differences, which are then tried at one more point.
void DensityTarget::measure_hessian() {
  Random random(1);
  for (double& value : corner_) value = 2 * random.normal();
  if (neighbours_.empty()) {
    neighbours_.assign(dimension(), std::vector<std::uint32_t>(dimension()));
    for (std::size_t own = 0; own < dimension(); ++own) everyone(own, dimension(), neighbours_[own].data());
  }
  hessian_.resize(dimension());
  for (std::size_t own = 0; own < dimension(); ++own) {
    double expected = at_zero_.emplace_back(density_.derivative(point_, own));
    double size = std::abs(expected);
    for (const std::uint32_t other : neighbours_[own]) {
      point_[other] = 1;
      const double term = hessian_[own].emplace_back(density_.derivative(point_, own) - at_zero_[own]) * corner_[other];
      point_[other] = 0;
      expected += term;
      size += std::abs(term);
    }
    if (!(std::abs(density_.derivative(corner_, own) - expected) <= 1e-8 * size)) {
      throw InputError(fmt::format("the derivative along coordinate {} is not affine in its neighbours", own),
                       "complete Density::neighbours, or unset Density::gaussian and give Density::bound");
    }
  }
}

std::span<const std::uint32_t> DensityTarget::neighbours(std::size_t coordinate, std::uint32_t* room) const {
  return neighbours_.empty() ? everyone(coordinate, dimension(), room) : neighbours_[coordinate];
}

void DensityTarget::hessian_row(std::span<const std::uint32_t> neighbours, std::size_t /*lane*/, double* row) const {
  std::copy_n(hessian_[neighbours.front()].begin(), neighbours.size(), row);
  row[0] -= 1;
}

void DensityTarget::take_first_lane(const double* values, std::vector<double>& point) const {
  for (std::size_t i = 0; i < dimension(); ++i) point[i] = values[i * kGroup];
}

double DensityTarget::slope(Density::Point point, std::size_t coordinate, const double* uniform) const {
  const bool estimated = uniform != nullptr && density_.estimate;
  return (estimated ? density_.estimate(point, coordinate, *uniform) : density_.derivative(point, coordinate)) -
         point[coordinate];
}

double DensityTarget::slope(const Motion& motion, std::size_t coordinate, const double* uniform) {
  const double stretch = motion.stretch == nullptr ? 1 : *motion.stretch;
  const auto place = [&](std::size_t i) {
    sparse_[i] = motion.origin[i * kGroup] * stretch + motion.velocity[i * kGroup] * *motion.time;
  };
  if (neighbours_.empty()) {
    for (std::size_t i = 0; i < dimension(); ++i) place(i);
  } else {
    std::for_each(neighbours_[coordinate].begin(), neighbours_[coordinate].end(), place);
  }
  const double result = slope(sparse_, coordinate, uniform);
  if (std::isnan(result)) {
    throw InputError(fmt::format("the derivative along coordinate {} is not a number", coordinate),
                     "check that Density::neighbours lists all that it reads");
  }
  if (neighbours_.empty()) return result;
  for (const std::uint32_t i : neighbours_[coordinate]) sparse_[i] = NAN;
  return result;
}

void DensityTarget::estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) {
  std::fill_n(result, kGroup, 0.0);
  *result = slope(motion, static_cast<std::size_t>(*coordinate), uniform);
}

void DensityTarget::derivative(const Motion& motion, const double* coordinate, double* result) {
  estimate(motion, coordinate, nullptr, result);
}

void DensityTarget::estimate_all(const double* position, const double* uniform, double* result) {
  take_first_lane(position, point_);
  std::fill_n(result, dimension() * kGroup, 0.0);
  for (std::size_t i = 0; i < dimension(); ++i) {
    result[i * kGroup] = slope(point_, i, uniform == nullptr ? nullptr : uniform + i * kGroup);
  }
}

void DensityTarget::gradient(const double* position, double* gradient, double* energy) {
  estimate_all(position, nullptr, gradient);
  if (energy == nullptr) return;
  if (!density_.energy) throw InputError("this sampler needs the density's energy", "set Density::energy");
  std::fill_n(energy, kGroup, 0.0);
  *energy = density_.energy(point_) - std::inner_product(point_.begin(), point_.end(), point_.begin(), 0.0) / 2;
}

std::pair<double, double> DensityTarget::gaussian_bound(std::size_t coordinate) const {
  double middle = at_zero_[coordinate];
  double radius = kRoundingSlack * std::abs(middle);
  for (std::size_t i = 0; i < hessian_[coordinate].size(); ++i) {
    const std::size_t other = neighbours_[coordinate][i];
    const double entry = hessian_[coordinate][i];
    const double centre = (point_[other] + corner_[other]) / 2;
    middle += entry * centre;
    radius += std::abs(entry) * (corner_[other] - centre) +
              kRoundingSlack * std::abs(centre) * (std::abs(entry) + std::abs(at_zero_[coordinate]));
  }
  return {middle - radius, middle + radius};
}

void DensityTarget::bound(const double* box_lower, const double* box_upper, double* lower, double* upper) {
  if (!density_.bound && (!density_.gaussian || density_.estimate)) {
    throw InputError("this sampler needs bounds on the density's derivatives", "set Density::bound, or use hmc");
  }
  take_first_lane(box_lower, point_);
  take_first_lane(box_upper, corner_);
  std::fill_n(lower, dimension() * kGroup, 0.0);
  std::fill_n(upper, dimension() * kGroup, 0.0);
  for (std::size_t i = 0; i < dimension(); ++i) {
    const auto [least, most] = density_.bound ? density_.bound(point_, corner_, i) : gaussian_bound(i);
    const double slack =
        kRoundingSlack * (std::abs(least) + std::abs(most) + std::abs(point_[i]) + std::abs(corner_[i]));
    lower[i * kGroup] = least - corner_[i] - slack;
    upper[i * kGroup] = most - point_[i] + slack;
  }
}

}  // namespace bridgefit
