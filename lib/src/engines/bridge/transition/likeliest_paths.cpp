#include "engines/bridge/transition/likeliest_paths.hpp"

#include <algorithm>

namespace bridgefit {

LikeliestPaths::LikeliestPaths(const Transitions& segments)
    : in_(segments),
      path_((in_.cells + 1) * in_.states, in_.lanes),
      terms_((in_.cells + 1) * (2 * in_.states + 1), in_.lanes),
      inverse_pivots_(path_),
      newton_step_(path_),
      last_step_(path_) {}

void add_step_costs(const Transitions& segments, const LaneRows& path, PerLane& cost) {
  PerLane squares{};
  for (std::size_t row = 0; row < segments.cells * segments.states; ++row) {
    const double* from = path[row];
    const double* to = path[row + segments.states];
    for (std::size_t lane = 0; lane < segments.lanes; ++lane) {
      squares[lane] += (to[lane] - from[lane]) * (to[lane] - from[lane]);
    }
  }
  for (std::size_t lane = 0; lane < segments.lanes; ++lane) cost[lane] += squares[lane] / (2 * segments.width[lane]);
}

void LikeliestPaths::measure(const BoundLaw& law) {
  const std::size_t outputs = 2 * in_.states + 1;
  cost_.fill(0);
  for (std::size_t node = 0; node <= in_.cells; ++node) {
    const bool inner = node > 0 && node < in_.cells;
    in_.at_node(inner ? law.node : law.energy, node, at(node), terms_[node * outputs], inner ? outputs : 1);
    for (std::size_t lane = 0; lane < in_.lanes; ++lane) cost_[lane] += energy(node)[lane];
  }
  add_step_costs(in_, path_, cost_);
}

bool LikeliestPaths::is_resolved(std::size_t lane) const {
  for (std::size_t node = 1; node < in_.cells; ++node) {
    for (std::size_t state = 0; state < in_.states; ++state) {
      const double curvature = terms_[node * (2 * in_.states + 1) + 1 + in_.states + state][lane];
      if (!(std::abs(in_.width[lane] * curvature) < 1)) return false;
    }
  }
  return true;
}

PerLane LikeliestPaths::solve_for_step() {
  const std::size_t states = in_.states;
  // The steps' own Hessian has no eigenvalue below 8/cells^2, so the sum stays positive definite.
  const double least_curvature = -3 / static_cast<double>(in_.cells * in_.cells);
  PerLane length{};
  for (std::size_t row = states; row < in_.cells * states; ++row) {
    const double* force = terms_[row / states * (2 * states + 1) + 1 + row % states];
    const double* curvature = force + states * in_.lanes;
    for (std::size_t lane = 0; lane < in_.lanes; ++lane) {
      const double before = inverse_pivots_[row - states][lane];
      const double inverse = 1 / (2 + std::max(least_curvature, in_.width[lane] * curvature[lane]) - before);
      const double residual = path_[row - states][lane] - 2 * path_[row][lane] + path_[row + states][lane] -
                              in_.width[lane] * force[lane] + newton_step_[row - states][lane];
      inverse_pivots_[row][lane] = inverse;
      newton_step_[row][lane] = residual * inverse;
      length[lane] += residual * residual * inverse;
    }
  }
  for (std::size_t row = in_.cells * states; row-- > states;) {
    for (std::size_t lane = 0; lane < in_.lanes; ++lane) {
      newton_step_[row][lane] += inverse_pivots_[row][lane] * newton_step_[row + states][lane];
    }
  }
  for (std::size_t lane = 0; lane < in_.lanes; ++lane) length[lane] /= in_.width[lane];
  return length;
}

void LikeliestPaths::find(const BoundLaw& law, double tolerance) {
  constexpr int kMostSteps = 30;
  const std::size_t states = in_.states;
  for (std::size_t row = 0; row < (in_.cells + 1) * states; ++row) {
    const std::size_t node = row / states;
    const double share = static_cast<double>(node) / static_cast<double>(in_.cells);
    const double* from = in_.placed(0, row % states);
    const double* to = in_.placed(1, row % states);
    for (std::size_t lane = 0; lane < in_.lanes; ++lane) path_[row][lane] = (1 - share) * from[lane] + share * to[lane];
  }
  PerLane least{};
  std::array<int, kMostLanes> halvings{};
  for (int round = 0;; ++round) {
    measure(law);
    const PerLane length = solve_for_step();
    bool moved = false;
    for (std::size_t lane = 0; lane < in_.lanes && round < kMostSteps; ++lane) {
      const bool better = round == 0 || cost_[lane] <= least[lane];
      // A kink, such as that at a boundary's margin, stops all progress.
      if (halvings[lane] > 6 || (better && !(length[lane] > tolerance * tolerance))) continue;
      moved = true;
      if (better) least[lane] = cost_[lane];
      halvings[lane] += better ? 0 : 1;
      for (std::size_t row = states; row < in_.cells * states; ++row) {
        double& step = last_step_[row][lane];
        step = better ? newton_step_[row][lane] : step / 2;
        path_[row][lane] += better ? step : -step;
      }
    }
    if (!moved) return;
  }
}

}  // namespace bridgefit
