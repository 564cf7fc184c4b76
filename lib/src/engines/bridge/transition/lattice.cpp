#include "engines/bridge/transition/lattice.hpp"

#include <algorithm>
#include <cmath>

#include "support/quadrature.hpp"

namespace bridgefit {
namespace {

// The standard normal density at 0 to 5.
constexpr std::array<double, 6> kTaps{0.3989422804014327,   0.24197072451914337,   0.05399096651318806,
                                      0.004431848411938008, 1.3383022576488537e-4, 1.4867195147342979e-6};
constexpr std::size_t kBand = kTaps.size() - 1;
constexpr double kCentring = 0.5;

// The sums over all paths that reach each point of a node's lattice, relative to the likeliest path's term.
class Lattice {
 public:
  // With an open end the last node has a lattice too. Its own energy is left out.
  Lattice(const BoundLaw& law, const Transitions& segments, const LikeliestPaths& paths, bool open_end)
      : in_(segments),
        open_end_(open_end),
        middle_(reach(open_end ? in_.cells : in_.cells / 2) + kBand),
        sums_(2 * middle_ + 1, in_.lanes),
        next_(sums_),
        last_reach_(reach(in_.cells)) {
    for (std::size_t node = 1; node <= in_.cells; ++node) {
      spread(node);
      if (node < in_.cells) weigh(law, paths, node);
      if (node % 16 == 0) rescale(node);
    }
  }

  // The points on either side of the path.
  std::size_t reach(std::size_t node) const {
    const auto cells = static_cast<double>(in_.cells);
    const auto done = static_cast<double>(node);
    const double sd = std::sqrt(open_end_ ? done : done * (cells - done) / cells);
    return static_cast<std::size_t>(std::ceil(sd * (4 + std::log2(cells) / 4)));
  }
  // At the last node. Points count from the lowest.
  double log_sum(std::size_t point, std::size_t lane) const {
    return std::log(sums_[middle_ - last_reach_ + point][lane]) + log_scale_[lane];
  }

 private:
  void spread(std::size_t node) {
    const std::size_t points = reach(node);
    if (node == 1) {
      for (std::size_t distance = 0; distance <= std::min(points, kBand); ++distance) {
        for (const std::size_t row : {middle_ - distance, middle_ + distance}) {
          std::fill_n(sums_[row], in_.lanes, kTaps[distance]);
        }
      }
      return;
    }
    const auto stride = static_cast<std::ptrdiff_t>(in_.lanes);
    const double* __restrict from = sums_[middle_ - points];
    double* __restrict to = next_[middle_ - points];
    const auto count = static_cast<std::ptrdiff_t>(2 * points + 1) * stride;
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      double sum = kTaps[0] * from[i];
      for (std::ptrdiff_t tap = 1; tap <= std::ptrdiff_t{kBand}; ++tap) {
        sum += kTaps[tap] * (from[i - tap * stride] + from[i + tap * stride]);
      }
      to[i] = sum;
    }
    for (std::size_t stale = reach(node - 2); stale > points; --stale) {
      for (const std::size_t row : {middle_ - stale, middle_ + stale}) std::fill_n(next_[row], in_.lanes, 0.0);
    }
    std::swap(sums_, next_);
  }

  // Where the path curves, the steps about it have a term that is linear in the distance from it.
  void weigh(const BoundLaw& law, const LikeliestPaths& paths, std::size_t node) {
    PerLane linear_term;
    PerLane places;
    PerLane offsets;
    PerLane factors;
    const double* centre = paths.at(node);
    const double* energy = paths.energy(node);
    for (std::size_t lane = 0; lane < in_.lanes; ++lane) {
      linear_term[lane] =
          (paths.at(node - 1)[lane] - 2 * centre[lane] + paths.at(node + 1)[lane]) / in_.root_width[lane];
    }
    const std::size_t points = reach(node);
    for (std::size_t row = middle_ - points; row <= middle_ + points; ++row) {
      if (row == middle_) continue;
      const double distance = static_cast<double>(row) - static_cast<double>(middle_);
      for (std::size_t lane = 0; lane < in_.lanes; ++lane) {
        places[lane] = centre[lane] + distance * in_.root_width[lane];
        offsets[lane] = energy[lane] + distance * linear_term[lane];
      }
      in_.at_node(law.factor, node, places.data(), factors.data(), 1, offsets.data());
      double* sums = sums_[row];
      // Far out a formula may overflow to NaN. No path goes there.
      for (std::size_t lane = 0; lane < in_.lanes; ++lane) sums[lane] *= factors[lane] > 0 ? factors[lane] : 0;
    }
  }

