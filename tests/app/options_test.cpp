#include <doctest/doctest.h>

#include "app/program.hpp"
#include "bridgefit/version.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

// What the program said, having exited with 2 and printed no result.
std::string refused(const Words& words) {
  const Outcome outcome = run(words);
  INFO(outcome.errors);
  CHECK(outcome.status == 2);
  CHECK(outcome.output.empty());
  CHECK(outcome.errors.starts_with("error: "));
  return outcome.errors;
}

std::string fit_refused(Words options) {
  options.insert(options.begin(), {"fit", "data/unemployment.csv", "--model", "ou"});
  return refused(options);
}

TEST_CASE("help and the version go to standard output") {
  CHECK(run({"--version"}).output == "bridgefit " + std::string(version()) + '\n');
  const Outcome general = run({"--help"});
  CHECK(general.status == 0);
  check_says(general.output, {"\n  fit ", "\n  models ", "Examples:", "Exit status"});

  const Outcome fit = run({"fit", "--nonsense", "--help"});
  CHECK(fit.status == 0);
  check_says(fit.output, {"Usage: bridgefit fit FILE", "--prior", "--time-unit UNIT", "(default 1000)", "Examples:"});
  CHECK(run({"help", "fit"}).output == fit.output);
  CHECK(run({"fit", "-h"}).output == fit.output);

  const Outcome bare = run({});
  CHECK(bare.status == 2);
  CHECK(bare.errors == general.output);
}

TEST_CASE("unknown commands and options get a spelling hint") {
  check_says(refused({"fitt"}), {"'fitt'", "\nhint: did you mean fit?"});
  check_says(refused({"--verison"}), {"did you mean --version?"});
  check_says(fit_refused({"--chians", "2"}), {"--chians", "did you mean --chains?"});
  check_says(fit_refused({"--diff=1"}), {"no option --diff\n", "did you mean --diffusion?"});
  check_says(fit_refused({"-seed", "1"}), {"did you mean --seed?"});
  check_says(fit_refused({"--zzzzzz"}), {"bridgefit fit --help"});
  check_says(fit_refused({"--zzzzzz="}), {"no option --zzzzzz"});
  check_says(refused({"models", "--seed", "1"}), {"models has no option --seed"});
}

TEST_CASE("a command line of the wrong shape is refused") {
  check_says(refused({"fit", "--model", "ou"}), {"needs a FILE"});
  check_says(refused({"models", "ou"}), {"'ou'"});
  check_says(refused({"fit", "--model", "ou", "--", "--help"}), {"--help"});
  check_says(fit_refused({"--prior", "mu", "~", "normal(0,1)"}), {"one FILE", "quotes"});
  check_says(fit_refused({"--seed"}), {"--seed needs a value"});
  check_says(fit_refused({"--out="}), {"--out needs a value"});
  check_says(fit_refused({"--out", ""}), {"--out needs a value"});
  check_says(fit_refused({"--out", "--json"}), {"--out needs a value"});
  check_says(fit_refused({"--json=yes"}), {"--json takes no value"});
  check_says(fit_refused({"--model", "cir"}), {"--model is given twice"});
}

TEST_CASE("a bad value is refused under its option's name") {
  check_says(fit_refused({"--draws", "many"}), {"--draws many", "not a number"});
  check_says(fit_refused({"--draws", "2.5"}), {"--draws 2.5", "whole number"});
  check_says(fit_refused({"--draws", "1e12"}), {"too large"});
  check_says(fit_refused({"--chains", "0"}), {"--chains 0", "1 or more"});
  check_says(fit_refused({"--seed", "-1"}), {"--seed -1"});
  check_says(fit_refused({"--seed", "18446744073709551616"}), {"whole number from 0"});
  check_says(fit_refused({"--level", "fine"}), {"--level auto"});
  check_says(fit_refused({"--dt", "1/0"}), {"--dt 1/0"});
  check_says(fit_refused({"--value", "a,,b"}), {"--value a,,b", "empty"});
  check_says(fit_refused({"--fix", "sigma"}), {"--fix sigma=0.5"});
  check_says(fit_refused({"--fix", "mu=1,sigma=2"}), {"repeat the option"});
  check_says(fit_refused({"--init", "mu=1", "--init", "mu = 2"}), {"mu is given twice"});
}

TEST_CASE("bad data are refused, and users' text cannot steer the terminal") {
  const ScratchFolder scratch;
  const std::string file = scratch.write("in.csv", "t,x\n0,1.0\n1,1.4\n2,0.9\n3,1.2o\n4,1.1\n");
  check_says(refused({"fit", file, "--model", "ou"}), {"line 5", "1.2o"});
  check_says(refused({"fit", scratch.path("absent.csv"), "--model", "ou"}), {"absent.csv"});
  check_says(refused({"a\x1b[2J\xff"}), {R"(a\x1b[2J\xff)"});
}

TEST_CASE("a result that cannot be written is a failure") {
  if (!std::filesystem::exists("/dev/full")) return;
  const Outcome outcome = run({"--version"}, {.output = "/dev/full"});
  CHECK(outcome.status == 1);
  check_says(outcome.errors, {"error: cannot write to standard output"});
}

}  // namespace
}  // namespace bridgefit::testing
