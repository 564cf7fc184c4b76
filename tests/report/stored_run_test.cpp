#include "report/stored_run.hpp"

#include <doctest/doctest.h>

#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <typeinfo>

#include "report/example_result.hpp"
#include "report/stored_fields.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"
#include "support/random.hpp"

namespace bridgefit {
namespace {

using testing::check_says;
using testing::example_result;
using testing::refusal;
using testing::ScratchFolder;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

bool same_bits(const std::vector<double>& left, const std::vector<double>& right) {
  return std::equal(left.begin(), left.end(), right.begin(), right.end(), [](double one, double other) {
    return std::bit_cast<std::uint64_t>(one) == std::bit_cast<std::uint64_t>(other);
  });
}

FitResult read_files(const RunFiles& files) {
  const auto source = [&](const std::string& name) {
    return files.contains(name) ? std::optional(files.at(name)) : std::nullopt;
  };
  return read_run(source, "run");
}

std::string refusal_after(const std::string& name, const std::string& before, const std::string& after) {
  RunFiles files = run_files(example_result());
  std::string& text = files.at(name);
  text.replace(text.find(before), before.size(), after);
  return refusal([&] { read_files(files); });
}

struct Anything {
  template <class Value>
  operator Value() const;
};

template <class Record, class... Initialisers>
constexpr std::size_t member_count() {
  if constexpr (requires { Record{Initialisers{}..., Anything{}}; }) {
    return member_count<Record, Initialisers..., Anything>();
  }
  return sizeof...(Initialisers);
}

// Compares each list of fields with its struct, and goes on into the members.
struct ListChecker {
  std::size_t listed = 0;

  template <class Member>
  void operator()(const char* /*key*/, Member& /*member*/) {
    ++listed;
    check<Member>();
  }
  void elsewhere(const auto& /*member*/) { ++listed; }

  template <class Value>
  static void check() {
    if constexpr (requires { typename Value::value_type; }) {
      check<typename Value::value_type>();
    } else if constexpr (std::is_aggregate_v<Value>) {
      ListChecker checker;
      Value record;
      list_fields(checker, record);
      INFO("stored_fields.hpp must list each member of ", std::string(typeid(Value).name()));
      CHECK(checker.listed == member_count<Value>());
    }
  }
};

TEST_CASE("no member of a result is left out of its folder") { ListChecker::check<FitResult>(); }

// The folder stands for those that users keep. Never make it anew; add another for a new format version.
TEST_CASE("a run that format version 1 stored still opens") {
  const FitResult result = load_run("tests/report/run-v1");
  CHECK(result.model.name == "cir");
  CHECK(result.model.fixed.at("mu") == 5.5);
  CHECK(result.settings.seed == 1);
  CHECK(result.options.priors == std::vector<std::string>{"kappa ~ lognormal(0, 1)"});
  CHECK(result.data.time_origin == 1577836800);
  CHECK(result.data.series.at(1).name == "south");
  CHECK(result.data.series[1].times == std::vector<double>{0, 31, 60, 91});
  CHECK(result.data.series[1].values.at(0) == std::vector<double>{6.1, 5.8, 6.3, 5.9});
  CHECK(result.residuals.states.at(0).scores.size() == 6);
  for (const ParameterResult& parameter : result.parameters) {
    double sum = 0;
    for (const std::vector<double>& chain : parameter.draws) sum = std::accumulate(chain.begin(), chain.end(), sum);
    CHECK(sum / 20 == doctest::Approx(parameter.summary.mean).epsilon(1e-13));
  }
}

TEST_CASE("a saved run comes back whole") {
  FitResult saved = example_result();
  Random random(1);
  Series awkward{.times = {-0.0}, .values = {{5e-324}}, .lines = {2}, .name = "=a,\"b\"\n\xff"};
  while (awkward.times.size() < 2000) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isfinite(value)) continue;
    awkward.times.push_back(awkward.times.back() + random.uniform());
    awkward.values[0].push_back(value);
    awkward.lines.push_back(awkward.lines.back() + 2);
  }
  saved.data.series.push_back(awkward);
  saved.data.source = "caf\xe9.csv";
  saved.data.time_origin = 1e9 + 0.1;
  saved.parameters[0].summary.rhat = kInfinity;
  saved.parameters[0].summary.ess_bulk = std::nan("");
  saved.statistics[1][0].energy = -kInfinity;
  saved.options = {.model = {.name = "vasicek"}, .priors = {"mu ~ normal(2, 10)"}, .init = {{"κ", 1.0 / 3}}};
  saved.residuals.states = {
      {.scores = awkward.values[0], .autocorrelation = {std::nan("")}, .tests = {{.failed = true}}}};
  saved.typed_options = {{"dt", {"1/252"}}};

