#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>

#include "formula/scalar_program.hpp"
#include "model/state_space.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

using Names = std::vector<std::string>;

StateSpace model_of(const std::string& equations) { return make_state_space({.equations = equations}); }

double value_at(const StateSpace& model, Expr formula, const std::map<std::string, double>& given) {
  std::vector<Expr> symbols;
  std::vector<double> values;
  for (const auto& [id, name] : model.symbol_names()) {
    symbols.emplace_back(*model.graph, id);
    values.push_back(given.contains(name) ? given.at(name) : kNaN);
  }
  return ScalarProgram(symbols, {formula})(values).front();
}

TEST_CASE("a state's terms go to its drift and its noises, however they are written") {
  for (const char* text :
       {"dx = (a - b*x) dt + s*x dW", "dx = a*dt - b*x*dt + s*x*dW", "dx=s*x dW-b*x dt+a dt # dW2",
        "dx = (a -\r\n  b*x) dt + (s dW)*x\r\n", "\xEF\xBB\xBFlet f = a - g; let g = b*x; dx = f dt + s*x dW;"}) {
    INFO(std::string(text));
    const StateSpace model = model_of(text);
    REQUIRE(model.noise.at(0).size() == 1);
    CHECK(value_at(model, model.drift[0], {{"a", 7}, {"b", 2}, {"x", 3}}) == 1);
    CHECK(value_at(model, model.noise[0][0], {{"s", 5}, {"x", 3}}) == 15);
  }
}

TEST_CASE("one name is one noise, and corr ties two") {
  const StateSpace model = model_of("dx = 2 dW1; dy = 3 dW2; dz = dW1 + dW3; du = x dt; corr(dW2, dW1) = rho");
  const auto covariance = [&](std::size_t first, std::size_t second) {
    double sum = 0;
    const auto noise = model.independent_noise();
    for (std::size_t i = 0; i < 3; ++i)
      sum += value_at(model, noise[first][i], {{"rho", 0.6}}) * value_at(model, noise[second][i], {{"rho", 0.6}});
    return sum;
  };
  CHECK(covariance(0, 1) == doctest::Approx(3.6));
  CHECK(covariance(1, 1) == doctest::Approx(9));
  CHECK(covariance(0, 2) == doctest::Approx(2));
  CHECK(covariance(1, 2) == doctest::Approx(1.8));
  CHECK(covariance(3, 3) == 0);
  CHECK(model.parameter_ranges[0].lower == -1);
  CHECK(model.parameter_ranges[0].upper == 1);
}

TEST_CASE("every statement takes its place in the model, in any order") {
  const StateSpace model = model_of(R"(
    observe `Adj Close` ~ lognormal(log(x), tau)
    observe total = y/gap
    start y = 2*x
    start x ~ gamma(2, 3)
    prior k ~ lognormal(0, 1/2)
    fix s = 1/4
    let half_life = log(2)/k
    let own = 2*m
    input heat linear
    input dose
    add 2*dose to x
    reset y
    vary m ~ normal(m0, w)
    dx = k*(m + heat*t - x) dt + s*x dW
    dy = x dt)");
  CHECK(model.description.states == Names{"x", "y"});
  CHECK(model.names == Names{"k", "tau", "m0", "w"});
  CHECK(model.description.observed == Names{"Adj Close", "total"});
  CHECK(model.description.inputs == Names{"heat", "dose"});
  CHECK(model.description.varying == Names{"m"});
  CHECK(model.description.fixed.at("s") == 0.25);
  CHECK(model.priors == Names{"k ~ lognormal(0, 0.5)"});
  CHECK(model.observations[0].law.family == Family::kLognormal);
  CHECK(value_at(model, model.observations[1].law.arguments[0], {{"y", 6}, {"gap", 2}}) == 3);
  CHECK(value_at(model, model.drift[0], {{"k", 2}, {"m", 1}, {"heat", 3}, {"t", 4}, {"x", 5}}) == 16);
  CHECK(model.starts[0]->law.family == Family::kGamma);
  CHECK(model.starts[1]->law.is_exact());
  CHECK((model.inputs[0].linear && !model.inputs[1].linear));
  REQUIRE(model.jumps.size() == 2);
  CHECK(value_at(model, model.jumps[0].amount.value(), {{"dose", 4}}) == 8);
  CHECK((model.jumps[1].state == 1 && !model.jumps[1].amount));
  REQUIRE(model.derived.size() == 1);
  CHECK(model.derived[0].name == "half_life");
  for (const std::size_t scale : {1, 3}) CHECK(model.parameter_ranges[scale].lower == 0);
}

