// The limits of docs/limits.md. Each run has caps on its CPU time and its memory, and dies by a signal past the first.
#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cctype>
#include <functional>

#include "app/program.hpp"
#include "samplers.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

const std::string kSeries = "data/unemployment.csv";
const Words kFit{"fit", kSeries, "--model", "ou"};
const Words kSimulate{"simulate", "--drift", "-x", "--diffusion", "1", "--from", "0"};
const Words kBridge{"bridge", "--drift", "-x", "--diffusion", "1", "--from", "0", "--to", "1", "--duration", "1"};

Words joined(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

// What the program said, having exited with that status.
std::string capped(const Words& words, int status, int seconds = 1, const std::string& memory = "-v 200000") {
  const std::string caps = fmt::format("ulimit -t {} && ulimit {}", seconds, memory);
  const Outcome outcome = Program(joined(words, {"--threads", "1", "--seed", "1"}), {}, caps).wait();
  INFO(words.front(), " ... ", words.back().substr(0, 80), ": ", outcome.errors);
  CHECK(outcome.status == status);
  return outcome.errors + outcome.output;
}

std::string listed(int count, const std::string& between, const std::function<std::string(int)>& item) {
  std::string text;
  for (int i = 0; i < count; ++i) text += (i == 0 ? "" : between) + item(i);
  return text;
}

std::string state(int number) { return fmt::format("x{}", number); }

// Each command, with a model that is given by these options and has that many states.
std::vector<Words> commands_with(const Words& model, int states = 1) {
  const std::string point = listed(states, ",", [](int) { return "0.5"; });
  return {joined({"simulate", "--from", point}, model),
          joined({"bridge", "--from", point, "--to", point, "--duration", "1"}, model),
          joined({"fit", kSeries}, model)};
}

struct SavedRun : ScratchFolder {
  SavedRun() { capped(joined(kFit, {"--warmup", "20", "--draws", "5", "--out", path("run")}), 0, 5); }
  Words forecast(const Words& options) const { return joined({"forecast", path("run"), "--horizon", "1"}, options); }
};

TEST_CASE("a model past a limit is refused at once by every command") {
  const auto check = [](const Words& model, const std::string& phrase) {
    for (const Words& command : commands_with(joined(model, {"--diffusion", "1"}))) {
      check_says(capped(command, 2), {phrase});
    }
  };
  check({"--drift", listed(10'001, "+", [](int) { return "x"; })}, "the limit is 20000");
  check({"--drift", std::string(101, '(') + 'x' + std::string(101, ')')}, "more than 100 deep");
  check({"--drift", listed(101, "+", state)}, "more than 100 free parameters");
  check({"--potential", "x1^2", "--state", listed(65, ",", state)}, "the limit is 64");
  const std::string sines = listed(1500, "+", [](int i) { return fmt::format("sin({}*x)", i); });
  check_says(capped({"fit", kSeries, "--drift", sines, "--diffusion", "s"}, 2), {"too many terms"});
}

// These take one or two seconds, so their cap leaves room for a slow machine.
TEST_CASE("derivatives that grow too large, or take too long, are refused") {
  const auto refusal_of = [](const std::string& potential, int states) {
    const Words model{"--diffusion", "1", "--state", listed(states, ",", state), "--potential", potential};
    return capped(commands_with(model, states).front(), 2, 5);
  };
  check_says(refusal_of("exp(-sin(" + listed(64, "*", state) + "))", 64), {"grow past 400000 terms", "fewer"});
  const auto pair = [](int i) { return fmt::format("cos(x{}-x{})", i / 30, 30 + i % 30); };
  check_says(refusal_of(listed(900, "+", pair), 60), {"20000000 steps", "fewer"});
}

TEST_CASE("a count past its limit is refused at once") {
  for (const Words& command : {kFit, kBridge}) {
    check_says(capped(joined(command, {"--level", "15"}), 2), {"--level", "14"});
    check_says(capped(joined(command, {"--chains", "1001"}), 2), {"--chains", "1000"});
    check_says(capped(joined(command, {"--draws", "100000001"}), 2), {"--draws", "100000000"});
    check_says(capped(joined(command, {"--warmup", "100000001"}), 2), {"--warmup", "100000000"});
    check_says(capped(joined(command, {"--sweeps", "10001"}), 2), {"--sweeps", "10000"});
    check_says(capped(joined(command, {"--draws", "1e10"}), 2), {"--draws", "too large"});
  }
  check_says(capped(joined(kBridge, {"--chains", "1000", "--draws", "1e8"}), 2), {"the limit is", "--draws"});
  check_says(capped(joined(kSimulate, {"--steps", "2e9", "--paths", "2e9"}), 2), {"the limit is", "--steps"});
  check_says(capped(joined(kFit, {"--prior", "kappa ~ gamma(1e10, 1)"}), 2), {"shape", "1e+09"});
  check_says(capped(joined(kFit, {"--config", "/dev/zero"}), 2), {"limit of 1048576 bytes"});
  const SavedRun run;
  check_says(capped(run.forecast({"--steps", "1000001"}), 2), {"--steps", "1000000"});
  check_says(capped(run.forecast({"--paths", "100000001"}), 2), {"--paths", "100000000"});
  check_says(capped(run.forecast({"--paths", "1e8", "--steps", "1000"}), 2), {"2 GB"});
}

TEST_CASE("a run that would pass the memory is refused before it starts, with the cure for its largest part") {
  const SavedRun run;
  const std::string out = run.path("out");
  check_says(capped(joined(kFit, {"--level", "12"}), 2), {"needs about", "level 12", "ulimit -v", "lower --level"});
  check_says(capped(joined(kFit, {"--draws", "1e6"}), 2, 1, "-d 200000"), {"the draws", "ulimit -d", "fewer --draws"});
  check_says(capped(joined(kFit, {"--paths", "4000", "--out", out}), 2), {"imputed paths", "fewer --paths"});
  check_says(capped(joined(kBridge, {"--draws", "5e6"}), 2), {"the draws", "fewer --draws"});
  check_says(capped(joined(kBridge, {"--level", "14", "--chains", "1000", "--draws", "1"}), 2), {"lower --level"});
  check_says(capped(joined(kBridge, {"--level", "10", "--out", out}), 2), {"are kept", "--paths"});
  check_says(capped(joined(kSimulate, {"--steps", "5e7"}), 2), {"needs about", "fewer --steps"});
  check_says(capped(run.forecast({"--paths", "1e6", "--steps", "100"}), 2), {"needs about", "fewer --paths"});
  CHECK(run.list() == "run");
  // With no cap but the machine's: it would take terabytes.
  const Outcome huge = testing::run(joined(kFit, {"--chains", "1000", "--draws", "1e8"}));
  CHECK(huge.status == 2);
  check_says(huge.errors, {" TB "});
}

TEST_CASE("levels that outgrow the memory, and an allocation that fails, stop the run with a cure") {
  const ScratchFolder folder;
  const auto rows = [&](int count) {
    return folder.write("rows.csv", listed(count, "\n", [](int i) { return std::to_string(i % 7 * (i % 5)); }));
  };
  check_says(
      capped({"fit", rows(5000), "--dt", "1", "--drift", "-1e5*x", "--diffusion", "s", "--sampler", "hmc"}, 1, 5),
      {"refining", "level 10", "lower --level"});
  check_says(capped({"fit", rows(2'000'000), "--dt", "1", "--model", "ou"}, 1, 5, "-d 20000"), {"out of memory"});
}

TEST_CASE("an event rate that explodes names its segment and parameters") {
  const ScratchFolder folder;
  const std::string file = folder.write("steep.csv", "t,x\n0,2\n5,3\n10,2\n");
  const Words fit{"fit",     file, "--drift",  "a - 1e7*x^3", "--diffusion", "1", "--prior", "a ~ normal(0, 1)",
                  "--level", "2",  "--chains", "1",           "--warmup",    "2", "--draws", "2"};
  for (const std::string sampler : kSamplerNames) {
    const bool has_events = sampler != "auto" && sampler != "mala" && sampler != "hmc";
    const std::string said = capped(joined(fit, {"--sampler", sampler}), has_events ? 1 : 0, 10);
    check_says(said, {has_events ? "steep.csv, lines " : "warning: "});
    if (has_events) check_says(said, {"event rate explodes at a = "});
  }
}

bool has_word(const std::string& text, const std::string& word) {
  const auto is_letter = [&](std::size_t at) { return at < text.size() && std::isalnum(text[at] & 0xFF) != 0; };
  for (std::size_t at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) {
    if (!is_letter(at - 1) && !is_letter(at + word.size())) return true;
  }
  return false;
}

TEST_CASE("no report holds NaN, however few the draws or odd the series") {
  const ScratchFolder folder;
  const auto check = [&](const Words& words, int status) {
    std::string all = capped(joined(words, {"--out", folder.path("out"), "--force"}), status, 10);
    for (const auto& file : std::filesystem::directory_iterator(folder.path(status == 0 ? "out" : "."))) {
      const std::string type = file.path().extension();
      const bool is_report = type == ".csv" || type == ".html" || type == ".json";
      if (status == 0 && is_report && file.path().stem() != "result")
        all += folder.read("out/" + file.path().filename().string());
    }
    for (const char* word : {"nan", "NaN", "inf", "Infinity"}) CHECK_MESSAGE(!has_word(all, word), word, words.back());
  };
  CHECK(has_word("1,-nan,2", "nan"));
  for (const char* draws : {"1", "2", "5"}) {
    const Words few{"--chains", "1", "--warmup", "0", "--paths", "1", "--draws", draws};
    check(joined(kBridge, few), 0);
    check(joined(kFit, few), 0);
    check({"forecast", folder.path("out"), "--horizon", "1", "--cross", "9", "--paths", draws}, 0);
  }
  const auto check_series = [&](const std::string& rows, int status) {
    check({"fit", "--model", "ou", "--warmup", "30", "--draws", "10", folder.write("series.txt", "t,x\n" + rows)},
          status);
  };
  check_series("0,1\n1,2\n", 2);
  check_series("0,1\n1,1\n2,1\n3,1\n", 2);
  check_series("0,1e300\n1,-1e300\n2,1\n", 2);
  check_series("0,1\n1,2\n2,1.5\n", 0);
  check_series("0,1\n1,2\n2,3\n3,4\n4,5\n", 0);
  check_series("0,1\n1,1\n2,1\n3,1e12\n4,1\n", 0);
  check({"bridge", "--drift", "-x", "--diffusion", "1", "--from", "-1e308", "--to", "1e308", "--duration", "1",
         "--warmup", "10", "--draws", "5"},
        1);
}

}  // namespace
}  // namespace bridgefit::testing
