// Results with hidden states, inputs, empty cells, derived quantities and parameters by series.
#include <cmath>
#include <numeric>

#include "bridgefit/simulate.hpp"
#include "report/example_result.hpp"
#include "report/stored_run.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"
#include "support/json.hpp"

namespace bridgefit::testing {
namespace {

const double kEmpty = std::nan("");

FitResult hidden_result(std::size_t series = 2) {
  FitResult result = example_result();
  result.model = {.states = {"gut", "blood"},
                  .parameters = result.model.parameters,
                  .equations =
                      "dgut = (mu - kappa*gut - ka*gut) dt + dW\ndblood = ka*gut dt\nobserve `<b>` ~ normal(blood, 1)\n"
                      "input dose\nadd dose to gut\nvary ka ~ normal(2, 1)\nstart gut = 0\nstart blood = 0\n"
                      "prior mu ~ normal(2, 10)\nprior kappa ~ lognormal(0, 1)\n",
                  .engine = "kalman",
                  .observed = {"<b>"},
                  .inputs = {"dose"},
                  .varying = {"ka"}};
  result.options.model.equations = result.model.equations;
  result.discretisation = {1, 0, 0};
  result.data = {.value_columns = {"<b>"},
                 .time_unit = "day",
                 .time_origin = 1577836800,
                 .group_columns = {"id"},
                 .input_columns = {"dose"}};
  result.derived = {result.parameters[1]};
  result.derived[0].name = "half_life";
  const StateResult state{{1, 2, 2}, {0.1, 0.2, 0.2}, {0, 1, 1}, {1, 2, 2}, {2, 3, 3}};
  for (std::size_t index = 0; index < series; ++index) {
    const std::string name = index == 0 ? "=a,\"b\"" : std::to_string(index);
    result.data.series.push_back({.times = {0, 1.5, 1.5},
                                  .values = {{kEmpty, 0.1 + 0.2, 4}},
                                  .name = name,
                                  .key = {name},
                                  .inputs = {{100, kEmpty, kEmpty}}});
    result.states.push_back({state, state});
    ParameterResult& own = result.by_series.emplace_back().emplace_back(result.parameters[0]);
    own.name = "ka";
    own.summary.mean += static_cast<double>(index);
  }
  return result;
}

TEST_CASE("a run with hidden states comes back whole, in format version 2") {
  FitResult saved = hidden_result();
  saved.by_series_thin = 3;
  const ScratchFolder scratch;
  RunFolder(scratch.path(), false).save(saved);
  const FitResult loaded = load_run(scratch.path());
  const RunFiles files = run_files(saved);
  CHECK(run_files(loaded) == files);
  CHECK(loaded.by_series_thin == 3);
  CHECK(loaded.by_series.at(1).at(0).draws == saved.by_series[1][0].draws);
  CHECK(loaded.derived.at(0).draws == saved.derived[0].draws);
  CHECK(loaded.states.at(1).at(1).sd == saved.states[1][1].sd);
  check_says(files.at("data.csv"), {"format_version = 2\nseries,line,time,value_1,input_1\n1,0,0,,100\n"});
  check_says(files.at("draws-1.csv"), {"energy__,mu,kappa,half_life\n"});
  for (const char* name : {"result.json", "config.json"}) check_says(files.at(name), {"\"format_version\": 2"});

  RunFolder(scratch.path(), true).save(example_result());
  CHECK(scratch.list() == "config.json data.csv draws-1.csv draws-2.csv report.html report.json result.json");
  for (const char* name : {"result.json", "config.json"}) check_says(scratch.read(name), {"\"format_version\": 1"});
  check_says(scratch.read("data.csv"), {"format_version = 1"});
}

// The folder stands for those that users keep. Never make it anew.
TEST_CASE("a run that format version 2 stored still opens") {
  const FitResult result = load_run("tests/report/run-v2");
  CHECK(result.model.engine == "kalman");
  CHECK(result.options.model.vary == std::vector<std::string>{"k"});
  const Series& series = result.data.series.at(0);
  CHECK(series.times == std::vector<double>{0, 1, 1, 7});
  CHECK(std::isnan(series.values.at(0).at(0)));
  CHECK(series.inputs.at(0).at(3) == 5);
  CHECK(result.states.at(1).at(0).mean.size() == 3);
  const ParameterResult& own = result.by_series.at(1).at(0);
  double sum = 0;
  for (const std::vector<double>& chain : own.draws) sum = std::accumulate(chain.begin(), chain.end(), sum);
  CHECK(sum / 20 == doctest::Approx(own.summary.mean).epsilon(1e-13));
  CHECK(result.parameters.at(0).name == "tau");
  CHECK(result.derived.at(0).draws.at(1).at(9) == 2 * result.parameters[0].draws.at(1).at(9));
}

TEST_CASE("a user's own states.csv is never replaced") {
  const ScratchFolder scratch;
  scratch.write("states.csv", "state,capital\nOhio,Columbus\n");
  check_says(refusal([&] { const RunFolder folder(scratch.path(), true); }),
             {"states.csv", "not written by bridgefit"});
}

TEST_CASE("the tidy tables have a header first, and each series' label as text") {
  FitResult result = hidden_result();
  result.states[1][0].mean[2] = 7;  // a jump between two rows at one time
  const RunFiles files = run_files(result);
  const std::string& states = files.at("states.csv");
  CHECK(states.starts_with(
      "series,time,date,state,mean,sd,q5,q50,q95\n\"'=a,\"\"b\"\"\",0,2020-01-01,gut,1,0.1,0,1,2\n"));
  check_says(states, {"\n1,1.5,2020-01-02T12:00:00,gut,2,", "\n1,1.5,2020-01-02T12:00:00,gut,7,"});
  CHECK(std::ranges::count(states, '\n') == 1 + 4 + 6);
  CHECK(files.at("by_series.csv").starts_with("series,parameter,mean,"));
  CHECK(files.at("by_series.csv").ends_with("\n1,ka,3,0.5,1.2,2.01,2.8,0.011,2000.9,1800,1\n"));
}

TEST_CASE("the report has derived quantities and each series' parameters under its label") {
  FitResult result = hidden_result(3);
  result.data.series[2].name = "1";
  Json report = Json::parse(report_json(result));
  CHECK(report["derived"]["half_life"]["mean"].text() == "1.08");
  CHECK(report["by_series"]["=a,\"b\""]["ka"]["mean"].text() == "2.0");
  CHECK(report["by_series"]["1 (3)"]["ka"]["mean"].text() == "4.0");
  CHECK(report["model"]["engine"].text() == "kalman");
  CHECK(report["model"]["equations"].text() == result.model.equations);
  CHECK(report["data"]["observations"].text() == "6");
  CHECK(report["data"]["rows"].text() == "9");
  CHECK(report["data"]["segments"].text() == "3");
}

TEST_CASE("the table shows the equations once, and a digest of any number of series") {
  FitResult result = hidden_result(5000);
  const std::string table = report_table(result);
  check_says(table, {"\nEquations\n  dgut = (mu - kappa*gut - ka*gut) dt + dW\n", "half_life", "'4999'",
                     "transitions are exact"});
  CHECK(table.find("normal(2, 10)") == table.rfind("normal(2, 10)"));
  CHECK(std::ranges::count(table, '\n') < 30);
  result.model.engine = "guided";
  result.discretisation.mean_cells = 8;
  check_says(report_table(result), {"8.0 steps a gap"});
}

TEST_CASE("the page shows the equations as text, the columns, the states and the derived quantities") {
  const std::string page = report_html(hidden_result(5000));
  check_says(page, {"dt\nobserve `&lt;b&gt;` ~", "States", "blood", "half_life", "dose", "of the 5000 series",
                    "None is needed"});
  CHECK(page.find("`<b>`") == std::string::npos);
  CHECK(page.size() < 200'000);
}

TEST_CASE("a simulation's file reads back with its groups, dates, inputs and empty cells") {
  Simulation simulation{hidden_result().data};
  simulation.data.value_columns = {"-y, net"};
  simulation.data.series[1].times[2] += 0.25 / 86400;
  std::string text;
  write_csv(simulation, [&](std::string_view piece) { text += piece; });
  CHECK(text.starts_with("id,date,dose,\"'-y, net\"\n\"'=a,\"\"b\"\"\",2020-01-01,100,\n"));
  CHECK(text.ends_with("\n1,2020-01-02T12:00:00.250,,4\n"));
  std::istringstream input(text);
  const Data data = read_data(input, "in.csv",
                              {.value = {"-y, net"},
                               .time_unit = "day",
                               .group = {"id"},
                               .inputs = {"dose"},
                               .sparse = true,
                               .from_equations = true});
  CHECK(data.value_columns == simulation.data.value_columns);
  CHECK(data.series.at(0).times == simulation.data.series[0].times);
  CHECK(data.series[0].values.at(0).at(1) == 0.1 + 0.2);
}

}  // namespace
}  // namespace bridgefit::testing
