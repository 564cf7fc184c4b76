#include "paths/scheme.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "wire_function.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

// Gauss and Hermite's rule, exact to degree 9.
constexpr std::array<std::pair<double, double>, 5> kNodes{{{0, 8.0 / 15},
                                                           {1.355626179974266, 0.2220759220056126},
                                                           {-1.355626179974266, 0.2220759220056126},
                                                           {2.856970013872806, 0.01125741132772069},
                                                           {-2.856970013872806, 0.01125741132772069}}};

// The mean of a smooth function of the coordinates after some steps, by quadrature over all their noises.
class Expectation {
 public:
  explicit Expectation(const std::string& equations)
      : model_(make_state_space({.equations = equations})),
        dynamics_(dynamics_of(model_, std::vector<std::optional<Interval>>(model_.states.size()))),
        step_(3 + model_.states.size() + model_.mixing.size(), [&](const Wires& in) {
          const Scheme scheme(model_, dynamics_, in[0].circuit(), {});
          order = scheme.order();
          const Wires noise(in.end() - std::ssize(model_.mixing), in.end());
          const Step step = scheme.step({in.begin() + 3, in.end() - std::ssize(noise)}, {in[0], in[1]});
          return step.mean + step.spread * noise + step.remainder(noise, in[2]);
        }) {}

  double after(int steps, double duration) {
    std::vector<std::pair<Vector, double>> points{{Vector(model_.states.size(), 0.7), 1}};
    for (int step = 0; step < steps; ++step) {
      for (auto& [point, weight] : points)
        point.insert(point.begin(), {0.3 + step * duration / steps, duration / steps, step % 2 * 1.0});
      for (std::size_t noise = 0; noise < model_.mixing.size(); ++noise) {
        for (const auto& [point, weight] : std::exchange(points, {})) {
          for (const auto& [node, share] : kNodes) points.emplace_back(point, weight * share).first.push_back(node);
        }
      }
      for (auto& [point, weight] : points) point = step_(point);
    }
    double sum = 0;
    for (const auto& [point, weight] : points) sum += weight * std::exp(point.front() / 2 + point.back() / 3);
    return sum;
  }

  int order = 0;

 private:
  StateSpace model_;
  Dynamics dynamics_;
  testing::WireFunction step_;
};

// At the order p, the error over a fixed number of steps falls as their length to the power p + 1. Taking steps in
// pairs lets the order of the noises alternate.
void check_order(const std::string& equations, int order, int steps = 1) {
  INFO(equations);
  Expectation mean(equations);
  CHECK(mean.order == order);
  const auto error = [&](double duration) { return mean.after(steps, duration) - mean.after(2 * steps, duration); };
  CHECK(std::log2(std::abs(error(0.004) / error(0.002))) > order + 0.8);
}

TEST_CASE("the scheme has its weak order") {
  check_order("dx = (x - x^3) dt + 0.8 dW", 3);
  check_order("dx = x*(1 - x) dt + 0.5*x dW", 3);
  check_order("dx = (2 - x) dt + 0.5*sqrt(x) dW", 2);
  check_order("dx = (sin(3*t) - x^3) dt + 0.8 dW", 3);
  check_order("dx = -sin(x) dt + sqrt(1 + x^2) dW", 2);
  check_order("dx = -t*x dt + (2 + sin(x + t)) dW", 2);
  check_order("dx = y dt; dy = -sin(x + y) dt + dW", 2);
  check_order("dx = -y*x dt + dW1; dy = sin(x) dt + dW2; corr(dW1, dW2) = 0.5", 2);
  check_order("dx = -x dt + dW1; dy = -y dt + exp(x/2) dW2; corr(dW1, dW2) = -0.5", 2, 2);
}

TEST_CASE("the scheme has the right generator") {
  constexpr double kShort = 1e-5;
  constexpr double kSlope = 5.0 / 6;
  const double generated =
      Expectation("dx = -sin(x) dt + sqrt(1 + x^2) dW").after(1, kShort) / std::exp(0.7 * kSlope) - 1;
  CHECK(generated / kShort == doctest::Approx(-std::sin(0.7) * kSlope + 1.49 * kSlope * kSlope / 2).epsilon(1e-4));
}

}  // namespace
}  // namespace bridgefit
