#include "bridgefit/report.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "bridgefit/version.hpp"
#include "report/example_result.hpp"
#include "report/layout.hpp"
#include "says.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

using Json = nlohmann::ordered_json;
using testing::check_says;
using testing::example_result;

// The mean, the sd and the quantiles.
std::string shown(double mean, double sd, double q5, double q50, double q95) {
  const Row cells = summary_cells({mean, sd, q5, q50, q95});
  return cells[0] + ' ' + cells[1] + ' ' + cells[2] + ' ' + cells[3] + ' ' + cells[4];
}

std::string shown_normal(double mean, double sd) { return shown(mean, sd, mean - 1.66 * sd, mean, mean + 1.66 * sd); }

TEST_CASE("the JSON report has the promised fields, in order") {
  Json expected = Json::parse(R"json({
    "schema_version": 1,
    "version": "",
    "partial": false,
    "model": {"name": "ou", "drift": "kappa*(mu - x)", "diffusion": "sigma", "potential": null, "states": [],
              "priors": {"mu": "normal(2, 10)", "kappa": "lognormal(0, 1)"}, "fixed": {"sigma": 0.5},
              "equations": null, "engine": "bridges", "observed": [], "inputs": [], "varying": [], "walls": []},
    "data": {"observations": 3, "series": 1, "segments": 2, "skipped_rows": 1, "time_unit": "year",
             "span": 3.5, "first_value": [2.0], "last_value": [1.7], "rows": 3,
             "preparation": {"sheet": null, "wide": false, "derive": [], "since": null, "until": null, "every": 1}},
    "settings": {"seed": 18446744073709551615, "chains": 2, "draws": 2, "warmup": 150, "sweeps": 1, "level": "auto",
                 "sampler": "auto", "speed_ratio": null, "refresh_rate": null, "action": "fourth-order"},
    "parameters": {"mu": {"mean": 2.0, "sd": 0.5, "q5": 1.2, "q50": 2.01, "q95": 2.8,
                          "mcse_mean": 0.011, "ess_bulk": 2000.9, "ess_tail": 1800.0, "rhat": 1.0},
                   "kappa": {"mean": 1.08, "sd": 0.09, "q5": 0.94, "q50": 1.07, "q95": 1.23,
                             "mcse_mean": 0.002, "ess_bulk": 1900.0, "ess_tail": 2200.0, "rhat": 1.001}},
    "derived": {},
    "by_series": {},
    "discretisation": {"mean_cells": 4.0, "max_level": 1, "estimated_bias_sd": 0.012},
    "residuals": null,
    "warnings": [{"code": "low_ess", "message": "what is wrong"}],
    "notes": [],
    "advice": [],
    "timing": {"warmup_seconds": 0.125, "sampling_seconds": 0.25}})json");
  expected["version"] = std::string(version());
  CHECK(report_json(example_result()) == expected.dump(2) + '\n');
}

TEST_CASE("what is undefined is null in JSON and a dash in the table") {
  FitResult result = example_result();
  result.model.name.clear();
  result.model.fixed.clear();
  result.data.time_unit.clear();
  result.warnings.clear();
  result.parameters[0].summary = {2, NAN, 2, 2, 2, NAN, NAN, NAN, INFINITY};
  result.discretisation.estimated_bias_sd = NAN;
  check_says(report_json(result), {R"("name": null)", R"("time_unit": null)", R"("sd": null)", R"("rhat": null)",
                                   R"("estimated_bias_sd": null)", R"("fixed": {})", R"("warnings": [])"});
  const std::string table = report_table(result);
  check_says(table, {"Model  drift", "per unit of time", "1/time", "could not be estimated", "-      -  value\n"});
  CHECK(table.find("nan") == std::string::npos);
  CHECK(table.find("inf") == std::string::npos);
}

TEST_CASE("counts cover all series, and the span and end values are the first's") {
  FitResult result = example_result();
  result.data.series.push_back({.times = {0, 100}, .values = {{7, 8}}});
  const Json data = Json::parse(report_json(result))["data"];
  CHECK(data.dump() == R"({"observations":5,"series":2,"segments":3,"skipped_rows":1,"time_unit":"year",)"
                       R"("span":3.5,"first_value":[2.0],"last_value":[1.7],"rows":5,)"
                       R"("preparation":{"sheet":null,"wide":false,"derive":[],"since":null,"until":null,"every":1}})");
  check_says(report_table(result), {"5 observations of 'rate' in 2 series"});
}

