#include "paths/basis.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numeric>

#include "support/lanes.hpp"
#include "support/random.hpp"
#include "targets.hpp"

namespace bridgefit {
namespace {

// The Faber-Schauder function of a level and position, on a duration of 1.
double basis_function(int level, std::size_t position, double time) {
  const double local = std::ldexp(time, level) - static_cast<double>(position);
  return std::pow(2, -level / 2.0) * std::max(0.0, std::min(local, 1 - local));
}

Column normals(std::size_t count, Random& random) {
  Column values(count);
  for (double& value : values) value = random.normal();
  return values;
}

TEST_CASE("the fast transform sums the basis functions as they are defined") {
  for_each_target([] {
    Random random(1);
    for (const Grid grid : {Grid{0, 8}, Grid{1, 64}, Grid{4, 16}}) {
      const Column coefficients = normals(grid.dimension() * grid.lanes, random);
      const Column peaks = normals(grid.lanes, random);
      Column nodes = normals(grid.node_size(), random);
      synthesise(grid, coefficients.data(), peaks.data(), nodes.data());
      for (std::size_t node = 0; node <= grid.cells(); ++node) {
        const std::size_t lane = random() % grid.lanes;
        const double time = static_cast<double>(node) / static_cast<double>(grid.cells());
        double expected = std::lerp(nodes[lane], nodes[grid.last_start() + lane], time);
        std::size_t index = 0;
        for (int level = 0; level <= grid.level; ++level) {
          for (std::size_t position = 0; position < Grid{level}.pairs(); ++position, ++index) {
            expected +=
                2 * peaks[lane] * basis_function(level, position, time) * coefficients[index * grid.lanes + lane];
          }
        }
        CHECK(nodes[grid.start_of(node) + lane] == doctest::Approx(expected).epsilon(1e-13));
      }
    }
  });
}

TEST_CASE("standard normal coefficients give the Brownian bridge's covariance") {
  const Grid grid{2, 8};
  Column unit(grid.dimension() * grid.lanes);
  for (std::size_t index = 0; index < grid.dimension(); ++index) unit[index * grid.lanes + index] = 1;
  const Column peaks(grid.lanes, std::sqrt(8.0) / 2);
  Column nodes(grid.node_size());
  synthesise(grid, unit.data(), peaks.data(), nodes.data());
  for (std::size_t early = 0; early <= 8; ++early) {
    for (std::size_t late = early; late <= 8; ++late) {
      const double* row = &nodes[grid.start_of(early)];
      const double covariance = std::inner_product(row, row + grid.lanes, &nodes[grid.start_of(late)], 0.0);
      CHECK(covariance == doctest::Approx(static_cast<double>(early * (8 - late)) / 8));
    }
  }
}

TEST_CASE("analyse is the transpose of synthesise") {
  for_each_target([] {
    Random random(2);
    const Grid grid{3, 16};
    const Column coefficients = normals(grid.dimension() * grid.lanes, random);
    const Column peaks = normals(grid.lanes, random);
    Column nodes(grid.node_size());
    synthesise(grid, coefficients.data(), peaks.data(), nodes.data());
    Column forces = normals(grid.node_size(), random);
    double at_nodes = 0;
    for (std::size_t i = 0; i < nodes.size(); ++i) at_nodes += (i < grid.odd_start() ? 0.5 : 1) * nodes[i] * forces[i];
    Column gradient(coefficients.size());
    analyse(grid, forces.data(), 0.5, peaks.data(), gradient.data());
    CHECK(std::inner_product(gradient.begin(), gradient.end(), coefficients.begin(), 0.0) ==
          doctest::Approx(at_nodes).epsilon(1e-12));
  });
}

}  // namespace
}  // namespace bridgefit