  void rescale(std::size_t node) {
    const std::size_t points = reach(node);
    for (std::size_t lane = 0; lane < in_.lanes; ++lane) {
      double total = 0;
      for (std::size_t row = middle_ - points; row <= middle_ + points; ++row) total += sums_[row][lane];
      log_scale_[lane] += std::log(total);
      const double inverse = 1 / total;
      for (std::size_t row = middle_ - points; row <= middle_ + points; ++row) {
        double& sum = sums_[row][lane];
        sum = sum < 1e-200 * total ? 0 : sum * inverse;  // subnormal numbers are slow
      }
    }
  }

  const Transitions& in_;
  bool open_end_;
  std::size_t middle_;
  LaneRows sums_;
  LaneRows next_;
  std::size_t last_reach_;
  PerLane log_scale_{};
};

// Gauss-Legendre rules of 2, 4, 8, 16 and 32 points: the first with at least that many.
const std::vector<QuadraturePoint>& rule_of(std::size_t points) {
  static const std::array kRules{gauss_legendre(2), gauss_legendre(4), gauss_legendre(8), gauss_legendre(16),
                                 gauss_legendre(32)};
  return *std::find_if(kRules.begin(), kRules.end() - 1, [&](const auto& rule) { return rule.size() >= points; });
}

PerLane drift_integrals(const BoundLaw& law, std::size_t lanes, const double* from, const double* to,
                        std::size_t points) {
  const PerLane no_margin{};
  PerLane sums{};
  PerLane places;
  PerLane drifts;
  for (const auto& [place, weight] : rule_of(points)) {
    for (std::size_t lane = 0; lane < lanes; ++lane) places[lane] = from[lane] + place * (to[lane] - from[lane]);
    evaluate_rows(law.drift, lanes, places.data(), 1, {no_margin.data()}, drifts.data(), 1);
    for (std::size_t lane = 0; lane < lanes; ++lane) sums[lane] += weight * (to[lane] - from[lane]) * drifts[lane];
  }
  return sums;
}

// The logarithm of the likeliest path's term.
PerLane leading_terms(const BoundLaw& law, const Transitions& segments, const LikeliestPaths& paths) {
  PerLane terms =
      drift_integrals(law, segments.lanes, segments.placed(0, 0), segments.placed(1, 0), 2 * segments.cells);
  for (std::size_t lane = 0; lane < segments.lanes; ++lane) terms[lane] -= paths.cost()[lane];
  return terms;
}

struct Tail {
  double log_mass;
  bool falls_away;      // before the lattice ends
  bool meets_boundary;  // where it has not yet fallen away
};

// `logs` are log densities at unit steps from the observation outwards. `behind` is the one before them, or NaN.
// A boundary lies `room` steps from the observation.
Tail tail_of(std::span<const double> logs, double behind, double room) {
  std::size_t count = 1;
  while (count < logs.size() && static_cast<double>(count) + PathFormulas::kMargin < room &&
         std::isfinite(logs[count])) {
    ++count;
  }
  const double peak = *std::max_element(logs.begin(), logs.begin() + static_cast<std::ptrdiff_t>(count));
  const auto before = [&](std::size_t point) { return point == 0 ? behind : logs[point - 1]; };
  const auto curvature_at = [&](std::size_t point) {
    return point + 1 < count ? before(point) - 2 * logs[point] + logs[point + 1] : std::nan("");
  };
  double mass = 0;
  for (std::size_t point = 0; point + 1 < count; ++point) {
    // Within a step the log density is taken as a parabola, whose curvature is a small correction.
    const double top = std::max(logs[point], logs[point + 1]) - peak;
    if (top < -12) continue;
    const double near = curvature_at(point);
    const double far = curvature_at(point + 1);
    const double curvature = std::isfinite(near + far) ? (near + far) / 2
                             : std::isfinite(near)     ? near
                             : std::isfinite(far)      ? far
                                                       : 0;
    const double fall = std::max(std::abs(logs[point + 1] - logs[point]), 1e-3);
    const double lost = -std::expm1(-fall);
    const double sag = (fall * (2 - lost) / lost - 2) / (2 * fall * fall);
    mass += std::exp(top - std::clamp(curvature * sag, -1.0, 1.0)) * lost / fall;
  }
  const double last = logs[count - 1] - peak;
  if (const double gap = room - static_cast<double>(count - 1); gap <= 1 + PathFormulas::kMargin) {
    // Up to a boundary the density is taken as a power of the distance.
    const double power = (before(count - 1) - logs[count - 1]) / std::log1p(1 / gap);
    mass += std::exp(last) * gap / (1 + std::max(0.0, power));
    return {peak + std::log(mass), last < -10, last >= -10};
  }
  return {peak + std::log(mass), last < -5, false};
}

// The lattice may end before the greater tail does, but it holds the lesser.
double score_between(const Tail& below, const Tail& above) {
  const double total = std::exp(below.log_mass) + std::exp(above.log_mass);
  if (below.falls_away && above.falls_away && total < 0.97) return std::nan("");
  // The wall before a boundary swallows some paths that the SDE would turn back.
  const auto is_whole = [](const Tail& tail) { return tail.falls_away || tail.meets_boundary; };
  const double log_total = is_whole(below) && is_whole(above) ? std::log(total) : 0;
  return below.log_mass < above.log_mass ? score_of(below.log_mass - log_total) : -score_of(above.log_mass - log_total);
}

// The log probability per step of the lattice, at each point of the last node.
LaneRows end_profile(const BoundLaw& law, const Transitions& in, const LikeliestPaths& paths, const Lattice& lattice) {
  const std::size_t reach = lattice.reach(in.cells);
  const PerLane leading = leading_terms(law, in, paths);
  const double* end = paths.at(in.cells);
  LaneRows logs(2 * reach + 1, in.lanes);
  for (std::size_t lane = 0; lane < in.lanes; ++lane) logs[reach][lane] = leading[lane] + lattice.log_sum(reach, lane);
  for (const double side : {-1.0, 1.0}) {
    PerLane gained = leading;
    PerLane from{};
    PerLane to{};
    PerLane energy;
    std::copy_n(end, in.lanes, from.begin());
    for (std::size_t distance = 1; distance <= reach; ++distance, from = to) {
      const std::size_t point = side < 0 ? reach - distance : reach + distance;
      for (std::size_t lane = 0; lane < in.lanes; ++lane) to[lane] = from[lane] + side * in.root_width[lane];
      const PerLane rise = drift_integrals(law, in.lanes, from.data(), to.data(), 4);
      in.at_node(law.energy, in.cells, to.data(), energy.data(), 1);
      for (std::size_t lane = 0; lane < in.lanes; ++lane) {
        gained[lane] += rise[lane] - side * (end[lane] - paths.at(in.cells - 1)[lane]) / in.root_width[lane];
        logs[point][lane] = gained[lane] + paths.energy(in.cells)[lane] - energy[lane] + lattice.log_sum(point, lane);
      }
    }
  }
  return logs;
}

}  // namespace

