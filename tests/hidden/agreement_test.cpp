#include <doctest/doctest.h>
#include <fmt/format.h>

#include "equations.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

const std::string kPriors = "; prior k ~ lognormal(0, 0.4); prior s ~ lognormal(0, 0.4)";

FitResult fit_by(const std::string& engine, const std::string& equations, const Data& data) {
  FitResult result = fit(data, options_for(equations, 2000));
  CHECK(result.model.engine == engine);
  return result;
}

// @ marks the place for a term that is too small to matter, but takes the model away from Kalman's filter.
void check_routes(const std::string& equations, int steps, int series = 1) {
  INFO(equations);
  const auto with = [&](const char* term) {
    return std::string(equations).replace(equations.find('@'), 1, term) + kPriors;
  };
  const Data data = simulated(with(""), {{"k", 1}, {"s", 1}}, steps, series);
  const FitResult exact = fit_by("kalman", with(""), data);
  const FitResult guided = fit_by("guided", with("+ 1e-9*sin(x)"), data);
  check_agree(guided.parameters, exact.parameters, 0.07);
  for (std::size_t index = 0; index < exact.by_series.size(); ++index)
    check_agree(guided.by_series.at(index), exact.by_series[index], 0.07);
  // Each keeps 250 draws of the states, so these bounds are over 4 Monte Carlo errors.
  for (std::size_t state = 0; state < exact.model.states.size(); ++state) {
    const StateResult& left = guided.states.at(0).at(state);
    const StateResult& right = exact.states.at(0).at(state);
    for (std::size_t row = 0; row < right.mean.size(); ++row) {
      CHECK(std::abs(left.mean[row] - right.mean[row]) < 0.4 * right.sd[row] + 1e-6);
      CHECK(std::abs(left.q95[row] - left.q5[row] - right.q95[row] + right.q5[row]) < 1.2 * right.sd[row] + 1e-6);
    }
  }
}

TEST_CASE("guided paths agree with Kalman's filter, from faint noise to loud") {
  for (const char* tau : {"0.001", "0.5", "5"})
    check_routes(fmt::format("dx = (-k*x @) dt + s dW; start x ~ normal(0, 1); observe y ~ normal(x, {})", tau), 40);
}

TEST_CASE("guided paths agree with Kalman's filter, with hidden states, jumps and varying parameters") {
  check_routes("dx = v dt; dv = (-k*x - v @) dt + s dW; start x ~ normal(0, 1); start v ~ normal(0, 1); observe y = x",
               30);
  check_routes(
      "dx = (sin(t) - k*x @) dt + s dW; add 1 to x; start x = 0; dz = x dt; reset z; start z = 0; observe y ~ "
      "normal(z, 0.2)",
      30);
  check_routes("dx = (m - k*x @) dt + s dW; vary m ~ normal(0, s); start x = 0; observe y ~ normal(x, 0.3)", 6, 5);
}

// An empty row tells nothing, but the bridges cannot take it.
TEST_CASE("the engines agree where both apply") {
  for (const auto& [dynamics, engine] :
       {std::pair("dx = k*(2 - x) dt + s dW", "kalman"), std::pair("dx = k*(2 - x) dt + s*sqrt(x)/2 dW", "guided"),
        std::pair("dx = k*(x - x^3) dt + s dW", "guided")}) {
    const std::string equations = dynamics + ("; observe y = x" + kPriors);
    INFO(equations);
    Data data = simulated(equations + "; start x = 1", {{"k", 1}, {"s", 1}}, 50);
    const FitResult bridged = fit_by("bridges", equations, data);
    data.series[0].times.push_back(25.1);
    data.series[0].values[0].push_back(std::nan(""));
    check_agree(fit_by(engine, equations, data).parameters, bridged.parameters, 0.07);
  }
}

