#include <doctest/doctest.h>

#include <filesystem>

#include "app/program.hpp"
#include "bridgefit/report.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

const std::string kDosed =
    "input dose\nadd dose to x\ndx = -k*x dt + 0.1 dW\nstart x = 0\nobserve level ~ normal(x, tau)\n"
    "let half_life = log(2)/k\n";
constexpr const char* kDesign = "id,t,dose\na,0,5\na,1,.\na,2,.\na,2,.\na,3,2\na,4,.\nb,0,3\nb,1.5,.\nb,2,.\nb,5,.\n";

Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

std::string output_of(const Words& words) {
  const Outcome outcome = run(words);
  INFO(outcome.errors);
  REQUIRE(outcome.status == 0);
  return outcome.output;
}

std::string refusal_of(const Words& words) {
  const Outcome outcome = run(words);
  CHECK(outcome.status == 2);
  return outcome.errors;
}

// A model's file, and data simulated from it.
struct Study {
  ScratchFolder scratch;
  std::string model = scratch.write("dosed.sde", kDosed);
  std::string data = scratch.write(
      "data.txt", output_of({"simulate", "--model-file", model, "--fix", "k=0.5", "--fix", "tau=0.1", "--times",
                             scratch.write("design.csv", kDesign), "--group", "id", "--seed", "1"}));
  Words sampling{"--chains", "2", "--warmup", "80", "--draws", "40", "--seed", "1"};
  Words fit = Words{"fit", data, "--model-file", model, "--group", "id"} + sampling;
};

TEST_CASE("simulate writes what fit and inspect read with the same equations") {
  const Study study;
  CHECK(study.scratch.read("data.txt").starts_with("id,t,dose,level\na,0,5,"));
  check_says(output_of({"inspect", study.data, "--model-file", study.model, "--group", "id"}),
             {"'dose': 2 to 5", "Repeated"});
  check_says(output_of(study.fit + Words{"--out", study.scratch.path("run")}),
             {"half_life", "Equations", "prior tau ~"});
  CHECK(load_run(study.scratch.path("run")).derived.at(0).summary.q50 == doctest::Approx(1.386).epsilon(0.2));
  CHECK(study.scratch.read("run/states.csv").starts_with("series,time,state,mean,"));
  CHECK(study.scratch.read("run/report.html").find("id=equations") != std::string::npos);
}

TEST_CASE("a run repeats from its configuration without the model's file") {
  const Study study;
  output_of(study.fit + Words{"--out", study.scratch.path("run")});
  const std::string configuration =
      study.scratch.write("fit.json", R"({"input": "data.txt", "model-file": "dosed.sde", "group": "id"})");
  output_of(Words{"fit", "--config", configuration, "--out", study.scratch.path("beside")} + study.sampling);
  std::filesystem::remove(study.model);
  output_of({"fit", "--config", study.scratch.path("run/config.json"), "--out", study.scratch.path("again")});
  CHECK(study.scratch.read("beside/draws-1.csv") == study.scratch.read("run/draws-1.csv"));
  CHECK(study.scratch.read("again/draws-1.csv") == study.scratch.read("run/draws-1.csv"));
}

TEST_CASE("a checkpoint refuses other equations or inputs, but takes other comments") {
  const Study study;
  const Words resume = study.fit + Words{"--out", study.scratch.path("run"), "--resume"};
  output_of(resume);
  CHECK(study.scratch.read("run/checkpoint.bin").starts_with("bridgefit checkpoint, format_version 2\n"));
  study.scratch.write("dosed.sde", "# a remark\n" + kDosed);
  output_of(resume);
  study.scratch.write("dosed.sde", kDosed + "let twice = 2*k\n");
  check_says(refusal_of(resume), {"another run", "of the equations"});
  study.scratch.write("dosed.sde", kDosed + "prior k ~ gamma(2, 2)\n");
  check_says(refusal_of(resume), {"--prior for k", "gamma(2,2)"});
  std::string data = study.scratch.read("data.txt");
  study.scratch.write("data.txt", data.replace(data.find("a,0,5"), 5, "a,0,6"));
  check_says(refusal_of(resume), {"the checksum of the data's inputs"});
}

TEST_CASE("a drift that names the time is stored in format version 2") {
  const ScratchFolder scratch;
  output_of({"fit", "data/unemployment.csv", "--drift", "a*sin(t)", "--diffusion", "s", "--chains", "1", "--warmup",
             "20", "--draws", "5", "--seed", "1", "--out", scratch.path()});
  CHECK(scratch.read("checkpoint.bin").starts_with("bridgefit checkpoint, format_version 2\n"));
  check_says(scratch.read("config.json"), {"\"format_version\": 2"});
}

TEST_CASE("--each reports derived quantities") {
  const Study study;
  const Words each = Words{"fit", study.data, "--model-file", study.model, "--each", "id"} + study.sampling;
  check_says(output_of(each + Words{"--out", study.scratch.path("each")}), {"add dose to x", "half_life", "2 fitted"});
  check_says(study.scratch.read("each/series.csv"), {"\nb,half_life,"});
  check_says(refusal_of(each + Words{"--prior", "kk ~ normal(0, 1)"}), {"kk"});
}

TEST_CASE("a column that the file lacks is blamed on the equations, whichever engine they need") {
  for (const std::string law : {"= x", "~ normal(x, tau)"}) {
    check_says(refusal_of({"fit", "data/unemployment.csv", "--equations", "dx = s dW; observe rte " + law}),
               {"no column rte, which the model's equations observe", "did you mean rate?"});
  }
}

TEST_CASE("options that do not go together are refused") {
  const Study study;
  const Words simulate{"simulate", "--model-file", study.model, "--fix", "k=1", "--fix", "tau=1"};
  check_says(refusal_of(simulate + Words{"--group", "id"}), {"--group", "--times"});
  check_says(refusal_of(simulate + Words{"--times", study.data, "--group", "id", "--steps", "5"}),
             {"--steps and --times"});
  check_says(refusal_of({"bridge", "--noise", "normal"}), {"no option --noise"});
}

}  // namespace
}  // namespace bridgefit::testing
