#include "bridgefit/chain.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <thread>

#include "same_result.hpp"
#include "sampler/convergence.hpp"
#include "says.hpp"
#include "simulated.hpp"
#include "support/interval.hpp"
#include "support/parallel.hpp"

namespace bridgefit::testing {
namespace {

// So sparse that the straight lines between the observations would give a very different rate.
const Data kSeries = OrnsteinUhlenbeck{1, 0, 0.7}.sample(0.8, 60, 1);
constexpr double kPriorMean = 1;
constexpr double kPriorSd = 0.5;
constexpr double kLogSigmaSd = 0.5;

const FitOptions kOptions{.model = {.drift = "-kappa*x", .diffusion = "sigma"},
                          .priors = {"kappa ~ normal(1, 0.5)", "sigma ~ lognormal(0, 0.5)"},
                          .sampling = {.warmup = 50, .seed = 1, .threads = 1, .level = 2}};

double log_prior_of_log(double sigma) { return -0.5 * std::pow(std::log(sigma) / kLogSigmaSd, 2); }

// Of kappa, sigma and their squares, by quadrature of the exact likelihood.
std::array<double, 4> exact_means() {
  std::array<double, 4> sums{};
  double total = 0;
  for (double kappa = -0.49; kappa < 4; kappa += 0.02) {
    for (double sigma = 0.3; sigma < 1.6; sigma *= 1.02) {
      const double weight = std::exp(OrnsteinUhlenbeck{kappa, 0, sigma}.log_likelihood(kSeries.series[0]) -
                                     0.5 * std::pow((kappa - kPriorMean) / kPriorSd, 2) + log_prior_of_log(sigma));
      const std::array values{kappa, sigma, kappa * kappa, sigma * sigma};
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += weight * values[i];
      total += weight;
    }
  }
  for (double& sum : sums) sum /= total;
  return sums;
}

// Girsanov's likelihood is normal in kappa. Ito's formula gives the integral of x dx.
double conjugate_kappa(const Series& path, double sigma, Random& random) {
  const std::vector<double>& x = path.values[0];
  double squares = 0;
  for (std::size_t i = 1; i < x.size(); ++i) {
    squares += (path.times[i] - path.times[i - 1]) * (x[i] * x[i] + x[i - 1] * x[i - 1]) / 2;
  }
  const double variance = sigma * sigma;
  const double pull = (variance * path.times.back() + x.front() * x.front() - x.back() * x.back()) / 2;
  const double precision = squares / variance + 1 / (kPriorSd * kPriorSd);
  return (pull / variance + kPriorMean / (kPriorSd * kPriorSd)) / precision + random.normal() / std::sqrt(precision);
}

void update_by_hand(Chain& chain, Random& random) {
  chain.update_paths();
  std::vector<double> now = chain.parameters();
  now[0] = conjugate_kappa(chain.paths(3).front(), now[1], random);
  const std::vector<double> proposal{now[0], now[1] * std::exp(0.2 * random.normal())};
  const double gain = chain.log_likelihood(proposal) + log_prior_of_log(proposal[1]) - chain.log_likelihood(now) -
                      log_prior_of_log(now[1]);
  chain.set_parameters(-gain < random.exponential() ? proposal : now);
}

TEST_CASE("a driven chain has the exact posterior, by its own sweeps and by the caller's updates") {
  const std::array<double, 4> exact = exact_means();
  for (const bool by_hand : {false, true}) {
    Chain chain(kSeries, kOptions);
    REQUIRE(chain.names() == std::vector<std::string>{"kappa", "sigma"});
    Random random(2);
    std::array<std::vector<double>, 4> draws;
    for (int draw = 0; draw < 12'000; ++draw) {
      by_hand ? update_by_hand(chain, random) : chain.sweep();
      for (std::size_t i = 0; i < draws.size(); ++i)
        draws[i].push_back(std::pow(chain.parameters()[i % 2], i < 2 ? 1 : 2));
    }
    for (std::size_t i = 0; i < draws.size(); ++i) {
      const Summary summary = summarise({draws[i]});
      INFO("by hand: ", by_hand, ", moment ", i);
      CHECK(std::abs(summary.mean - exact[i]) < 4 * summary.mcse_mean);
      CHECK(summary.ess_bulk > 500);
    }
  }
}

TEST_CASE("a chain's paths pass through the data, and stay put as the drift changes") {
  const Data data = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.5, 30, 1);
  Chain chain(data, {.model = {.name = "ckls"}, .sampling = {.warmup = 30, .seed = 1, .level = 1}});
  const Series before = chain.paths().front();
  REQUIRE(before.times.size() == 4 * 30 + 1);
  CHECK(chain.paths(4).front().times.size() == 32 * 30 + 1);
  for (std::size_t row = 0; row <= 30; ++row) {
    CHECK(before.times[4 * row] == data.series[0].times[row]);
    CHECK(before.values[0][4 * row] == data.series[0].values[0][row]);
  }
  const auto largest_move = [&] {
    const std::vector<double> now = chain.paths().front().values[0];
    double largest = 0;
    for (std::size_t i = 0; i < now.size(); ++i) largest = std::max(largest, std::abs(now[i] - before.values[0][i]));
    return largest;
  };
  REQUIRE(chain.names() == std::vector<std::string>{"kappa", "mu", "sigma", "gamma"});
  std::vector<double> values = chain.parameters();
  values[0] *= 2;
  chain.set_parameters(values);
  CHECK(chain.parameters()[0] == doctest::Approx(values[0]).epsilon(1e-14));
  values[3] /= 2;
  CHECK(std::isfinite(chain.log_likelihood(values)));
  CHECK(largest_move() < 1e-12);
  chain.set_parameters(values);
  CHECK(largest_move() > 1e-3);
}

TEST_CASE("a chain refuses bad values, and is then as it was") {
  Chain chain(kSeries, kOptions);
  Chain untouched(kSeries, kOptions);
  const auto refusal_of = [&](const std::vector<double>& values) {
    return refusal([&] { chain.set_parameters(values); });
  };
  check_says(refusal_of({1}), {"1 value(s)", "kappa, sigma"});
  check_says(refusal_of({1, -1}), {"sigma cannot be -1", "above 0"});
  check_says(refusal_of({std::nan(""), 1}), {"kappa cannot be nan"});
  check_says(refusal_of({1e300, 1}), {"likelihood", "kappa"});
  CHECK(chain.log_likelihood(std::array{1.0, -1.0}) == -kInfinity);
  check_says(refusal([&] { chain.paths(14); }), {"level is 14", "0 to 13"});
  check_says(refusal([] { Chain(kSeries, kOptions, -1); }), {"index is -1"});
  chain.paths(5);
  chain.sweep();
  untouched.sweep();
  CHECK(chain.parameters() == untouched.parameters());
  CHECK(Chain(kSeries, kOptions, 1).parameters() != Chain(kSeries, kOptions, 0).parameters());
}

TEST_CASE("fits and chains give the same draws at once on several threads, and within a host's arena") {
  const Data data = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.7, 600, 1);
  const auto fit_number = [&](std::size_t number) {
    return content_of(fit(data, {.model = {.name = number % 2 == 0 ? "ou" : "cir"},
                                 .sampling = {.chains = 2, .warmup = 20, .draws = 20, .seed = number}}));
  };
  std::array<std::string, 4> alone;
  with_threads(1, [&] {
    for (std::size_t i = 0; i < alone.size(); ++i) alone[i] = fit_number(i);
  });
  std::array<std::string, 4> together;
  {
    std::vector<std::jthread> threads;
    for (std::size_t i = 0; i < alone.size(); ++i) threads.emplace_back([&, i] { together[i] = fit_number(i); });
  }
  CHECK((together == alone));
  std::array<std::string, 4> hosted;
  Arena(2).run([&] { for_each_index(hosted.size(), [&](std::size_t i) { hosted[i] = fit_number(i); }); });
  CHECK((hosted == alone));

  // Made on one thread, and swept in a wider arena and on another thread.
  const FitOptions options{.model = {.name = "cir"}, .sampling = {.warmup = 10, .seed = 1}};
  std::optional<Chain> moved;
  Arena(1).run([&] { moved.emplace(data, options); });
  Arena(2).run([&] { moved->sweep(); });
  std::jthread([&] { moved->sweep(); }).join();
  Chain plain(data, options);
  plain.sweep();
  plain.sweep();
  CHECK(moved->parameters() == plain.parameters());
}

}  // namespace
}  // namespace bridgefit::testing
