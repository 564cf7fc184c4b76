#include <doctest/doctest.h>

#include "app/program.hpp"
#include "says.hpp"
#include "support/json.hpp"

namespace bridgefit::testing {
namespace {

TEST_CASE("compare ranks folders whose input has gone, and refuses other data") {
  const ScratchFolder folder;
  const auto fit = [&](const std::string& file, const std::string& model, const std::string& name) {
    REQUIRE(run({"fit", file, "--model", model, "--chains", "1", "--warmup", "60", "--draws", "20", "--seed", "1",
                 "--out", folder.path(name)})
                .status == 0);
    return folder.path(name);
  };
  std::filesystem::copy("tests/reference/cir.csv", folder.path("series.csv"));
  const std::string ou = fit(folder.path("series.csv"), "ou", "a\x1b[31m");
  const std::string cir = fit(folder.path("series.csv"), "cir", "b");
  std::filesystem::remove(folder.path("series.csv"));

  const Outcome table = run({"compare", ou, cir});
  CHECK(table.status == 0);
  check_says(table.output, {"/b predicts best", "a\\x1", "poor_fit"});
  check_says(table.errors, {"1000 draws or more", "[pareto_k]"});

  const Outcome json = run({"compare", ou, cir, "--json", "--strict"});
  CHECK(json.status == 3);
  Json worse = Json::parse(json.output)["runs"].items().at(1);
  CHECK(worse["name"].text() == ou);
  CHECK(std::stod(worse["difference"].text()) < -2 * std::stod(worse["difference_se"].text()));

  const Outcome refused = run({"compare", cir, fit("data/unemployment.csv", "ou", "c")});
  CHECK(refused.status == 2);
  check_says(refused.errors, {"different data", "1001 and 203 observations"});
  CHECK(run({"compare", cir, folder.path("none")}).status == 2);
}

}  // namespace
}  // namespace bridgefit::testing