TEST_CASE("a model that the bridges cover goes to them, however it is written") {
  Data data = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.5, 20, 1);
  const auto engine_of = [&](const std::string& equations) {
    FitOptions options = options_for(equations, 4);
    options.sampling.warmup = 4;
    return fit(data, options).model.engine;
  };
  CHECK(engine_of("dx = k*(m - x) dt + s dW; observe y = x") == "bridges");
  CHECK(engine_of("observe y = r; let pull = k*r; fix m = 5; dr = s*sqrt(r)*dWr - pull*dt + k*m*dt; let h = 1/k") ==
        "bridges");
  CHECK(engine_of("dx = (5 - x) dt + s dW1 + s*x dW2; observe y = x") == "bridges");
  CHECK(engine_of("dx = (5 - x + sin(t)) dt + s dW; observe y = x") == "kalman");
  data.series[0].values.push_back(OrnsteinUhlenbeck{1, 0, 0.7}.sample(0.5, 20, 2).series[0].values[0]);
  CHECK(engine_of("dx = k*(z - x + 5) dt + s dW1; dz = (k*(x - 5) - z^3) dt + s dW2; observe a = x; observe b = z") ==
        "bridges");
  CHECK(engine_of("dx = k*(z - x + 5) dt + s dW1; dz = -z^3 dt + s dW2; observe a = x; observe b = z") == "guided");
}

TEST_CASE("dates give the same seasonal posterior in years and in days") {
  constexpr double kYear = 365.25;
  // With its default priors. One unit of time is `unit` years.
  const auto equations = [](double unit) {
    return fmt::format(
        "let y = {0}*t; dx = (a*sin(2*pi*y) + b*cos(2*pi*y) - k*x) dt + s dW; observe v ~ normal(x, tau);"
        "let rate = k/{0}; let sine = a/{0}; let cosine = b/{0}; let noise = s/sqrt({0})",
        unit);
  };
  // A quarter of a year after 2003 begins, so that an origin that is ignored would swap the sine and the cosine.
  Data data = simulated("dx = dW; start x = 0; observe v = x", {}, 400);
  for (double& time : data.series[0].times) time /= 12;
  data.time_unit = "year";
  data.time_origin = 946'684'800 + 3.25 * kYear * 86'400;
  data = simulate({.model = {.fix = {{"k", 6}, {"a", 18}, {"b", 0}, {"s", 2}, {"tau", 0.6}}, .equations = equations(1)},
                   .from = {2},
                   .seed = 1,
                   .design = data})
             .data;
  CHECK(data.series[0].values[0][24] > 0);
  const FitResult years = fit_by("kalman", equations(1), data);
  data.time_unit = "day";
  for (double& time : data.series[0].times) time *= kYear;
  const FitResult days = fit_by("kalman", equations(1 / kYear), data);
  const auto comparable = [](FitResult result) {
    std::erase_if(result.parameters, [](const ParameterResult& one) { return one.name != "tau"; });
    result.parameters.insert(result.parameters.end(), result.derived.begin(), result.derived.end());
    return result.parameters;
  };
  check_agree(comparable(days), comparable(years));
  CHECK(std::abs(summary_of(days.derived, "sine").mean - 18) < 4 * summary_of(days.derived, "sine").sd);
}

TEST_CASE("a nonlinear model of ten states, half of them hidden, finds its parameters") {
  std::string equations = "prior tau ~ lognormal(-1, 1)" + kPriors;
  for (int i = 0; i < 10; ++i) {
    equations +=
        fmt::format("; dx{0} = (2*sin(x{1}) - k*x{0}) dt + s dW{0}; start x{0} ~ normal(0, 1)", i, (i + 1) % 10);
    if (i % 2 == 0) equations += fmt::format("; observe y{0} ~ normal(x{0}, tau)", i);
  }
  const std::map<std::string, double> truth{{"k", 1.4}, {"s", 0.6}, {"tau", 0.2}};
  FitOptions options = options_for(equations, 150);
  options.sampling.warmup = 100;
  const FitResult result = fit(simulated(equations, truth, 20), options);
  CHECK(result.states.at(0).size() == 10);
  for (const ParameterResult& found : result.parameters) {
    INFO(found.name);
    CHECK(std::abs(found.summary.mean - truth.at(found.name)) < 4 * found.summary.sd);
    CHECK(found.summary.sd < 0.5 * found.summary.mean);
    CHECK(found.summary.ess_bulk > 15);
  }
}

}  // namespace
}  // namespace bridgefit::testing
