#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <set>

#include "bridgefit/report.hpp"
#include "report/example_result.hpp"
#include "report/page/sections.hpp"
#include "report/stored_run.hpp"
#include "support/random.hpp"

namespace bridgefit::page {
namespace {

using Values = std::vector<double>;

bool holds(const std::string& page, const std::string& part) { return page.find(part) != std::string::npos; }

std::string labels_of(const Scale& scale) {
  std::string labels;
  for (const Tick& tick : scale.ticks) labels += tick.label + '|';
  return labels + scale.title;
}

// The corners of the first mark of a class, on the grid of 4000 by 1000.
std::vector<std::pair<long, long>> corners_of(const Plot& plot, const std::string& classes) {
  const std::string markup = plot.panel().markup();
  const std::string start = "class=\"" + classes + "\" d=\"";
  std::vector<std::pair<long, long>> corners;
  std::pair<long, long> at;
  for (const char* next = &markup.at(markup.find(start) + start.size()); *next != '"';) {
    char* end = nullptr;
    at.first += std::strtol(next + 1, &end, 10);
    at.second += std::strtol(end, &end, 10);
    corners.push_back(at);
    next = *end == 'h' ? end + 2 : end;
  }
  return corners;
}

Values noise(std::size_t count, Random& random) {
  Values values(count);
  for (double& value : values) value = random.normal();
  return values;
}

FitResult small_result() {
  FitResult result = testing::example_result();
  result.model.states = {"x"};
  return result;
}

TEST_CASE("axes have short labels at round values") {
  CHECK(labels_of(linear_scale({-0.23, 0.61}, "x")) == "−0.2|0|0.2|0.4|0.6|x");
  CHECK(labels_of(linear_scale({1e7 - 0.7, 1e7 + 0.7}, "x")) == "−0.5|0|0.5|x − 10000000");
  CHECK(labels_of(linear_scale({-1e7 - 0.7, -1e7 + 0.7}, "x")) == "−0.5|0|0.5|x + 10000000");
  CHECK(labels_of(linear_scale({0, 4.1e-12}, "x")) == "0|1|2|3|4|x, in units of 10⁻¹²");
  CHECK(labels_of(log_scale({0.05, 4}, "x")) == "0.1|0.3|1|3|x (log scale)");
  for (const Extent extent :
       {Extent(), Extent{3, 3}, Extent{0, 5e-324}, Extent{-1.7e308, 1.7e308}, Extent{1, 1 + 1e-13}}) {
    const Scale scale = linear_scale(extent.padded(), "x");
    std::set<std::string> labels;
    for (const Tick& tick : scale.ticks) {
      CHECK(std::abs(scale.share(tick.value) - 0.5) < 0.501);
      CHECK(tick.label.size() <= 8);
      labels.insert(tick.label);
    }
    CHECK(labels.size() == scale.ticks.size());
    CHECK(labels.size() >= 2);
  }
}

TEST_CASE("an axis of dates follows the calendar") {
  const Data data{.time_unit = "day", .time_origin = -86'400.0 * 365};  // 1969-01-01
  CHECK(labels_of(time_scale({0, 365 * 42}, data, 5)) == "1970|1980|1990|2000|2010|");
  CHECK(labels_of(time_scale({10, 380}, data, 5)) == "Apr 1969|Jul 1969|Oct 1969|Jan 1970|");
  CHECK(labels_of(time_scale({57.5, 60.5}, data, 5)) == "28 Feb|1 Mar|2 Mar|1969");
  CHECK(labels_of(time_scale({0.7, 1.3}, data, 5)) == "18:00|21:00|2 Jan|03:00|06:00|from 1969-01-01 (UTC)");
  CHECK(time_scale({10, 380}, data, 5).ticks.front().value == doctest::Approx(31 + 28 + 31));
  CHECK(time_scale({0, 1e9}, data, 5).title.starts_with("time in days since 1969-01-01"));
  CHECK(time_text(31.5, data) == "1969-02-01 12:00");
}

TEST_CASE("thinning keeps the extremes") {
  Random random(1);
  Values y = noise(200'001, random);
  Values x(y.size());
  std::iota(x.begin(), x.end(), 0);
  y[50'000] = 10;
  y[50'001] = -10;
  y[150'000] = 8;
  y[7] = std::nan("");
  Plot plot({0, 200'000}, {-10, 10});
  plot.line(Ink::kData, x, y);
  plot.band(Ink::kBand, x, y, y);
  plot.dots(Ink::kPath, x, y);
  for (const char* mark : {"data", "band", "path dots"}) {
    const auto corners = corners_of(plot, mark);
    CHECK(corners.size() < 5000);
    for (const std::pair<long, long>& spike : {std::pair{1000L, 0L}, {1000L, 1000L}, {3000L, 100L}}) {
      CHECK(std::find(corners.begin(), corners.end(), spike) != corners.end());
    }
  }
}

TEST_CASE("formulas are typeset without a change of meaning") {
  const auto plain = [](const char* formula) {
    std::string markup = typeset(formula).markup();
    for (const std::string part : {"<i>", "</i>"}) {
      for (std::size_t at = 0; (at = markup.find(part)) != std::string::npos;) markup.erase(at, part.size());
    }
    return markup;
  };
  CHECK(plain("kappa*(mu-x)") == "κ (μ − x)");
  CHECK(plain("a/b*c*2") == "a/b · c · 2");
  CHECK(plain("a*-1e-3") == "a · −1e-3");
  CHECK(plain("-x**(a+1)*b2") == "−x<sup>a + 1</sup> b<sub>2</sub>");
  CHECK(plain("x^(a+b)^c") == "x<sup>(a + b)<sup>c</sup></sup>");
  CHECK(plain("sqrt(1 + x)^3") == "(√<span class=root>1 + x</span>)<sup>3</sup>");
  CHECK(plain("<b>") == "&lt;b&gt;");
  CHECK(
      holds(model_statement({.drift = "a - x", .diffusion = "1", .states = {"x"}}).markup(), "[<i>a</i> − <i>x</i>]"));
}

TEST_CASE("the verdict follows the gravest warning, and claims no test that was not made") {
  FitResult result = small_result();
  const auto verdict_for = [&](std::vector<Warning> warnings) {
    result.warnings = std::move(warnings);
    return fit_verdict(result).markup();
  };
  CHECK(holds(verdict_for({}), "the model is untested"));
  result.residuals.states = {{.tests = {{"outlier", 2, 0.5}}}};
  CHECK(holds(verdict_for({}), "The model fits"));
  CHECK(holds(verdict_for({{"new_code", "mind <this>"}}), "mind &lt;this&gt;."));
  CHECK(holds(verdict_for({{"prior_dominates", "a"}}), "with care"));
  CHECK(holds(verdict_for({{"prior_dominates", "a"}, {"poor_fit", "b"}}), "does not describe"));
  CHECK(holds(verdict_for({{"poor_fit", "b. Then c"}, {"rhat", "d"}}), "Do not rely"));
  CHECK(holds(verdict_for({{"poor_fit", "b. Then c"}}), "<p>Then c.</p>"));
}

TEST_CASE("a prior is cut to its parameter's range, and integrated over a parameter that it names") {
  FitResult result = small_result();
  result.model = {.name = "ckls",
                  .parameters = {{"kappa", "", "normal(0, 1)"},
                                 {"mu", "", "normal(0, 1)"},
                                 {"sigma", "", "lognormal(3 - 3*gamma, 2)"},
                                 {"gamma", "", "normal(1, 0.5)"}}};
  // Half a normal has 68% below 1. log(sigma) is normal(0, 2.5), with 38% within half an sd.
  result.parameters = {{"kappa", {.q5 = 0, .q95 = 1}, {{0.5, 0.6}}},
                       {"sigma", {.q5 = std::exp(-1.25), .q95 = std::exp(1.25)}, {{0.5, 0.6}}}};
  const std::string markup = posterior_figure(result).markup();
  CHECK(holds(markup, "holds 68%"));
  CHECK(holds(markup, "holds 38%"));
}

TEST_CASE("broken names and odd draws give a clean page") {
  FitResult result = small_result();
  result.data.value_columns = {"a\xff\x1b\"b"};
  const std::string page = report_html(result);
  CHECK(holds(page, "a\\xff\\x1b&#34;b"));
  for (const char* fault : {"\xff", "\x1b", "nan", "inf%"}) CHECK_FALSE(holds(page, fault));
}

TEST_CASE("a run is saved even if its page cannot be drawn") {
  FitResult result = small_result();
  CHECK(holds(run_files(result).at("report.html"), "id=verdict"));
  result.model.states.clear();
  CHECK_THROWS_AS(report_html(result), InputError);
  CHECK(holds(run_files(result).at("report.html"), "could not be drawn"));
}

// All that can be large is, and every value is noise, which thins worst.
FitResult huge_result(std::size_t series_count, std::size_t length, std::size_t states) {
  Random random(2);
  const std::string name(5000, '"');
  FitResult result{.model = {.diffusion = "1", .potential = "0"}, .settings = {.chains = 12, .draws = 400}};
  result.data = {.source = name, .time_column = name, .value_columns = std::vector(states, name)};
  for (std::size_t state = 0; state < states; ++state) {
    result.model.states.push_back("x" + std::to_string(state));
    result.model.potential += " + " + result.model.states.back() + "^2";
    result.residuals.states.push_back(
        {noise(series_count * (length - 1), random), noise(20, random), noise(20, random)});
  }
  for (int index = 0; index < 100; ++index) {
    ParameterResult& parameter =
        result.parameters.emplace_back(ParameterResult{std::string(100, 'p') + std::to_string(index)});
    result.model.potential += " + x0*" + parameter.name;
    result.model.parameters.push_back({parameter.name, "", "normal(0, 1)"});
    for (int chain = 0; chain < 12; ++chain) parameter.draws.push_back(noise(400, random));
    result.warnings.push_back({"rhat", name});
  }
  result.statistics.assign(12, std::vector<DrawStatistics>(400, {.divergent = true}));
  for (std::size_t index = 0; index < series_count; ++index) {
    Series& series = result.data.series.emplace_back(Series{.times = Values(length), .name = name});
    std::iota(series.times.begin(), series.times.end(), index);
    for (std::size_t state = 0; state < states; ++state) series.values.push_back(noise(length, random));
    if (index >= 8) continue;
    const auto& values = series.values;
    result.sketches.push_back({index, series.times, values, values, values, {values, values, values}});
  }
  return result;
}

TEST_CASE("the page stays under 2 MB") {
  for (const auto& [series, length, states] :
       {std::array<std::size_t, 3>{1, 300'000, 1}, {20, 3000, 3}, {3000, 5, 64}}) {
    const std::size_t bytes = report_html(huge_result(series, length, states)).size();
    INFO(bytes);
    CHECK(bytes < 2'000'000);
  }
}

}  // namespace
}  // namespace bridgefit::page
