#include <algorithm>
#include <cmath>

#include "bridgefit/inspection.hpp"
#include "says.hpp"
#include "series/read.hpp"
#include "series/reading.hpp"

namespace bridgefit::testing {
namespace {

using Words = std::vector<std::string>;

constexpr double kEmpty = -1;

// With kEmpty for NaN, so that they can be compared.
Numbers cells(Numbers values) {
  std::ranges::replace_if(
      values, [](double value) { return std::isnan(value); }, kEmpty);
  return values;
}

ReadOptions sparse(Words values, Words inputs = {}, Words group = {}) {
  return {.value = std::move(values),
          .group = std::move(group),
          .inputs = std::move(inputs),
          .sparse = true,
          .from_equations = true};
}

TEST_CASE("sparse data keep empty cells, and rows that share a time in the file's order") {
  const Data data = read_text("t,a,b,dose\n0,,,100\n2,5,,\n1,3,4,\n1,2,NA,7\n3,,,\n", sparse({"b", "a"}, {"dose"}));
  CHECK(data.value_columns == Words{"b", "a"});
  CHECK(data.input_columns == Words{"dose"});
  const Series& series = data.series.at(0);
  CHECK(series.times == Numbers{0, 1, 1, 2, 3});
  CHECK(series.lines == std::vector<std::size_t>{2, 4, 5, 3, 6});
  REQUIRE(series.values.size() == 2);
  CHECK(cells(series.values[0]) == Numbers{kEmpty, 4, kEmpty, kEmpty, kEmpty});
  CHECK(cells(series.values[1]) == Numbers{kEmpty, 3, 2, 5, kEmpty});
  CHECK(cells(series.inputs.at(0)) == Numbers{100, kEmpty, 7, kEmpty, kEmpty});
  CHECK(data.skipped_rows == 0);
  CHECK(data.warnings.empty());
  check_says(inspection_table(data), {"3 observations", "'dose': 7 to 100", "6 cells", "1 row at the time", "all 1"});
}

TEST_CASE("without sparse, a row needs its values but not its inputs") {
  const Data data = read_text("t,u,x\n0,1,5\n1,,6\n2,3,\n", {.inputs = {"u"}});
  CHECK(data.series.at(0).values == std::vector<Numbers>{{5, 6}});
  CHECK(cells(data.series[0].inputs.at(0)) == Numbers{1, kEmpty});
}

TEST_CASE("a row with a time alone needs a group to count") {
  const Data data = read_text("id,t,y\n,(h),\na,0,1\n,1,\na,2,\na,3,4\n", sparse({"y"}, {}, {"id"}));
  REQUIRE(data.series.size() == 1);
  CHECK(data.series[0].times == Numbers{0, 2, 3});
  CHECK(data.skipped_rows == 1);
}

TEST_CASE("a NONMEM file reads as it is") {
  for (const std::string text :
       {"ID,TIME,AMT,DV\n1,0,100,.\n1,0,.,0.1\n1,2,.,4.5\n2,0,50,.\n2,1,.,2\n",
        "#ID TIME AMT DV\n1 0 100 .\n1 0 . 0.1\n1 2 . 4.5\n2 0 50 .\n2 1 . 2\n",
        "ID,TIME,AMT,DV,MDV\n1,0,100,0,1\n1,0,.,0.1,0\n1,2,.,4.5,0\n2,0,50,0,1\n2,1,.,2,.\n",
        "C,ID,TIME,AMT,DV,EVID\n.,1,0,100,0,101\n.,1,0,.,0.1,0\n.,1,2,.,4.5,0\n.,2,0,50,0,1\n.,2,1,.,2,0\n"}) {
    INFO(text);
    const Data data = read_text(text, sparse({"dv"}, {"AMT"}, {"ID"}));
    REQUIRE(data.series.size() == 2);
    CHECK(data.series[0].times == Numbers{0, 0, 2});
    CHECK(cells(data.series[0].values.at(0)) == Numbers{kEmpty, 0.1, 4.5});
    CHECK(cells(data.series[1].inputs.at(0)) == Numbers{50, kEmpty});
  }
}

TEST_CASE("an input may be the time or a group, and gives the times only where nothing else does") {
  const Data data = read_text("arm,day,y\n10,1,5\n10,2,6\n20,1,7\n", sparse({"y"}, {"day", "arm"}, {"arm"}));
  CHECK(data.time_column == "day");
  CHECK(data.series.at(0).inputs == std::vector<Numbers>{{1, 2}, {10, 10}});
  CHECK(read_text("age,t,y\n30,0,5\n31,1,6\n", sparse({"y"}, {"age"})).time_column == "t");
}

TEST_CASE("a column of the equations may hold a comma") {
  const std::string text = "t,a,b,\"a,b\",\"c, d\"\n0,1,2,3,4\n1,1,2,3,4\n";
  CHECK(read_text(text, sparse({"a", "b", "a,b"})).series.at(0).values == std::vector<Numbers>{{1, 1}, {2, 2}, {3, 3}});
  CHECK(read_text(text, sparse({"c, d"})).value_columns == Words{"c, d"});
  CHECK(read_text(text, sparse({"a"}, {"c, d"})).series.at(0).inputs == std::vector<Numbers>{{4, 4}});
}

TEST_CASE("a fault in sparse data names its place and its cure") {
  const std::string text = "t,Hare,sex\n0,1,0\n1,2,male\n2,3,1\n";
  check_refused(text, {"no column Hair", "equations observe", "did you mean Hare"}, sparse({"Hair"}));
  check_refused(text, {"no column sx", "take as an input", "did you mean sex"}, sparse({"Hare"}, {"sx"}));
  check_refused(text, {"line 3", "the input sex is \"male\"", "0 and 1"}, sparse({"Hare"}, {"sex"}));
  check_refused("0,1\n1,2\n", {"no column y", "add a header"}, sparse({"y"}));
  check_refused("t,y,u\n0,1,1\n,,5\n2,2,1\n", {"line 3", "time"}, sparse({"y"}, {"u"}));
  check_refused("t,y,u\n0,,1\n1,,2\n", {"no observations"}, sparse({"y"}, {"u"}));
  check_refused("date,y\n2020-01-01,1\n2020-01-02,2\n", {"the input date", "write t"}, sparse({"y"}, {"date"}));
}

TEST_CASE("series that are read as one draw a warning") {
  const std::string text = "id,t,y\na,0,1\na,1,2\nb,0,3\nb,1,4\n";
  const std::vector<Warning> warnings = read_text(text, sparse({"y"})).warnings;
  REQUIRE(warnings.size() == 1);
  CHECK(warnings[0].code == "repeated_times");
  check_says(warnings[0].message, {"line 4", "line 2", "--group", "id"});
  CHECK(read_text(text, sparse({"y"}, {}, {"id"})).warnings.empty());
}

TEST_CASE("under --dt, repeats in a column that was only taken for the times draw a warning") {
  const std::string text = "year,y\n2020,1\n2020,2\n2021,3\n";
  ReadOptions options = sparse({"y"});
  options.dt = 0.5;
  check_says(read_text(text, options).warnings.at(0).message, {"line 3", "year", "--time"});
  options.time = "year";
  const Data data = read_text(text, options);
  CHECK(data.warnings.empty());
  CHECK(data.series.at(0).times == Numbers{0, 0, 0.5});
}

TEST_CASE("a design needs no values") {
  const auto design = [](const std::string& text, const ReadOptions& options) {
    std::istringstream input(text);
    return series::read_design(input, "in.csv", options).series.at(0);
  };
  const Series dosed = design("t,dose\n0,5\n1,\n", sparse({"level"}, {"dose"}));
  CHECK(dosed.values.empty());
  CHECK(cells(dosed.inputs.at(0)) == Numbers{5, kEmpty});
  CHECK(design("0\n0.5\n3\n", {}).times == Numbers{0, 0.5, 3});
  CHECK(design("u\n4\n5\n", {.dt = 2, .inputs = {"u"}}).times == Numbers{0, 2});
}

}  // namespace
}  // namespace bridgefit::testing
