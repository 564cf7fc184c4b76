#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "app/program.hpp"
#include "bridgefit/report.hpp"
#include "says.hpp"
#include "support/files.hpp"
#include "support/json.hpp"

namespace bridgefit::testing {
namespace {

Words words_of(const std::string& line, const Words& more = {}) {
  Words words;
  for (std::size_t start = 0; start < line.size(); start += words.back().size() + 1) {
    words.push_back(line.substr(start, line.find(' ', start) - start));
  }
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

TEST_CASE("bridge prints marginals, and saves the paths and coefficients") {
  const ScratchFolder scratch;
  const std::string out = scratch.path("run");
  const Outcome outcome =
      run(words_of("bridge --potential x^2+time^2 --state x,time --diffusion 1 --from -pi,0 --to 1,1/2 "
                   "--duration 2 --level 3 --paths 6 --seed 1 --json --out",
                   {out}));
  REQUIRE(outcome.status == 0);
  CHECK(Json::parse(outcome.output)["marginals"].items().size() == 14);
  CHECK(read_file(out + "/report.json") == outcome.output);
  const std::string paths = read_file(out + "/paths.csv").value_or("");
  check_says(paths, {"path,chain,draw,time_,x,time\n", ",0,-3.141592653589793,0\n", ",2,1,0.5\n"});
  CHECK(std::count(paths.begin(), paths.end(), '\n') == 2 + 6 * 9);
  check_says(read_file(out + "/coefficients.csv").value_or(""), {"path,chain,draw,x_0_0,x_1_0,", "time_3_7\n1,1,"});
}

TEST_CASE("bridge and simulate exit with 2 on bad input, and with 1 if a path explodes") {
  const std::string bridge = "bridge --model gbm --fix mu=0 --from 1 ";
  const std::string simulate = "simulate --model gbm --fix mu=0 ";
  for (const auto& [line, phrase] : std::vector<std::pair<std::string, std::string>>{
           {bridge + "--fix sigma=1 --to -1 --duration 1", "above 0"},
           {bridge + "--fix sigma=1 --to 2 --duration 0", "--duration"},
           {bridge + "--fix sigma=1 --to 2", "--duration"},
           {bridge + "--fix sigma=1 --duration 1", "--to"},
           {bridge + "--to 2 --duration 1", "--fix sigma="},
           {bridge + "--fix sigma=1 --to 2 --duration 1 --level 15", "0 to 14"},
           {bridge + "--fix sigma=1 --to 2 --duration 1 --paths 2", "--out"},
           {simulate + "--fix sigma=1 --from 0", "above 0"},
           {simulate + "--fix sigma=1 --from 1 --dt -1", "--dt"},
           {simulate + "--from 1", "--fix sigma="}}) {
    const Outcome outcome = run(words_of(line));
    check_says(outcome.errors, {phrase});
    CHECK(outcome.status == 2);
  }
  const Outcome exploded = run(words_of("simulate --drift x^3 --diffusion 1 --from 2"));
  CHECK(exploded.status == 1);
  CHECK(exploded.output.empty());
}

TEST_CASE("fit recovers the parameters of simulate, and its imputed paths load again") {
  const ScratchFolder scratch;
  const std::string file = scratch.path("paths.csv");
  const std::string out = scratch.path("run");
  const Words simulate =
      words_of("simulate --model cir --fix kappa=1 --fix mu=2 --fix sigma=0.6 --from 3 --steps 400 --paths 3 --seed 1");
  REQUIRE(run(simulate, {.output = file}).status == 0);
  REQUIRE(run(words_of("fit --model cir --group path --value x --draws 200 --paths 2 --seed 1 --out", {out, file}))
              .status == 0);
  const FitResult result = load_run(out);
  const std::vector truth{1.0, 2.0, 0.6};
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const Summary& summary = result.parameters[i].summary;
    CHECK(std::abs(summary.mean - truth[i]) < 4 * summary.sd);
  }
  REQUIRE(result.paths.size() == 2);
  const Series& imputed = result.paths[1].series.at(2);
  CHECK(imputed.times.size() > 800);
  CHECK(imputed.values[0].back() == result.data.series[2].values[0].back());
  CHECK(result.sketches.size() == 3);
}

}  // namespace
}  // namespace bridgefit::testing