  const ScratchFolder scratch;
  RunFolder(scratch.path(), false).save(saved);
  const FitResult loaded = load_run(scratch.path());
  CHECK(run_files(loaded) == run_files(saved));
  CHECK(loaded.data.series.at(0).lines.empty());
  const Series& series = loaded.data.series.at(1);
  CHECK(same_bits(series.times, awkward.times));
  CHECK(same_bits(series.values.at(0), awkward.values[0]));
  CHECK(same_bits(loaded.residuals.states.at(0).scores, awkward.values[0]));
  CHECK(series.lines == awkward.lines);
  CHECK(series.name == awkward.name);
  CHECK(loaded.data.source == saved.data.source);
  CHECK(loaded.data.time_origin == saved.data.time_origin);
  CHECK(loaded.parameters[0].draws == saved.parameters[0].draws);
  CHECK(loaded.parameters[1].draws == saved.parameters[1].draws);
  CHECK(loaded.parameters[0].summary.rhat == kInfinity);
  CHECK(std::isnan(loaded.parameters[0].summary.ess_bulk));
  CHECK(loaded.settings.seed == saved.settings.seed);
  CHECK(loaded.options.init == saved.options.init);
  CHECK(loaded.typed_options == saved.typed_options);
}

TEST_CASE("a run survives a change of line endings") {
  const RunFiles files = run_files(example_result());
  RunFiles converted;
  for (const auto& [name, text] : files) {
    for (const char byte : text) converted[name] += byte == '\n' ? "\r\n" : std::string(1, byte);
  }
  CHECK(run_files(read_files(converted)) == files);
}

TEST_CASE("a newer format is refused by name") {
  check_says(refusal_after("report.json", "_version\": 1", "_version\": 2"), {"run/report.json has schema_version 2"});
  check_says(refusal_after("result.json", "_version\": 1", "_version\": 7"), {"run/result.json has format_version 7"});
  check_says(refusal_after("data.csv", "_version = 1", "_version = 3"), {"data.csv", "up to 2", "newer bridgefit"});
  check_says(refusal_after("draws-2.csv", "_version = 3", "_version = 4"), {"draws-2.csv", "up to 3"});
}

TEST_CASE("a missing, cut or changed file is named") {
  const RunFiles whole = run_files(example_result());
  for (const std::string name : {"report.json", "result.json", "data.csv", "draws-2.csv"}) {
    RunFiles files = whole;
    for (std::size_t size = 0; size + 1 < whole.at(name).size(); size += 7) {
      files[name] = whole.at(name).substr(0, size);
      check_says(refusal([&] { read_files(files); }), {"run/" + name + " is damaged"});
    }
    files.erase(name);
    check_says(refusal([&] { read_files(files); }), {"incomplete", name});
  }
  check_says(refusal_after("data.csv", "2.5", "2.6"), {"data.csv", "has changed"});
  check_says(refusal_after("data.csv", "2.5", "x"), {"data.csv", "line 4"});
  check_says(refusal_after("draws-1.csv", "-12.5", "-12.6"), {"draws-1.csv", "has changed"});
  check_says(refusal_after("result.json", "mu - x", "mu + x"), {"result.json", "has changed"});
}

TEST_CASE("a folder without a fit is refused") {
  const ScratchFolder scratch;
  check_says(refusal([&] { load_run(scratch.path("absent")); }), {"no folder", "absent", "--out"});
  check_says(refusal([&] { load_run(scratch.path()); }), {"holds no run"});
  scratch.write("report.json", R"({"schema_version": 1, "marginals": []})");
  check_says(refusal([&] { load_run(scratch.path()); }), {"no fit"});
}

}  // namespace
}  // namespace bridgefit
