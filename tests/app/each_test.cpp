#include <doctest/doctest.h>
#include <fmt/format.h>

#include <chrono>
#include <csignal>
#include <thread>

#include "app/program.hpp"
#include "says.hpp"
#include "support/json.hpp"
#include "support/random.hpp"

namespace bridgefit::testing {
namespace {

// Dated rows of an autoregression, which starts in a year of its own.
std::string rows_of(const std::string& key, int seed) {
  Random random(seed);
  std::string text;
  double value = 0;
  for (int row = 0; row < 36; ++row) {
    value = 0.7 * value + random.normal();
    text += fmt::format("{},{}-{:02}-01,{}\n", key, 1990 + seed + row / 12, 1 + row % 12, value);
  }
  return text;
}

Words short_fit(const std::string& file, const Words& more) {
  Words words{"fit", file, "--model", "ou", "--chains", "2", "--warmup", "40", "--draws", "20"};
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

std::vector<Json> lines_of(const std::string& text) {
  std::vector<Json> lines;
  std::istringstream input(text);
  for (std::string line; std::getline(input, line);) lines.push_back(Json::parse(line));
  return lines;
}

TEST_CASE("each: a series' fit depends on neither its place, its neighbours nor the threads") {
  const ScratchFolder folder;
  const auto fit_each = [&](const std::string& rows, const char* threads) {
    const Outcome outcome = run(short_fit(folder.write("in.csv", "id,date,x\n" + rows),
                                          {"--each", "id", "--seed", "5", "--json", "--threads", threads}));
    REQUIRE(outcome.status == 0);
    return lines_of(outcome.output);
  };
  std::vector<Json> two = fit_each(rows_of("b", 2) + rows_of("twin", 2), "1");
  std::vector<Json> three = fit_each(rows_of("twin", 2) + rows_of("a", 1) + rows_of("b", 2), "2");
  REQUIRE(two.size() == 2);
  REQUIRE(three.size() == 3);
  CHECK(three[2]["each"]["id"].text() == "b");
  CHECK(two[0]["parameters"].dump() == three[2]["parameters"].dump());
  CHECK(two[0]["parameters"].dump() != two[1]["parameters"].dump());

  const Outcome alone =
      run(short_fit(folder.path("in.csv"), {"--where", "id=b", "--seed", two[0]["settings"]["seed"].text(), "--json"}));
  CHECK(Json::parse(alone.output)["parameters"].dump() == two[0]["parameters"].dump());
}

TEST_CASE("each: series that fail are reported, and the rest are fitted and saved") {
  const ScratchFolder folder;
  const std::string file =
      folder.write("in.csv", "id,date,x\nshort,2000-01-01,1\n" + rows_of("twice", 1) + rows_of("twice", 1) +
                                 "empty,2000-01-01,NA\n" + rows_of("=1+1", 2));
  const Words words = short_fit(file, {"--each", "id", "--out", folder.path("out")});
  const Outcome outcome = run(words);
  CHECK(outcome.status == 1);
  check_says(outcome.output, {"1 fitted, 3 failed", "=1+1", "kappa", "per year"});
  check_says(outcome.errors, {"id=short", "too few", "id=twice", "a second value", "id=empty", "in 1 of 4 series"});
  std::vector<Json> lines = lines_of(folder.read("out/series.jsonl"));
  REQUIRE(lines.size() == 4);
  CHECK(lines[1]["error"]["kind"].text() == "input");
  check_says(folder.read("out/series.csv"), {"\n'=1+1,mu," + lines[3]["parameters"]["mu"]["mean"].text() + ','});

  CHECK(run(words).status == 2);
  CHECK(lines_of(folder.read("out/series.jsonl")).size() == 4);
}

TEST_CASE("each: groups within a part share their parameters, and a column's name may hold a comma") {
  const ScratchFolder folder;
  const std::string file = folder.write(
      "in.csv", "\"strain, kind\",well,date,x\n" + rows_of("a,w1", 1) + rows_of("b,w1", 2) + rows_of("a,w2", 3));
  std::vector<Json> grouped =
      lines_of(run(short_fit(file, {"--each", "strain, kind", "--group", "well", "--json"})).output);
  REQUIRE(grouped.size() == 2);
  CHECK(grouped[0]["each"].members().size() == 1);
  CHECK(grouped[0]["data"]["series"].text() == "2");
  CHECK(lines_of(run(short_fit(file, {"--each", "1,well", "--json"})).output).size() == 3);
}

TEST_CASE("each: a fault in the options is refused once") {
  const ScratchFolder folder;
  const std::string file = folder.write("in.csv", "id,date,x\n" + rows_of("a", 1));
  for (const Words& fault : {Words{"--prior", "kapa ~ normal(0, 1)"}, {"--sampler", "none"}, {"--paths", "2"}}) {
    const Outcome outcome = run(short_fit(file, {"--each", "id", fault[0], fault[1]}));
    CHECK(outcome.status == 2);
    CHECK(outcome.output.empty());
  }
}

TEST_CASE("each: a resumed run fits only the series that are left, and ends as an unbroken one") {
  const ScratchFolder folder;
  const std::string file = folder.write("in.csv", "id,date,x\n" + rows_of("-5", 1) + rows_of("b", 2) + rows_of("c", 3));
  Words words = short_fit(file, {"--each", "id", "--out", folder.path("out"), "--resume"});
  REQUIRE(run(words).status == 0);
  const std::string table = folder.read("out/series.csv");
  const std::string lines = folder.read("out/series.jsonl");
  check_says(table, {"\n-5,mu,"});

  const std::size_t first_end = lines.find('\n');
  folder.write("out/series.jsonl", lines.substr(0, first_end + 20));  // as a kill leaves it
  check_says(run(words).errors, {"holds 1 of the 3 series"});
  CHECK(folder.read("out/series.csv") == table);
  CHECK(folder.read("out/series.jsonl").starts_with(lines.substr(0, first_end)));  // with its timing

  words.insert(words.end(), {"--fix", "mu=0"});
  check_says(run(words).errors, {"another run", "--fix"});
}

TEST_CASE("each: Ctrl-C keeps the series that have finished") {
  constexpr std::size_t kSeries = 2000;
  const ScratchFolder folder;
  std::string text = "id,date,x\n";
  for (std::size_t index = 0; index < kSeries; ++index) text += rows_of(fmt::format("s{}", index), 1);
  Program program(short_fit(folder.write("in.csv", text), {"--each", "id", "--out", folder.path("out")}));
  for (int wait = 0; wait < 6000 && folder.read("out/series.jsonl").empty(); ++wait) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  program.signal(SIGINT);
  const Outcome outcome = program.wait();
  CHECK(outcome.status == -SIGINT);
  const std::size_t kept = lines_of(folder.read("out/series.jsonl")).size();
  CHECK(kept > 0);
  CHECK(kept < kSeries);
  check_says(outcome.output, {fmt::format("{} fitted, 0 failed, {} not finished", kept, kSeries - kept)});
  check_says(outcome.errors, {"[partial]"});
}

}  // namespace
}  // namespace bridgefit::testing
