#include <doctest/doctest.h>

#include "analysis/known_laws.hpp"
#include "analysis/residuals.hpp"
#include "bridgefit/compare.hpp"
#include "engines/bridge/transition/sampled.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

using Values = std::vector<double>;

// The greatest of them, and NaN if any is.
struct Errors {
  double log_density = 0;
  double score = 0;

  static void note(double& greatest, double error) {
    if (!std::isnan(greatest) && !(std::abs(error) <= greatest)) greatest = std::abs(error);
  }
};

// exact(parameters, from, to, duration) is for one state.
template <class Law>
Errors errors_of(const FitResult& result, const Law& exact) {
  const Segments segments(result.data);
  const Residuals residuals = residuals_of(*predictive_of(result), result);
  const std::vector<Values> logs = pointwise_log_likelihood(result);
  Errors errors;
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    const Segments::Place place = segments.place_of(segment);
    const auto at = [&](const Values& parameters) {
      return exact(parameters, segments.value(place, 0, 0), segments.value(place, 0, 1), segments.duration(place));
    };
    Errors::note(errors.score, residuals.states[0].scores[segment] - at(residuals.parameters).score);
    for (std::size_t draw = 0; draw < draw_count(result); ++draw) {
      Errors::note(errors.log_density, logs.at(draw).at(segment) - at(parameters_of(result, draw)).log_density);
    }
  }
  return errors;
}

template <class Model>
Exact law_at(const Values& parameters, double from, double to, double duration) {
  return law_of(Model{parameters[0], parameters[1], parameters[2]}, from, to, duration);
}

// Three draws about the model's own parameters.
template <class Model>
FitResult result_near(const ModelOptions& options, Data data, const Model& model) {
  const auto near = [](double value, double share) { return Values{value * (1 - share), value, value * (1 + share)}; };
  return result_with(
      options, std::move(data),
      {{"kappa", near(model.kappa, 0.1)}, {"mu", near(model.mu, 0.02)}, {"sigma", near(model.sigma, -0.03)}});
}

Data ou_data(const OrnsteinUhlenbeck& model, double start, Interval gaps, std::size_t segments) {
  return uneven_data({start}, gaps, segments, [&](const Values& from, double duration, Random& random) {
    return Values{model.mean(from[0], duration) + std::sqrt(model.variance(duration)) * random.normal()};
  });
}

Data cir_data(const CoxIngersollRoss& model, Interval gaps, std::size_t segments) {
  return uneven_data({model.mu}, gaps, segments, [&](const Values& from, double duration, Random& random) {
    return Values{model.next(from[0], duration, random)};
  });
}

TEST_CASE("scores and pointwise likelihoods match the Ornstein-Uhlenbeck law") {
  OrnsteinUhlenbeck model{1, 2, 0.7};
  Data data;
  SUBCASE("over gaps from short to long") { data = ou_data(model, 2, {1e-4, 20}, 300); }
  SUBCASE("with little noise, far from the mean") {
    model.sigma = 0.02;
    data = ou_data(model, 4, {0.3, 2}, 30);
  }
  SUBCASE("far in the tails") {
    data = ou_data(model, 2, {0.2, 1}, 30);
    data.series[0].values[0][4] += 5;
    data.series[1].values[0][9] -= 25;
  }
  const Errors errors = errors_of(result_near({.name = "ou"}, data, model), law_at<OrnsteinUhlenbeck>);
  CHECK(errors.score < 0.005);
  CHECK(errors.log_density < 0.002);
}

TEST_CASE("scores and pointwise likelihoods match the Cox-Ingersoll-Ross law") {
  CoxIngersollRoss model{1, 0.06, 0.1};
  ModelOptions options{.name = "cir"};
  Errors allowed{0.002, 0.005};
  SUBCASE("clear of zero") {}
  SUBCASE("through a numerical Lamperti map") {
    options = {.drift = "kappa*(mu - x)", .diffusion = "sigma*sqrt(x + 1e-9*x^3)"};
  }
  SUBCASE("near zero, with four degrees of freedom") {
    model.sigma = std::sqrt(model.mu);
    allowed = {0.05, 0.05};
  }
  const Errors errors =
      errors_of(result_near(options, cir_data(model, {0.02, 3}, 150), model), law_at<CoxIngersollRoss>);
  CHECK(errors.score < allowed.score);
  CHECK(errors.log_density < allowed.log_density);
}

TEST_CASE("a Lamperti map that falls keeps the scores' sign") {
  // The reciprocal of the state follows the Cox-Ingersoll-Ross model.
  const CoxIngersollRoss model{1, 0.06, 0.1};
  Data data = cir_data(model, {0.1, 1}, 60);
  for (Series& series : data.series) {
    for (double& value : series.values[0]) value = 1 / value;
  }
  const ModelOptions options{.drift = "kappa*(x - mu*x^2) + sigma^2*x^2", .diffusion = "sigma*x^1.5"};
  const Errors errors = errors_of(
      result_near(options, data, model), [](const Values& parameters, double from, double to, double duration) {
        const Exact turned = law_at<CoxIngersollRoss>(parameters, 1 / from, 1 / to, duration);
        return Exact{turned.log_density - 2 * std::log(to), -turned.score};
      });
  CHECK(errors.score < 0.005);
  CHECK(errors.log_density < 0.002);
}

