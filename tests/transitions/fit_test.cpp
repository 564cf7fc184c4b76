#include <doctest/doctest.h>

#include <span>

#include "bridgefit/bridge.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/forecast.hpp"
#include "bridgefit/report.hpp"
#include "equations.hpp"
#include "sampler/convergence.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"
#include "support/statistics.hpp"
#include "transitions/closed_forms.hpp"

namespace bridgefit::testing {
namespace {

using LogDensity = std::function<double(double from, double to, double duration, double first, double second)>;

// The fit has two parameters, with standard lognormal priors. The means and sd of their logarithms must lie within 4
// Monte Carlo errors of those on a grid of the closed form.
void check_against(const FitResult& result, const LogDensity& log_density) {
  const Series& series = result.data.series.front();
  std::array<Values, 2> points;
  Values logs;
  const auto place = [&](std::size_t index, int node) {
    const Values& draws = result.parameters[index].draws.front();
    const double lower = std::log(std::ranges::min(draws));
    const double upper = std::log(std::ranges::max(draws));
    return std::lerp(lower, upper, (node - 10) / 30.0);
  };
  for (int node = 0; node < 51 * 51; ++node) {
    const std::array point{place(0, node / 51), place(1, node % 51)};
    double& sum = logs.emplace_back(-(point[0] * point[0] + point[1] * point[1]) / 2);
    for (const std::size_t index : {0, 1}) points.at(index).push_back(point.at(index));
    for (std::size_t row = 1; row < series.times.size(); ++row)
      sum += log_density(series.values[0][row - 1], series.values[0][row], series.times[row] - series.times[row - 1],
                         std::exp(point[0]), std::exp(point[1]));
  }
  const double highest = std::ranges::max(logs, {}, [](double value) { return std::fmax(value, -kInfinity); });
  Values weights;
  for (const double value : logs) weights.push_back(std::fmax(std::exp(value - highest), 0));
  for (const std::size_t index : {0, 1}) {
    Values draws = result.parameters[index].draws.front();
    for (double& draw : draws) draw = std::log(draw);
    const Summary found = summarise({draws});
    const double mean = dot(weights, points.at(index)) / sum_of(weights);
    for (double& point : points.at(index)) point = (point - mean) * (point - mean);
    const double sd = std::sqrt(dot(weights, points.at(index)) / sum_of(weights));
    INFO(result.parameters[index].name);
    CHECK(found.mcse_mean < 0.05 * sd);
    CHECK(std::abs(found.mean - mean) < 4 * found.mcse_mean);
    CHECK(std::abs(found.sd - sd) < 4 * found.mcse_mean);  // a skewed law's sd has about that error
  }
  for (const Warning& warning : result.warnings) CHECK_MESSAGE(warning.code == "prior_dominates", warning.message);
}

FitResult fit_two(const Data& data, const std::string& equations, int draws = 2000) {
  return fit(data,
             options_for(equations + "; observe x = x; prior k ~ lognormal(0, 1); prior s ~ lognormal(0, 1)", draws));
}

const char* const kSquareRoot = "dx = k*(1 - x) dt + s*sqrt(x) dW";
const char* const kWall = "dx = -k dt + s dW; reflect x at 0";

// Within 4 standard errors, at three quantiles.
void check_follows(Values draws, const std::function<double(double)>& cdf) {
  for (const double share : {0.1, 0.5, 0.9}) {
    const double error = std::sqrt(share * (1 - share) / static_cast<double>(draws.size()));
    CHECK(std::abs(cdf(quantiles_of(draws, {share}).front()) - share) < 4 * error);
  }
}

Values last_values(const Data& data) {
  Values values;
  for (const Series& series : data.series) values.push_back(series.values.front().back());
  return values;
}

TEST_CASE("the posterior is the closed form's where paths reach a square-root end") {
  for (const auto& [ratio, gap, segments] : {std::tuple(0.2, 0.3, 60), {1.2, 1, 9}, {3, 1, 60}}) {
    const double sigma = std::sqrt(2 / ratio);
    INFO(sigma);
    const FitResult result = fit_two(SquareRoot{1, 1, sigma}.sample(gap, segments, 1), kSquareRoot);
    CHECK(result.settings.action == "exact");
    check_against(result, [](double from, double to, double duration, double k, double s) {
      return SquareRoot{k, 1, s}.log_density(from, to, duration);
    });
  }
}

TEST_CASE("one gap of any length leaves the posterior right") {
  for (const double gap : {1e3, 1e9}) {
    Data data = SquareRoot{1, 1, 0.3}.sample(0.2, 40, 2);
    for (double& time : std::span(data.series.front().times).subspan(20)) time += gap;
    check_against(fit_two(data, kSquareRoot), [](double from, double to, double duration, double k, double s) {
      return SquareRoot{k, 1, s}.log_density(from, to, duration);
    });
  }
}

TEST_CASE("a wall is simulated, fitted, stored, compared and forecast") {
  const Reflected truth{-0.7, 1.2};
  const ModelOptions known{.fix = {{"k", 0.7}, {"s", 1.2}}, .equations = kWall};
  check_follows(
      last_values(simulate({.model = known, .from = {0.2}, .dt = 1.5, .steps = 1, .paths = 4000, .seed = 1}).data),
      [&](double value) { return truth.cdf(0.2, value, 1.5); });
  const Data data = simulate({.model = known, .from = {0}, .dt = 0.5, .steps = 80, .seed = 2}).data;
  const FitResult result = fit_two(data, kWall);
  check_against(result, [](double from, double to, double duration, double k, double s) {
    return Reflected{-k, s}.log_density(from, to, duration);
  });

  const ScratchFolder folder;
  RunFolder(folder.path("run"), false).save(result);
  const std::vector runs{load_run(folder.path("run")), fit_two(data, "dx = k*(1 - x) dt + s dW", 300)};
  CHECK(compare(runs).runs.front().name == "run 1");
  const Forecast outlook =
      forecast(runs.front(), {.horizon = 2, .steps = 1, .paths = 2000, .kept_paths = 2000, .seed = 1});
  Values ends;
  for (const Values& path : outlook.series.front().states.front().paths) ends.push_back(path.back());
  check_follows(ends, [&](double value) {
    Values chances;
    for (std::size_t draw = 0; draw < 2000; ++draw) {
      const Reflected drawn{-result.parameters[0].draws[0][draw], result.parameters[1].draws[0][draw]};
      chances.push_back(drawn.cdf(data.series.front().values.front().back(), value, 2));
    }
    return mean_of(chances);
  });
}

TEST_CASE("a wall's place can be a parameter, and a row beyond a fixed wall is refused") {
  const Data data =
      simulate(
          {.model = {.equations = "dx = -1 dt + dW; reflect x at 5"}, .from = {6}, .dt = 0.5, .steps = 100, .seed = 1})
          .data;
  const FitResult result = fit_two(data, "dx = -k dt + s dW; reflect x at w");
  const Summary& wall = summary_of(result.parameters, "w");
  CHECK(std::abs(wall.mean - 5) < 4 * wall.sd);
  CHECK(wall.sd < 0.03);
  check_says(refusal([&] { fit_two(data, "dx = -k dt + s dW; reflect x at 5.2"); }), {"the walls keep it above 5.2"});
}

TEST_CASE("a simulated gap of a billion relaxation times ends in the stationary law") {
  const ModelOptions model{.drift = "1 - x", .diffusion = "sqrt(2*x)"};
  check_follows(
      last_values(simulate({.model = model, .from = {7}, .dt = 1e9, .steps = 1, .paths = 1000, .seed = 1}).data),
      [](double value) { return -std::expm1(-value); });
}

TEST_CASE("a bridge that reaches a square-root end has the closed form's midpoint") {
  const SquareRoot model{1, 0.25, 1};
  const BridgeResult result = bridge({.model = {.drift = "0.25 - x", .diffusion = "sqrt(x)"},
                                      .from = {0.1},
                                      .to = {0.3},
                                      .duration = 2,
                                      .sampling = {.chains = 1, .draws = 3000, .seed = 1},
                                      .paths = 1});
  CHECK(result.warnings.empty());
  check_follows(result.marginals[3].draws.front(), [&](double value) {
    // In the root of the state, where the density has no pole.
    constexpr int kNodes = 400;
    double sum = 0;
    for (int node = 0; node < kNodes; ++node) {
      const double root = std::sqrt(value) * (node + 0.5) / kNodes;
      sum += 2 * root * std::exp(model.log_density(0.1, root * root, 1) + model.log_density(root * root, 0.3, 1));
    }
    return sum * std::sqrt(value) / kNodes / std::exp(model.log_density(0.1, 0.3, 2));
  });
}

TEST_CASE("an end that absorbs is noted") {
  Data data = SquareRoot{1, 1, 1}.sample(0.5, 30, 3);
  const FitResult result = fit_two(data, "dx = -k*x dt + s*sqrt(x) dW");
  CHECK(std::ranges::count(result.notes, "absorbing", &Warning::code) == 1);
}

TEST_CASE("the refusal of zeros names two cures, and a shifted diffusion fits them") {
  Data data = SquareRoot{0.5, 1, 1.2}.sample(0.1, 300, 1);
  for (double& value : data.series.front().values.front()) value = std::round(value * 20) / 20;
  check_says(refusal([&] { fit(data, {.model = {.name = "cir"}}); }), {"--noise normal", "sigma*(x + c)^gamma"});
  const FitResult result = fit(data, {.model = {.drift = "kappa*(mu - x)", .diffusion = "sigma*(x + c)^gamma"},
                                      .sampling = {.chains = 1, .draws = 1500, .seed = 1}});
  for (const Warning& warning : result.warnings)
    CHECK_MESSAGE((warning.code == "prior_dominates" || warning.code == "poor_fit"), warning.message);
  CHECK(summary_of(result.parameters, "c").mean > 0);
}

}  // namespace
}  // namespace bridgefit::testing
