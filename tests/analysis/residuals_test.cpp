#include "analysis/residuals.hpp"

#include <doctest/doctest.h>

#include "analysis/checks.hpp"
#include "analysis/known_laws.hpp"
#include "bridgefit/report.hpp"
#include "says.hpp"
#include "support/json.hpp"

namespace bridgefit::testing {
namespace {

constexpr OrnsteinUhlenbeck kModel{1, 2, 0.7};
constexpr double kStep = 0.1;

FitResult checked(Data data, double sigma = kModel.sigma) {
  FitResult result = result_with({.name = "ou"}, std::move(data),
                                 {{"kappa", {kModel.kappa}}, {"mu", {kModel.mu}}, {"sigma", {sigma}}});
  result.residuals = residuals_of(*predictive_of(result), result);
  return result;
}

// noise(row, value before, a standard normal number) stands for the model's standard normal one.
Data driven_by(const std::function<double(int, double, double)>& noise) {
  Random random(3);
  int row = 0;
  return chain_data(kModel.mu, kStep, 1000, [&](double from) {
    return kModel.mean(from, kStep) + std::sqrt(kModel.variance(kStep)) * noise(++row, from, random.normal());
  });
}

std::string complaint_about(FitResult result) {
  check_model(result);
  return result.warnings.empty() ? "" : result.warnings.front().message;
}

TEST_CASE("poor_fit names the cause") {
  CHECK(complaint_about(checked(kModel.sample(kStep, 1000, 3))).empty());
  const auto complaint = [](const auto& noise) { return complaint_about(checked(driven_by(noise))); };
  check_says(complaint([](int row, double, double normal) { return row == 500 ? 7 : normal; }),
             {"Heavy tails or jumps", "observation 501, is 7.0 sd"});
  check_says(complaint([](int row, double, double normal) { return normal * (row / 50 % 2 == 0 ? 0.6 : 1.28); }),
             {"Changing volatility", "clusters"});
  check_says(complaint([](int, double from, double normal) { return normal * from / 2; }), {"grow with the value"});
  double last = 0;
  check_says(complaint([&](int, double, double normal) { return 0.95 * normal + 0.3 * std::exchange(last, normal); }),
             {"Averaged values"});
  check_says(complaint_about(checked(kModel.sample(kStep, 1000, 3), 0.35)), {"Wrong scale", "2 times"});

  Data noisy = kModel.sample(kStep, 1000, 3);
  Random random(4);
  for (double& value : noisy.series[0].values[0]) value += 0.15 * random.normal();
  const std::string message = complaint_about(checked(noisy, 0.98));
  check_says(message, {"Measurement noise", "undone at once"});
  CHECK(message.find("jumps") == std::string::npos);
}

TEST_CASE("under the model, the tests fail in at most 2% of series of any length") {
  for (const auto& shape : {std::pair{3, 1}, {10, 1}, {20, 1}, {40, 1}, {200, 1}, {2, 30}}) {
    const int length = shape.first;
    const int series = shape.second;
    constexpr int kRuns = 5000;  // the rate's Monte Carlo error is 0.15%
    Random random(length);
    int failures = 0;
    for (int run = 0; run < kRuns; ++run) {
      Data data;
      std::vector<double> scores;
      for (int index = 0; index < series; ++index) {
        const auto next = [&](double from) { return 0.9 * from + scores.emplace_back(random.normal()); };
        data.series.push_back(chain_data(0, 1, length, next).series.front());
      }
      const std::vector<ResidualTest> tests = examine_scores(scores, data, 0).tests;
      failures += std::any_of(tests.begin(), tests.end(), [](const ResidualTest& test) { return test.failed; }) ? 1 : 0;
    }
    INFO(series, " series of ", length);
    CHECK(failures <= 0.02 * kRuns);
    CHECK(failures >= 0.001 * kRuns);
  }
}

TEST_CASE("autocorrelations stay within a series, and pass over scores that are missing") {
  Data data = data_of({0, 1, 2, 3}, {{0, 1, 2, 3}});
  data.series.push_back({{0, 1, 2, 3, 4, 5}, {{0, 1, 2, 3, 4, 5}}});
  const StateResiduals residuals = examine_scores({1, -2, 3, 2, NAN, -1, -3, 0}, data, 0);
  CHECK(residuals.autocorrelation.at(0) == doctest::Approx((-2.0 - 6 - 2 + 3) / 28));
  CHECK(residuals.squared_autocorrelation.at(0) == doctest::Approx((-15.0 - 20) / 84));
}

TEST_CASE("the most surprising rows are ranked, and reported with their lines") {
  Data data = driven_by([](int row, double, double normal) { return row == 10 ? 45 : row == 700 ? -50 : normal; });
  data.series.insert(data.series.begin(), kModel.sample(kStep, 5, 1).series.front());
  data.series[1].name = "second";
  for (std::size_t row = 0; row <= 1000; ++row) data.series[1].lines.push_back(row + 20);
  const FitResult result = checked(data);
  const std::vector<Surprise>& surprises = result.residuals.surprises;
  REQUIRE(surprises.size() == 10);
  CHECK(surprises[0].line == 720);
  CHECK(surprises[0].score == doctest::Approx(-50).epsilon(1e-3));
  CHECK(surprises[1].observation == 10);

  Json report = Json::parse(report_json(result))["residuals"];
  check_says(report["surprises"].items().at(1).dump(), {R"("line": 30)", R"("series": "second")", R"("state": "x")"});
  CHECK(report["states"]["x"]["tests"]["outlier"]["failed"].text() == "true");
}

TEST_CASE("a fit warns poor_fit of the wrong model, and not of the right one") {
  const auto warns = [](const std::string& model) {
    const FitResult result =
        fit(read_data("tests/reference/cir.csv"),
            {.model = {.name = model}, .sampling = {.chains = 1, .warmup = 100, .draws = 100, .seed = 1}});
    return std::any_of(result.warnings.begin(), result.warnings.end(),
                       [](const Warning& warning) { return warning.code == "poor_fit"; });
  };
  CHECK(warns("ou"));
  CHECK_FALSE(warns("cir"));
}

}  // namespace
}  // namespace bridgefit::testing