PerLane lattice_log_densities(const BoundLaw& law, const Transitions& segments, LikeliestPaths& paths) {
  paths.find(law, kCentring);
  const Lattice lattice(law, segments, paths, false);
  PerLane logs = leading_terms(law, segments, paths);
  for (std::size_t lane = 0; lane < segments.used; ++lane) {
    logs[lane] += lattice.log_sum(0, lane) - std::log(segments.root_width[lane]) + segments.log_jacobian()[lane];
  }
  return logs;
}

PerLane lattice_scores(const BoundLaw& law, const Transitions& segments, LikeliestPaths& paths) {
  paths.find(law, kCentring);
  const Lattice lattice(law, segments, paths, true);
  const LaneRows logs = end_profile(law, segments, paths, lattice);
  const std::size_t reach = lattice.reach(segments.cells);
  std::vector<double> down(reach + 1);
  std::vector<double> up(reach + 1);
  PerLane scores{};
  for (std::size_t lane = 0; lane < segments.used; ++lane) {
    for (std::size_t distance = 0; distance <= reach; ++distance) {
      down[distance] = logs[reach - distance][lane];
      up[distance] = logs[reach + distance][lane];
    }
    const double end = segments.placed(1, 0)[lane];
    const double room_below = (end - segments.boundary(0)[lane]) / segments.root_width[lane];
    const double room_above = (segments.boundary(1)[lane] - end) / segments.root_width[lane];
    const auto if_inside = [](double log, double room) {
      return room > 1 + PathFormulas::kMargin ? log : std::nan("");
    };
    const Tail below = tail_of(down, if_inside(up[1], room_above), room_below);
    const Tail above = tail_of(up, if_inside(down[1], room_below), room_above);
    scores[lane] = score_between(below, above);
  }
  return scores;
}

}  // namespace bridgefit
