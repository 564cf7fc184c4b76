#include <doctest/doctest.h>

#include <chrono>
#include <csignal>
#include <thread>

#include "app/program.hpp"
#include "bridgefit/report.hpp"
#include "run/stored_chains.hpp"
#include "same_result.hpp"
#include "says.hpp"
#include "support/json.hpp"
#include "support/random.hpp"

namespace bridgefit::testing {
namespace {

namespace fs = std::filesystem;

Words joined(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

const Words kFit{"fit", "data/treasury_bill.csv", "--model", "cir"};
const Words kSine{"--model", "sine", "--fix", "alpha=0.7", "--fix", "sigma=1", "--from", "0"};

void pause(double seconds) { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }

void wait_until(const std::function<bool()>& holds) {
  for (int turn = 0; turn < 100'000 && !holds(); ++turn) pause(0.001);
  REQUIRE(holds());
}

TEST_CASE("a run that is killed at 50 random moments resumes to the unbroken one") {
  Random random(9);
  int kills = 0;
  int kills_with_progress = 0;
  // A run takes as many kills as it needs to finish, so the test does not depend on the machine's speed.
  for (int round = 0; kills < 50; ++round) {
    const ScratchFolder scratch;
    const char* sampler = std::array{"auto", "zigzag", "mala"}[round % 3];
    const Words fit = joined(kFit, {"--sampler", sampler, "--chains", "3", "--warmup", "200", "--draws", "300",
                                    "--paths", "2", "--seed", std::to_string(round), "--quiet", "--out"});
    const double start = seconds_now();
    REQUIRE(run(joined(fit, {scratch.path("whole")})).status == 0);
    double longest = (seconds_now() - start) / 3;
    for (int status = -SIGKILL; status != 0; longest *= 1.05) {
      const std::string before = scratch.read("run/checkpoint.bin");
      Program program(joined(fit, {scratch.path("run"), "--resume", "--threads", std::to_string(1 + random() % 3),
                                   "--checkpoint-every", random() % 4 == 0 ? "0" : "0.005"}));
      pause(longest * random.uniform());
      program.signal(SIGKILL);
      const Outcome outcome = program.wait();
      status = outcome.status;
      REQUIRE_MESSAGE((status == 0 || status == -SIGKILL), outcome.errors);
      if (fs::exists(scratch.path("run/report.json"))) CHECK_NOTHROW(load_run(scratch.path("run")));
      kills += status != 0 ? 1 : 0;
      kills_with_progress += status != 0 && scratch.read("run/checkpoint.bin") != before ? 1 : 0;
    }
    CHECK(same_result(load_run(scratch.path("run")), load_run(scratch.path("whole"))));
    CHECK(scratch.list("run") == scratch.list("whole"));
  }
  CHECK(kills_with_progress > 0);
}

TEST_CASE("a signal keeps a fit's draws in a partial report, from which it resumes") {
  for (const int signal : {SIGINT, SIGTERM}) {
    const ScratchFolder scratch;
    const Words fit = joined(kFit, {"--chains", "2", "--warmup", "50", "--json", "--out"});
    const Words resumed = joined(fit, {scratch.path("run"), "--resume"});
    Program program(joined(resumed, {"--draws", "1e6", "--checkpoint-every", "0.02", "--strict"}));
    wait_until([&] {
      const std::string bytes = scratch.read("run/checkpoint.bin");
      return !bytes.empty() && StoredChains::read(bytes, "").timing.sampling_seconds > 0.1;
    });
    const Outcome second = run(resumed);
    CHECK(second.status == 2);
    check_says(second.errors, {"another run"});
    program.signal(signal);
    program.signal(signal);
    const Outcome stopped = program.wait();
    CHECK(stopped.status == -signal);
    check_says(stopped.errors, {"no checkpoint", "warning: the run was stopped", "--resume", "[partial]"});
    CHECK(stopped.output == scratch.read("run/report.json"));
    const FitResult partial = load_run(scratch.path("run"));
    CHECK(partial.partial);
    REQUIRE(partial.settings.draws > 0);

    // The other chain may be ahead, and the refusal says by how much.
    const std::string hint = run(joined(resumed, {"--draws", "1"})).errors;
    const std::string draws = std::to_string(std::stoi(hint.substr(hint.find("give --draws") + 12)) + 10);
    CHECK(run({"fit", "--config", scratch.path("run/config.json"), "--out", scratch.path("run"), "--resume", "--draws",
               draws})
              .status == 0);
    CHECK(run(joined(fit, {scratch.path("whole"), "--draws", draws, "--seed", std::to_string(*partial.settings.seed)}))
              .status == 0);
    CHECK((scratch.read("run/draws-2.csv") == scratch.read("whole/draws-2.csv")));
    check_says(scratch.read("run/report.json"), {"\"partial\": false"});
  }
}

TEST_CASE("a signal keeps a bridge's draws, and stops the other commands") {
  const ScratchFolder scratch;
  const auto stopped = [](const Words& words, const std::string& sign, int signal) {
    Terminal terminal;
    Program program(joined(words, {"--threads", "1"}), {.errors = terminal.path()});
    check_says(terminal.read_until(sign, 60), {sign});
    program.signal(signal);
    const Outcome outcome = program.wait();
    CHECK(outcome.status == -signal);
    return outcome.output;
  };
  const Words bridge = joined(joined({"bridge"}, kSine), {"--to", "1", "--duration", "5", "--sweeps", "200"});
  check_says(stopped(joined(bridge, {"--draws", "100001", "--paths", "9000", "--out", scratch.path("bridge")}),
                     "sampling", SIGINT),
             {"Partial", "of 100001 draws"});
  const Json report = Json::parse(scratch.read("bridge/report.json"));
  CHECK(report.find("partial")->text() == "true");
  // Zeros in place of the draws that were never made would show.
  CHECK(std::stod(report.find("marginals")->items().back().find("q50")->text()) > 0.3);
  check_says(scratch.read("bridge/report.html"), {"stopped before its end"});

  CHECK(stopped(joined(joined({"simulate"}, kSine), {"--dt", "100", "--steps", "1e6"}), "%", SIGTERM).empty());
  REQUIRE(run(joined(kFit, {"--draws", "50", "--out", scratch.path("run")})).status == 0);
  const std::string files = scratch.list("run");
  stopped({"forecast", scratch.path("run"), "--horizon", "1000", "--steps", "1", "--paths", "1e6", "--out",
           scratch.path("run")},
          "%", SIGINT);
  CHECK(scratch.list("run") == files);
}

TEST_CASE("the options of long runs need a folder") {
  check_says(run(joined(kFit, {"--resume"})).errors, {"--resume needs", "--out"});
  check_says(run(joined(kFit, {"--checkpoint-every", "1"})).errors, {"--checkpoint-every needs", "--out"});
  const ScratchFolder scratch;
  const Outcome outcome = run(joined(kFit, {"--checkpoint-every", "-1", "--out", scratch.path("run")}));
  CHECK(outcome.status == 2);
  check_says(outcome.errors, {"--checkpoint-every is -1"});
  CHECK(scratch.list().empty());
}

TEST_CASE("a configuration repeats a fit's paths, and a bridge") {
  const ScratchFolder scratch;
  const Words bridge{"bridge", "--potential", "x^2+y^2", "--state",    "x,y", "--diffusion", "1",  "--from",
                     "-pi,0",  "--to",        "1,1/3",   "--duration", "2",   "--clock",     "100"};
  for (const Words& words : {kFit, bridge}) {
    REQUIRE(run(joined(words, {"--draws", "20", "--paths", "3", "--force", "--out", scratch.path("a")})).status == 0);
    const Words again{words.front(), "--config", scratch.path("a/config.json")};
    CHECK(run(again).status == 0);
    REQUIRE(run(joined(again, {"--force", "--out", scratch.path("b")})).status == 0);
    check_says(scratch.read("b/paths.csv"), {"\n3,"});
    CHECK((scratch.read("b/paths.csv") == scratch.read("a/paths.csv")));
    CHECK(scratch.read("b/config.json") == scratch.read("a/config.json"));
  }
}

}  // namespace
}  // namespace bridgefit::testing