TEST_CASE("--prior and --fix override the equations") {
  const StateSpace model = make_state_space(
      {.fix = {{"a", 2}},
       .equations = "dx = (a - b*x) dt + s dW; prior a ~ normal(0, 1); fix b = 1; prior s ~ exponential(1)"},
      {"b ~ normal(1, 1)", "s ~ exponential(2)"});
  CHECK(model.names == Names{"b", "s"});
  CHECK(model.priors == Names{"b ~ normal(1, 1)", "s ~ exponential(2)"});
}

TEST_CASE("the shorthands add their lines") {
  const ModelOptions options{.name = "ou", .noise = "student_t", .lets = {"h = log(2)/kappa"}, .vary = {"mu", "sigma"}};
  CHECK(make_state_space(options, {}, {"y"}).statements ==
        Names{"dx = kappa*(mu - x) dt + sigma dW", "observe y ~ student_t(4, x, tau)", "let h = log(2)/kappa",
              "vary mu ~ normal(mu_mean, mu_sd)", "vary sigma ~ lognormal(log(sigma_median), sigma_log_sd)"});
  const auto refusal_of = [](const ModelOptions& given) { return refusal([&] { make_state_space(given); }); };
  check_says(refusal_of({.name = "ou", .noise = "poison"}), {"no law 'poison'", "poisson"});
  check_says(refusal_of({.drift = "-x/tau", .diffusion = "s", .noise = "normal"}), {"already has that name", "rename"});
  check_says(refusal_of({.name = "ou", .vary = {"nu"}}), {"--vary", "nu"});
  check_says(refusal_of({.name = "ou", .equations = "dx = s dW"}), {"equations alone"});
  check_says(refusal_of({.equations = "dx = s dW", .noise = "normal"}), {"observe y ~"});
}

// The line comes second, and @ marks the place of the caret.
void check_refused(std::string line, const std::string& cause, const std::string& cure) {
  const std::size_t at = line.find('@');
  line.erase(at, 1);
  const std::string said = refusal([&] { model_of("dx = -k*x dt + s dW1 + s dW2 + dW3\n" + line); });
  check_says(said,
             {"in line 2 of the equations", fmt::format("\n  {}\n  {}^;", line, std::string(at, ' ')), cause, cure});
}

TEST_CASE("a line that does not read is shown with a caret and a cure") {
  check_refused("dy = @a - b*y dt + dW", "no dt", "(a - b*x) dt");
  check_refused("dy = a dt + @1e-3*y + dW", "no dt", "end each term");
  check_refused("dy = @a dt dW", "more than one differential", "put + between");
  check_refused("dy@/dt = -y", "its differential", "dx = kappa");
  check_refused("@y = 3", "no differential", "let y = ");
  check_refused("@k ~ normal(0, 1)", "needs a word", "prior");
  check_refused("@+ s dW", "ends with its line", "brackets");
  check_refused("@obsreve y = x", "no statement", "observe");
  check_refused("observe Adj @Close = x", "= or ~", "backquotes");
  check_refused("observe @`Adj Close = x", "closing backquote", "observe y = x");
  check_refused("observe y ~ normal(x, tau@", "closing bracket", "add a )");
  check_refused("input u @cubic", "only linear", "input outside linear");
  check_refused("add@ 3", "to should follow", "add dose to gut");
  check_refused("reset x @now", "should end", "reset total");
  check_refused("vary k @= 3", "~ should stand", "vary mu ~");
}

