#include <doctest/doctest.h>

#include "app/program.hpp"
#include "says.hpp"
#include "support/json.hpp"

namespace bridgefit::testing {
namespace {

TEST_CASE("forecast needs only the run's folder, and saves its files beside the run") {
  const ScratchFolder scratch;
  const std::string input = scratch.write("in.csv",
                                          "site,date,\"=a,b\"\n"
                                          "@x,2020-01-01,1.0\n@x,2020-02-01,1.3\n@x,2020-03-01,0.9\n@x,2020-04-01,1.2\n"
                                          "y,2020-01-01,2.0\ny,2020-02-01,1.8\ny,2020-03-01,2.1\n");
  const std::string folder = scratch.path("run");
  const Words fit{"fit", input, "--group", "site", "--model", "gbm", "--draws", "100", "--out", folder, "--force"};
  REQUIRE(run(fit).status == 0);
  const std::string report = scratch.read("run/report.json");
  std::filesystem::rename(input, scratch.path("moved.csv"));

  Words words{"forecast",   folder,    "--horizon", "2 months", "--cross", "=a,b=1.5", "--quantiles",
              "0.975,1/40", "--paths", "500",       "--keep",   "3",       "--seed",   "7"};
  check_says(run(words).output,
             {"@x: =a,b, from 1.2 at 2020-04-01", "2.5%", "\n2020-06-01 ", "rises to 1.5", "falls to"});

  words.insert(words.end(), {"--out", folder, "--json"});
  const Outcome outcome = run(words);
  INFO(outcome.errors);
  REQUIRE(outcome.status == 0);
  CHECK(scratch.read("run/forecast.json") == outcome.output);
  CHECK(scratch.read("run/report.json") == report);
  Json document = Json::parse(outcome.output);
  Json second = document["series"].items().at(1);
  CHECK(second["dates"].items().back().text() == "2020-05-01");
  CHECK(second["crossings"].items().at(0).find("direction")->text() == "down");
  const std::string quantiles = scratch.read("run/forecast.csv");
  check_says(quantiles, {"series,time,date,state,mean,q2.5,q97.5\n'@x,", ",2020-04-01,\"'=a,b\",1.2,1.2,1.2\n"});
  const std::string paths = scratch.read("run/forecast-paths.csv");
  CHECK(std::count(paths.begin(), paths.end(), '\n') == 1 + 2 * 3 * 3);

  check_says(run(words).errors, {"forecast", "--force"});
  std::filesystem::rename(scratch.path("moved.csv"), input);
  REQUIRE(run(fit).status == 0);
  CHECK(scratch.list("run").find("forecast") == std::string::npos);

  CHECK(run({"forecast", folder, "--horizon", "pi/12", "--paths", "10"}).status == 0);
  CHECK(run({"forecast", folder, "--horizon", "2*pi", "--paths", "10"}).status == 0);
  for (const Words& bad :
       {Words{"forecast", folder}, Words{"forecast", folder, "--horizon", "3 dais"},
        Words{"forecast", folder, "--horizon", "1", "--cross", "-1"}, Words{"forecast", input, "--horizon", "1"}}) {
    const Outcome refused = run(bad);
    CHECK(refused.status == 2);
    check_says(refused.errors, {"hint: "});
  }
}

}  // namespace
}  // namespace bridgefit::testing
