#include <doctest/doctest.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "app/program.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

using Json = nlohmann::json;

constexpr const char* kSeries = "data/unemployment.csv";

Words fit_with(Words options) {
  options.insert(options.begin(), {"fit", kSeries, "--model", "ou"});
  return options;
}

Json report_of(Words words, const Streams& streams = {}) {
  words.emplace_back("--json");
  const Outcome outcome = run(words, streams);
  INFO(outcome.errors);
  REQUIRE(outcome.status == 0);
  return Json::parse(outcome.output);
}

std::vector<double> last_column(const std::string& draws) {
  std::vector<double> values;
  std::istringstream lines(draws);
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with('#') && !line.starts_with("lp__"))
      values.push_back(std::stod(line.substr(line.rfind(',') + 1)));
  }
  return values;
}

TEST_CASE("models lists the built-in models") {
  const Outcome outcome = run({"models"});
  CHECK(outcome.status == 0);
  check_says(outcome.output, {"ou (also vasicek): drift kappa*(mu - x), diffusion sigma\n", "kappa ~ "});
  CHECK(report_of({"models"})["models"].size() == 10);
}

TEST_CASE("a default fit prints a table, and nothing else") {
  const Outcome outcome = run(fit_with({"--seed", "1"}));
  CHECK(outcome.status == 0);
  CHECK(outcome.errors.find_first_of("\r\x1b") == std::string::npos);
  check_says(outcome.output, {"203 observations of 'rate'", "rates are per year", "\nkappa ", "1/year", "sigma ~ ",
                              "4 chains of 1000 draws", "seed 1,", "estimated bias"});
}

TEST_CASE("options reach the fit, as formulas and with minus signs") {
  const Json report = report_of({"fit",
                                 "-",
                                 "--drift",
                                 "-h*(x - m) + c",
                                 "--diffusion=s",
                                 "--fix",
                                 "c=-1/4",
                                 "--prior",
                                 "m ~ normal(6, 2)",
                                 "--init",
                                 "h=1/2",
                                 "--time",
                                 "date",
                                 "--value",
                                 "2",
                                 "--time-unit",
                                 "day",
                                 "--dt",
                                 "1/4",
                                 "--chains",
                                 "2",
                                 "--draws",
                                 "2^6",
                                 "--warmup",
                                 "1e2",
                                 "--seed",
                                 "18446744073709551615",
                                 "--level",
                                 "2",
                                 "--action",
                                 "truncated",
                                 "--quiet"},
                                {.input = kSeries});
  CHECK(report["model"]["name"].is_null());
  CHECK(report["model"]["fixed"].dump() == R"({"c":-0.25})");
  CHECK(report["model"]["priors"]["m"].get<std::string>() == "normal(6, 2)");
  CHECK(report["data"]["segments"].get<int>() == 202);
  CHECK(report["data"]["span"].get<double>() == 50.5);
  CHECK(report["data"]["time_unit"].get<std::string>() == "day");
  Json settings = report["settings"];
  CHECK(settings["sweeps"].get<int>() >= 1);
  settings.erase("sweeps");
  CHECK(settings.dump() == R"({"action":"truncated","chains":2,"draws":64,"level":2,"refresh_rate":null,)"
                           R"("sampler":"auto","seed":18446744073709551615,"speed_ratio":null,"warmup":100})");
  CHECK(report["discretisation"]["max_level"].get<int>() == 2);
  CHECK(report["parameters"].size() == 3);
  for (const char* name : {"h", "m", "s"}) CHECK(report["parameters"].at(name).at("sd").get<double>() > 0);
}

TEST_CASE("the seed that a run reports repeats it, on any number of threads") {
  const Json first = report_of(fit_with({"--draws", "50", "--threads", "2"}));
  const Json again =
      report_of(fit_with({"--draws", "50", "--threads", "1", "--seed", first["settings"]["seed"].dump()}));
  CHECK(first["parameters"].dump() == again["parameters"].dump());
}

TEST_CASE("warnings go to standard error and the report, and fail a run only under --strict") {
  const Outcome lenient = run(fit_with({"--draws", "10", "--seed", "1", "--json", "--quiet"}));
  CHECK(lenient.status == 0);
  check_says(lenient.errors, {"warning: ", "[low_ess]"});
  check_says(Json::parse(lenient.output)["warnings"].dump(), {R"("code":"low_ess")"});

  const Outcome strict = run(fit_with({"--draws", "10", "--seed", "1", "--strict"}));
  CHECK(strict.status == 3);
  check_says(strict.output, {"\nkappa "});
}

TEST_CASE("--out saves the report and the draws behind it, and replaces a run only under --force") {
  const ScratchFolder scratch;
  const std::string folder = scratch.path("run");
  const Json report = report_of(fit_with(
      {"--fix", "mu=6", "--fix", "kappa=0.1", "--chains", "2", "--draws", "50", "--seed", "3", "--out", folder}));
  CHECK(Json::parse(scratch.read("run/report.json")).dump() == report.dump());
  double mean = 0;
  for (const std::string chain : {"1", "2"}) {
    const std::string draws = scratch.read("run/draws-" + chain + ".csv");
    check_says(draws, {"# id = " + chain + '\n', "# num_samples = 50\n", "# seed = 3\nlp__,", ",energy__,sigma\n"});
    const std::vector<double> values = last_column(draws);
    CHECK(values.size() == 50);
    for (const double value : values) mean += value / 100;
  }
  CHECK(mean == doctest::Approx(report["parameters"]["sigma"]["mean"].get<double>()).epsilon(1e-13));

  const Outcome again = run(fit_with({"--out", folder}));
  CHECK(again.status == 2);
  check_says(again.errors, {"hint: add --force"});
  CHECK(run(fit_with({"--out", folder, "--force", "--prior", "kapa ~ normal(0, 1)"})).status == 2);
  CHECK(Json::parse(scratch.read("run/report.json")).dump() == report.dump());

  CHECK(run(fit_with({"--out", folder, "--force", "--chains", "1", "--draws", "10"})).status == 0);
  check_says(scratch.read("run/draws-1.csv"), {"# num_samples = 10\n"});
  CHECK(!std::filesystem::exists(folder + "/draws-2.csv"));
}

TEST_CASE("a model's errors exit with 2 and leave no folder") {
  const ScratchFolder scratch;
  const Outcome outcome = run({"fit", kSeries, "--model", "vasicekk", "--out", scratch.path("run")});
  CHECK(outcome.status == 2);
  check_says(outcome.errors, {"error: ", "hint: did you mean vasicek?"});
  CHECK(scratch.list().empty());
}

TEST_CASE("a terminal shows progress, and a signal wipes it and sets the exit status") {
  for (const int signal : {SIGINT, SIGTERM}) {
    Terminal terminal;
    Program program(fit_with({"--warmup", "1e5", "--draws", "1e5", "--threads", "1"}), {.errors = terminal.path()});
    check_says(terminal.read_until("%", 60), {"warm-up  [", "%"});
    program.signal(signal);
    CHECK(program.wait().status == -signal);
    check_says(terminal.read_until("[partial]", 60), {"\r\x1b[Kwarning: the run was stopped"});
  }
}

TEST_CASE("--quiet shows no progress on a terminal") {
  Terminal terminal;
  const Program program(fit_with({"--warmup", "1e5", "--draws", "1e5", "--threads", "1", "--quiet"}),
                        {.errors = terminal.path()});
  CHECK(terminal.read_until("%", 1).empty());
}

}  // namespace
}  // namespace bridgefit::testing