TEST_CASE("a line that has no meaning is shown with a caret and a cure") {
  check_refused("corr(dW1, dW2) = @1.5", "1.5 is impossible", "from -1 to 1");
  check_refused("corr(dW1, @dW4) = 0.5", "no equation has", "dW");
  check_refused("corr(dW1, @dW1) = 0.5", "with itself", "two different");
  check_refused("let a = 1 + @a", "a refers to itself", "other names");
  check_refused("let @x = 1", "already declared, in line 1", "name of its own");
  check_refused("let @t = 1", "cannot be declared", "are taken");
  check_refused("let a = 2*@kk", "no part in the model", "k");
  check_refused("observe y ~ @norml(x, 1)", "no distribution", "normal");
  check_refused("observe y ~ @normal(x)", "takes 2 arguments", "normal(mean, sd)");
  check_refused("observe y ~ @normal(x, -1)", "above 0", "normal(mean, sd)");
  check_refused("observe y = @x^2", "linear in the states", "some noise");
  check_refused("observe y = x*@dt", "only in a state's equation", "another name");
  check_refused("observe y = x + @`a b`", "nothing declares", "input `a b`");
  check_refused("dy = @gap dt", "gap cannot stand", "for observe");
  check_refused("start @y = 0", "y is no state", "x");
  check_refused("@start x = 2*x", "depends on itself", "parameters and numbers");
  check_refused("start x ~ @poisson(3)", "no distribution", "normal");
  check_refused("add 1 to @y", "y is no state", "x");
  check_refused("prior @kk ~ normal(0, 1)", "no parameter", "k");
  check_refused("prior k ~ normal(@s, 1)", "must be numbers", "write vary");
  check_refused("fix k = @2*s", "not a number", "let k = ");
  check_refused("vary k ~ normal(@x, 1)", "x cannot stand", "constant in a series");
  check_refused("vary @kk ~ normal(0, 1)", "no part in the model", "k");
}

TEST_CASE("lines that contradict each other are refused") {
  const auto refusal_of = [](const std::string& lines) {
    return refusal([&] { model_of("dx = -k*x dt + dW1 + dW2 + dW3\n" + lines); });
  };
  check_says(refusal_of("corr(dW1, dW2) = 0.9\ncorr(dW1, dW3) = 0.9\ncorr(dW2, dW3) = -0.9"),
             {"line 4", "impossible together", "semidefinite"});
  check_says(refusal_of("corr(dW1, dW2) = 0.1\ncorr(dW2, dW1) = 0.1"), {"line 3", "already given"});
  check_says(refusal_of("let a = b\nlet b = a"), {"refers to itself, through b"});
  check_says(refusal_of("observe y = x\nobserve y = x"), {"line 3", "already observed"});
  check_says(refusal_of("start x = 0\nstart x = 1"), {"line 3", "already has a start, in line 2"});
  check_says(refusal_of("fix k = 1\nprior k ~ normal(0, 1)"), {"line 3", "k is fixed"});
  check_says(refusal_of("vary k ~ normal(0, 1)\nprior k ~ normal(0, 1)"), {"line 3", "varies by series"});
  check_says(refusal([] { model_of("# nothing"); }), {"no state", "add a line"});
}

TEST_CASE("a model's size has limits") {
  const auto refusal_of = [](const char* line, std::size_t count) {
    std::string text = "dx = a0 dW\n";
    for (std::size_t i = 0; i < count; ++i) text += fmt::format(fmt::runtime(line), i, i + 1) + '\n';
    return refusal([&] { model_of(text); });
  };
  CHECK(refusal_of("dx{0} = dW", kMostStates - 1) == "(not refused)");
  check_says(refusal_of("dx{0} = dW", kMostStates), {"more than 64 states"});
  check_says(refusal_of("dx{0} = dWa{0} + dWb{0}", 32), {"more than 64 noises"});
  check_says(refusal_of("dx{0} = b{0} dt + c{0} dW", 50), {"more than 100 free parameters"});
  check_says(refusal_of("observe y{0} = x", 65), {"more than 64 columns"});
  check_says(refusal_of("input u{0}", 65), {"more than 64 inputs"});
  check_says(refusal_of("let a{0} = a{1}", 41), {"more than 40 deep"});
  check_says(refusal_of("reset x", 1000), {"more than 1000 statements"});
  check_says(refusal_of("# a comment", 20'000), {"the limit is 200000"});
}

}  // namespace
}  // namespace bridgefit::testing
