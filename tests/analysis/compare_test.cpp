#include "bridgefit/compare.hpp"

#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

#include "analysis/known_laws.hpp"
#include "analysis/psis.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

TEST_CASE("leaving out matches R's loo") {
  std::ifstream file("tests/analysis/loo_values.txt");
  int cases = 0;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with('#')) continue;
    INFO(line);
    std::istringstream words(line.substr(line.find(' ')));
    std::vector<double> numbers;
    for (std::string word; words >> word;) numbers.push_back(std::stod(word));
    std::vector<double> logs(static_cast<std::size_t>(numbers.at(0)));
    std::uint64_t state = 1;
    for (double& log : logs) {
      state = state * 48271 % 2147483647;
      log = -std::pow(numbers[1] - numbers[2] * normal_quantile(static_cast<double>(state) / 2147483647), 2) / 2;
    }
    const auto [elpd, lpd, pareto_k] = leave_out(logs);
    CHECK(elpd == doctest::Approx(numbers.at(3)).epsilon(1e-10));
    CHECK(lpd - elpd == doctest::Approx(numbers.at(4)).epsilon(1e-10));
    CHECK((pareto_k == numbers.at(5) || std::abs(pareto_k - numbers[5]) < 1e-7));
    ++cases;
  }
  CHECK(cases == 10);
}

// Brownian motion with sigma = 1 and a flat prior for its drift, whose posterior is normal. Times are in `unit`.
FitResult brownian_fit(std::vector<double> moves, double unit = 1, double sigma = 1) {
  std::size_t row = 0;
  const Data data = chain_data(0, 1 / unit, moves.size(), [&](double from) { return from + moves[row++]; });
  const auto count = static_cast<double>(moves.size());
  std::vector<double> draws(1000);
  for (std::size_t draw = 0; draw < draws.size(); ++draw) {
    const double score = normal_quantile((static_cast<double>(draw) + 0.5) / 1000);
    draws[draw] = unit * (data.series[0].values[0].back() / count + sigma * score / std::sqrt(count));
  }
  return result_with({.name = "brownian", .fix = {{"sigma", sigma * std::sqrt(unit)}}}, data, {{"mu", draws}});
}

std::vector<double> normal_moves(std::size_t count) {
  Random random(2);
  std::vector<double> moves(count);
  for (double& move : moves) move = random.normal();
  return moves;
}

TEST_CASE("the elpd, its difference and their errors match exact cross-validation") {
  const std::vector<double> moves = normal_moves(50);
  const Comparison comparison = compare({brownian_fit(moves, 1, 2), brownian_fit(moves)}, {.names = {"wide", "true"}});
  double total = 0;
  for (const double move : moves) total += move;
  double elpd = 0;
  double difference = 0;
  double squares = 0;
  for (const double move : moves) {
    const double best = normal_law(move, (total - move) / 49, 50.0 / 49).log_density;
    const double lost = normal_law(move, (total - move) / 49, 4 * 50.0 / 49).log_density - best;
    elpd += best;
    difference += lost;
    squares += lost * lost;
  }
  CHECK(comparison.runs[0].name == "true");
  CHECK(std::abs(comparison.runs[0].elpd - elpd) < 0.02);
  CHECK(std::abs(comparison.runs[1].difference - difference) < 0.02);
  CHECK(std::abs(comparison.runs[1].difference_se - std::sqrt((50 * squares - difference * difference) / 49)) < 0.02);
  CHECK(comparison.warnings.empty());
  check_says(comparison_table(comparison), {"true predicts best", "50 transitions"});
}

TEST_CASE("a row that sways the fit by itself draws a warning") {
  std::vector<double> moves = normal_moves(10);
  moves[6] = 20;
  const Comparison comparison = compare({brownian_fit(moves)});
  REQUIRE(comparison.warnings.size() == 1);
  CHECK(comparison.warnings[0].code == "pareto_k");
  check_says(comparison.warnings[0].message, {"run 1", "observation 8"});
}

TEST_CASE("other data are refused with what differs, but another unit of time is not") {
  const FitResult first = brownian_fit(normal_moves(20));
  FitResult other = brownian_fit(normal_moves(20), 365.25);
  for (double& time : other.data.series[0].times) time += 2000;
  const Comparison comparison = compare({first, other});
  CHECK(std::abs(comparison.runs[1].difference) < 1e-6);
  check_says(comparison_table(comparison), {"do not tell it clearly"});

  const auto refused = [&] { return refusal([&] { compare({first, other}); }); };
  other.data.series[0].times[5] += 0.001;
  check_says(refused(), {"'run 1' and 'run 2'", "times differ", "observation 6"});
  other.data.series[0].values[0][3] = 0.125;
  check_says(refused(), {"the second has 0.125 (observation 4)"});
  other = brownian_fit(normal_moves(21));
  check_says(refused(), {"21 and 22 observations"});
  other.data.series.push_back(other.data.series[0]);
  check_says(refused(), {"1 and 2 series"});
}

TEST_CASE("compare picks the true model among ou, cir and gbm") {
  Random random(5);
  const std::map<std::string, Data> series{
      {"ou", OrnsteinUhlenbeck{0.5, 2, 0.55}.sample(0.5, 1000, 5)},
      {"cir", chain_data(2, 0.1, 600,
                         [&](double from) {
                           return CoxIngersollRoss{0.5, 2, 0.5}.next(from, 0.1, random);
                         })},
      {"gbm", chain_data(2, 0.1, 600, [&](double from) { return from * std::exp(0.08 * random.normal()); })}};
  for (const auto& [truth, data] : series) {
    std::vector<FitResult> runs;
    for (const char* model : {"ou", "cir", "gbm"}) {
      runs.push_back(
          fit(data, {.model = {.name = model}, .sampling = {.chains = 1, .warmup = 150, .draws = 300, .seed = 1}}));
    }
    const Comparison comparison = compare(runs);
    INFO(comparison_table(comparison));
    CHECK(comparison.runs[0].model.name == truth);
    CHECK(-comparison.runs[1].difference > 2 * comparison.runs[1].difference_se);
  }
}

}  // namespace
}  // namespace bridgefit::testing
