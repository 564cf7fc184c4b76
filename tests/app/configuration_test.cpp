#include "report/configuration.hpp"

#include <doctest/doctest.h>

#include "app/program.hpp"
#include "bridgefit/report.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

constexpr const char* kSeries = "data/unemployment.csv";

FitResult saved_fit(const std::string& folder, Words words, const Streams& streams = {}) {
  words.insert(words.begin(), {"fit", "--out", folder});
  const Outcome outcome = run(words, streams);
  INFO(outcome.errors);
  REQUIRE(outcome.status == 0);
  return load_run(folder);
}

// The words that bash makes of a command, after the program's name.
Words words_of(const std::string& command) {
  const ScratchFolder scratch;
  const std::string script = scratch.write("script", "bridgefit() { printf '%s\\0' \"$@\"; }\n" + command + '\n');
  REQUIRE(std::system(("bash '" + script + "' > '" + scratch.path("words") + "'").c_str()) == 0);
  std::istringstream output(scratch.read("words"));
  Words words;
  for (std::string word; std::getline(output, word, '\0');) words.push_back(word);
  return words;
}

TEST_CASE("a run's configuration repeats it, also where the data came from standard input") {
  const ScratchFolder scratch;
  const FitResult first =
      saved_fit(scratch.path("a"),
                {"-", "--model", "ou", "--dt", "1/3", "--fix", "mu=17/3", "--init", "sigma=1", "--prior",
                 "kappa ~ gamma(2, 4)", "--chains", "2", "--draws", "20", "--warmup", "30"},
                {.input = kSeries});
  std::filesystem::rename(scratch.path("a"), scratch.path("moved"));
  const std::string configuration = scratch.path("moved/config.json");
  const FitResult again = saved_fit(scratch.path("b"), {"--config", configuration, "--threads", "1"});
  CHECK(draws_csv(again, 1) == draws_csv(first, 1));
  CHECK(scratch.read("b/config.json") == scratch.read("moved/config.json"));
  CHECK(repeat_command(first).in_run_folder);
  CHECK(words_of(repeat_command(first).text).at(1) == ".");

  // The data options apply to another file, and the command that repeats this run stands alone.
  const FitResult from_file = saved_fit(scratch.path("c"), {kSeries, "--config", configuration});
  CHECK(draws_csv(from_file, 1) == draws_csv(first, 1));
  CHECK(!repeat_command(from_file).in_run_folder);
  const Words words = words_of(repeat_command(from_file).text);
  CHECK(draws_csv(saved_fit(scratch.path("d"), {words.begin() + 1, words.end()}), 1) == draws_csv(first, 1));

  const Outcome reread = run({"fit", "--config", configuration, "--dt", "1"});
  CHECK(reread.status == 2);
  check_says(reread.errors, {"--dt 1", "read with other options"});
}

TEST_CASE("a run that the library saved is repeated by the program") {
  const ScratchFolder scratch;
  const FitResult first =
      fit(read_data(kSeries, {.time_unit = "day"}),
          {.model = {.drift = "k*(m - u)", .diffusion = "s", .states = {"u"}, .fix = {{"m", 17.0 / 3}}},
           .priors = {"s ~ exponential(1)"},
           .init = {{"k", 1e-3 / 3}},
           .sampling = {.chains = 1, .warmup = 20, .draws = 10, .sweeps = 2, .level = 0, .action = "truncated"}});
  RunFolder(scratch.path("a"), false).save(first);
  CHECK(draws_csv(saved_fit(scratch.path("b"), {"--config", scratch.path("a/config.json")}), 0) == draws_csv(first, 0));
}

TEST_CASE("a configuration that format version 1 stored still runs") {
  const ScratchFolder scratch;
  const FitResult result = saved_fit(scratch.path("a"), {"--config", "tests/report/run-v1/config.json"});
  CHECK(result.settings.seed == 1);
  CHECK(result.model.fixed.at("mu") == 5.5);
  CHECK(result.data.series.size() == 2);
}