TEST_CASE("the table states the model, the units, the priors, the seed and the bias") {
  CHECK(report_table(example_result()) ==
        "Model  ou: drift kappa*(mu - x), diffusion sigma\n"
        "Data   rates.csv: 3 observations of 'rate' over 3.5 years; 1 row skipped\n"
        "Time   from 'date'; rates are per year\n"
        "\n"
        "parameter   mean     sd     5%    50%    95%    MCSE  bulk ESS  tail ESS  R-hat  unit\n"
        "mu          2.00   0.50   1.20   2.01   2.80   0.011      2000      1800  1.000  value\n"
        "kappa      1.080  0.090  0.940  1.070  1.230  0.0020      1900      2200  1.001  1/year\n"
        "\n"
        "Priors          mu ~ normal(2, 10)\n"
        "                kappa ~ lognormal(0, 1)\n"
        "Fixed           sigma = 0.5\n"
        "Sampling        auto, 2 chains of 2 draws after 150 warm-up sweeps, seed 18446744073709551615, 0.38 s\n"
        "Discretisation  fourth-order action, 4.0 cells a segment on average, level up to 1\n"
        "                estimated bias 0.012 posterior sd\n");
}

TEST_CASE("the spread sets the digits") {
  CHECK(shown_normal(1e7, 0.5) == "10000000.00 0.50 9999999.17 10000000.00 10000000.83");
  CHECK(shown_normal(3e-6, 2e-7) == "3.000e-06 2.00e-07 2.668e-06 3.000e-06 3.332e-06");
  CHECK(shown_normal(1.5e12, 5e8) == "1.50000e+12 5.0e+08 1.49917e+12 1.50000e+12 1.50083e+12");
  CHECK(shown_normal(5000, 400) == "5000 400 4336 5000 5664");
  CHECK(shown_normal(-0.001, 1) == "0.00 1.00 -1.66 0.00 1.66");
  CHECK(shown_normal(0, 1e-9) == "0 1.00e-09 -1.66e-09 0 1.66e-09");
  CHECK(shown(3e20, 4e22, 0.5, 1, 3) == "3.00e+20 4.00e+22 0.50 1.00 3.00");
  CHECK(shown(1, 1, 0.0004, 0.5, 4) == "1.00 1.00 0.00040 0.50 4.00");
  CHECK(shown_normal(2.5, 0) == "2.50000 0 2.50000 2.50000 2.50000");
}

TEST_CASE("users' text stays text") {
  FitResult result = example_result();
  result.data.source = "a\x1b[2J\nb.csv";
  result.data.value_columns = {"caf\xe9"};
  result.warnings[0].message = "\"caf\xe9\"\n";
  result.parameters[1].name = "κ";
  check_says(report_table(result), {R"(a\x1b[2J\x0ab.csv)", R"('caf\xe9')", "\nκ          1.080"});
  CHECK(Json::parse(report_json(result))["warnings"][0]["message"].get<std::string>() == "\"caf\uFFFD\"\n");

  CHECK(printable("σ 温度 \U0001F600") == "σ 温度 \U0001F600");
  CHECK(display_width("σ温e\u0301") == 4);
  CHECK(printable("\xc2\x9b|\xc0\xaf|\xed\xa0\x80|\xf4\x90\x80\x80|\xe2\x82") ==
        R"(\xc2\x9b|\xc0\xaf|\xed\xa0\x80|\xf4\x90\x80\x80|\xe2\x82)");
  CHECK(printable_lines("a\r\nb") == "a\\x0d\nb");
}

TEST_CASE("a draws file has Stan's header and round-trip digits") {
  CHECK(draws_csv(example_result(), 1) ==
        "# bridgefit_version = " + std::string(version()) +
            "\n# format_version = 3\n# model = ou\n# method = sample\n# id = 2\n# num_samples = 2\n"
            "# num_warmup = 150\n# save_warmup = 0\n# thin = 1\n# algorithm = hmc\n# max_depth = 10\n"
            "# metric = unit_e\n# seed = 18446744073709551615\n"
            "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,mu,kappa\n"
            "# Adaptation terminated\n# Step size = 0.25\n# No free parameters for unit metric\n"
            "-12.5,0.75,0.25,2,3,0,14,0.30000000000000004,0.3333333333333333\n"
            "-13,0,0.25,0,1,1,15.5,10000001,5e-324\n#  Elapsed Time: see report.json\n#\n");
}

TEST_CASE("the listing of models has formulas, aliases, priors and their legend") {
  ModelDescription model = example_result().model;
  model.aliases = {"vasicek"};
  model.parameters.pop_back();
  check_says(models_table({model}, "S is a scale."), {"ou (also vasicek): drift kappa*(mu - x), diffusion sigma\n",
                                                      "  kappa ~ lognormal(0, 1)  1/time\n", "\nS is a scale.\n"});
  check_says(models_json({model}, "S is a scale."),
             {R"("schema_version": 1)", R"("vasicek")", R"x("kappa": "lognormal(0, 1)")x", "S is a scale."});
}

}  // namespace
}  // namespace bridgefit