TEST_CASE("line sampling matches a skewed law") {
  const CoxIngersollRoss model{1, 0.06, 0.1};
  const FitResult result = result_near({.name = "cir"}, cir_data(model, {0.1, 2}, 60), model);
  const TransitionLaw law(fitted_model(result), result);
  const BoundLaw bound(law, law.action.reference.parameters);
  const Values on_lattice = residuals_of(*predictive_of(result), result).states[0].scores;
  double error = 0;
  for (std::uint32_t segment = 0; segment < 60; ++segment) {
    Errors::note(error, sampled_scores(bound, segment)[0] - on_lattice[segment]);
  }
  CHECK(error < 0.06);  // three times the Monte Carlo error at which it stops
}

TEST_CASE("a law that splits into distant wells has its mass in both") {
  const FitResult result =
      result_with({.drift = "a*(x - x^3)", .diffusion = "0.02"}, data_of({0, 12, 24}, {{0, 1, 1}}), {{"a", {1}}});
  // Half of the paths go to -1, and about half of the others end below 1.
  CHECK(std::abs(residuals_of(*predictive_of(result), result).states[0].scores[0] - normal_quantile(0.75)) <
        0.06);  // three Monte Carlo errors
}

TEST_CASE("two coupled linear states match their normal law") {
  // The sum and the difference of the states, over sqrt(2), move independently.
  const auto modes_at = [](double a, double c, double sigma) {
    return std::array{OrnsteinUhlenbeck{a, 0, sigma}, OrnsteinUhlenbeck{a + 2 * c, 0, sigma}};
  };
  const auto turned = [](const Values& x) {
    return Values{(x[0] + x[1]) / std::numbers::sqrt2, (x[0] - x[1]) / std::numbers::sqrt2};
  };
  Data data = uneven_data({0, 0}, {0.02, 1}, 90, [&](const Values& from, double duration, Random& random) {
    Values next = turned(from);
    for (const std::size_t i : {0, 1}) {
      const OrnsteinUhlenbeck mode = modes_at(1, 0.5, 0.7)[i];
      next[i] = mode.mean(next[i], duration) + std::sqrt(mode.variance(duration)) * random.normal();
    }
    return turned(next);
  });
  data.series[1].values[1].back() += 3;
  const FitResult result =
      result_with({.diffusion = "sigma", .potential = "a*(x^2 + y^2)/2 + c*(x - y)^2/2", .states = {"x", "y"}}, data,
                  {{"a", {0.9, 1, 1.1}}, {"c", {0.55, 0.5, 0.45}}, {"sigma", {0.68, 0.7, 0.72}}});
  const Residuals residuals = residuals_of(*predictive_of(result), result);
  const std::vector<Values> logs = pointwise_log_likelihood(result);
  const Segments segments(result.data);
  Errors errors;
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    const Segments::Place place = segments.place_of(segment);
    const double duration = segments.duration(place);
    const Values from = turned({segments.value(place, 0, 0), segments.value(place, 1, 0)});
    const Values to{segments.value(place, 0, 1), segments.value(place, 1, 1)};
    const auto [slow, fast] = modes_at(1, 0.5, 0.7);
    const Values means = turned({slow.mean(from[0], duration), fast.mean(from[1], duration)});
    for (const std::size_t i : {0, 1}) {
      const double score = normal_law(to[i], means[i], (slow.variance(duration) + fast.variance(duration)) / 2).score;
      Errors::note(errors.score, (residuals.states[i].scores[segment] - score) / std::max(1.0, std::abs(score)));
    }
    const auto [first, second] = modes_at(0.9, 0.55, 0.68);
    Errors::note(errors.log_density, logs[0][segment] - law_of(first, from[0], turned(to)[0], duration).log_density -
                                         law_of(second, from[1], turned(to)[1], duration).log_density);
  }
  CHECK(errors.score < 0.015);
  CHECK(errors.log_density < 0.03);  // about four Monte Carlo errors of the longest segment
  CHECK(residuals.surprises.front().state == 1);
}

TEST_CASE("pointwise likelihoods do not depend on the range, the thinning or the threads") {
  const OrnsteinUhlenbeck model{1, 2, 0.7};
  const FitResult result = result_near({.name = "ou"}, ou_data(model, 2, {0.01, 3}, 600), model);
  const std::vector<Values> whole = pointwise_log_likelihood(result, {.threads = 1});
  const std::vector<Values> part =
      pointwise_log_likelihood(result, {.first_transition = 77, .transitions = 300, .thin = 2});
  REQUIRE(part.size() == 2);
  for (std::size_t i = 0; i < 300; ++i) REQUIRE(std::abs(part[1].at(i) - whole[2][77 + i]) < 1e-4);
  CHECK(pointwise_log_likelihood(result, {.first_transition = 77, .transitions = 300})[2] ==
        Values(whole[2].begin() + 77, whole[2].begin() + 377));
  check_says(refusal([&] { pointwise_log_likelihood(result, {.first_transition = 599, .transitions = 2}); }),
             {"beyond the 600"});
  check_says(refusal([&] { pointwise_log_likelihood(result, {.thin = 0}); }), {"thin is 0"});
  check_says(refusal([&] { pointwise_log_likelihood({}); }), {"no draws"});
}

}  // namespace
}  // namespace bridgefit::testing