TEST_CASE("flags override a configuration, parameter by parameter") {
  const ScratchFolder scratch;
  std::filesystem::copy_file(kSeries, scratch.path("series.csv"));
  const std::string file = scratch.write("options.json", R"json({
    "input": "series.csv", "drift": "a - b*x + c*sin(x)", "diffusion": "s", "value": [2], "sweeps": null,
    "prior": {"a": "normal(0, 1)", "b": "normal(0, 2)"}, "fix": {"c": "1/8", "s": 1}, "init": ["a=0.5", "b=0.25"],
    "chains": 1, "draws": 1e3, "warmup": 10, "seed": 18446744073709551615, "strict": false})json");
  const FitOptions options = saved_fit(scratch.path("a"), {"--config", file, "--draws", "5", "--fix", "b=0.1",
                                                           "--prior", "s~exponential(1)", "--init", "a=0.75"})
                                 .options;
  CHECK(options.priors == Words{"a ~ normal(0, 1)", "s~exponential(1)"});
  CHECK(options.model.fix == std::map<std::string, double>{{"b", 0.1}, {"c", 0.125}});
  CHECK(options.init == std::map<std::string, double>{{"a", 0.75}});
  CHECK(options.sampling.draws == 5);
  CHECK(options.sampling.seed == 18446744073709551615U);

  scratch.write("typed.json",
                R"({"drift": "-a*x", "diffusion": "s", "chains": 1, "draws": 5, "warmup": 10, "out": "b"})");
  CHECK(run({"fit", kSeries, "--config", scratch.path("typed.json"), "--model", "ou"}).status == 0);
  CHECK(load_run(scratch.path("b")).model.name == "ou");
  CHECK(run({"models", "--config", scratch.write("models.json", R"({"json": true})")}).output.starts_with("{"));
}

TEST_CASE("a bad configuration is refused with its place and a cure") {
  const ScratchFolder scratch;
  const auto refusal_of = [&](const std::string& text) {
    const Outcome outcome = run({"fit", kSeries, "--model", "ou", "--config", scratch.write("bad.json", text)});
    CHECK(outcome.status == 2);
    check_says(outcome.errors, {"bad.json"});
    return outcome.errors;
  };
  check_says(refusal_of(R"({"chians": 2})"), {"did you mean \"chains\"?"});
  check_says(refusal_of(R"({"time_unit": "day"})"), {"did you mean \"time-unit\"?"});
  check_says(refusal_of(R"({"--seed": 1})"), {"did you mean \"seed\"?"});
  check_says(refusal_of("{\n\"seed\": 1,\n}"), {"line 3"});
  check_says(refusal_of(R"({"seed": 1, "seed": 2})"), {"twice"});
  check_says(refusal_of(R"({"draws": 0})"), {"--draws 0", "whole number"});
  check_says(refusal_of(R"({"draws": [1, 2]})"), {"a text or a number"});
  check_says(refusal_of(R"({"json": "false"})"), {"true or false"});
  check_says(refusal_of(R"({"format_version": 3, "novelty": 1})"), {"format_version 3", "newer"});
  check_says(refusal_of(R"({"command": "bridge"})"), {"'bridge'"});
  check_says(refusal_of(R"({"config": "other.json"})"), {"another"});
  check_says(refusal_of("[]"), {"no JSON object"});
  check_says(refusal_of(std::string(100000, '[')), {"nested"});
  check_says(run({"fit", "--config", scratch.path("absent.json")}).errors, {"no such file"});
}

TEST_CASE("a shell reads a repeating command back word for word") {
  const Words values{"it's", "a b", "$HOME `pwd` \\ \"!", "*", "~", "=ls", "κ ~ f(1)", "a\nb'\\\033\3770", "#", "-pi"};
  Words expected{"fit", "./-x.csv", "--drift=--x", "--flag"};
  for (const std::string& value : values) expected.insert(expected.end(), {"--where", value});
  const std::string command =
      shell_command({"fit", {{kInputKey, {"-x.csv"}}, {"drift", {"--x"}}, {"flag", {}}, {"where", values}}});
  CHECK(words_of(command) == expected);
  CHECK(command.find_first_of("\n\x1b\xff") == std::string::npos);
}

}  // namespace
}  // namespace bridgefit::testing
