#include "series/reading.hpp"

namespace bridgefit::testing {

TEST_CASE("a column is found by name, then whatever its case, then by position") {
  const std::string text = "t, Rate ,rate,2\n0,1,3,5\n1,2,4,6\n";
  check_series(text, {0, 1}, {1, 2}, {.value = {"Rate"}});
  check_series(text, {0, 1}, {3, 4}, {.time = " T ", .value = {"rate"}});
  check_series(text, {0, 1}, {5, 6}, {.value = {"2"}});
  check_series(text, {0, 1}, {3, 4}, {.time = "1", .value = {"3"}});
  check_refused(text, {"columns 2 and 3", "position"}, {.value = {"RATE"}});
  check_refused(text, {"no column rote", "did you mean"}, {.value = {"rote"}});
  check_refused(text, {"no column 5"}, {.value = {"5"}});
  check_refused(text, {"no column 0"}, {.time = "0"});
  check_refused(text, {"twice"}, {.time = "t", .value = {"1"}});
}

TEST_CASE("a row counts only with all its values") {
  const Data data = read_text("t,x,y\n0,1,2\n1,3,\n2,5,6\n", {.value = {"y", "x"}});
  CHECK(data.series[0].values == std::vector<Numbers>{{2, 6}, {1, 5}});
  CHECK(data.value_columns == std::vector<std::string>{"y", "x"});
  CHECK(data.time_column == "t");
  CHECK(data.skipped_rows == 1);
}

TEST_CASE("columns are chosen where one reading makes sense") {
  check_series("x,Time (s)\n5,1\n4,0\n", {0, 1}, {4, 5});
  check_series("time,T\n0,5\n1,4\n", {0, 1}, {5, 4});
  check_series("a,b\n0,5\n1,4\n", {0, 1}, {5, 4});
  check_series("t,x,term,unit,empty\n0,5,3m,pct,\n1,4,3m,pct,\n", {0, 1}, {5, 4});
  check_series("t,3 Mo\n0,5\n1,4\n", {0, 1}, {5, 4});
  check_series("rownames,x\n7,5\n8,4\n", {0, 2}, {5, 4}, {.dt = 2});
}

TEST_CASE("otherwise the candidates are listed") {
  check_refused("t,open,close\n0,1,2\n1,3,4\n", {"--value", "open, close"});
  check_refused("start,end,x\n2020-01-01,2020-01-02,1\n2020-01-03,2020-01-04,2\n", {"--time", "start, end"});
  check_refused("a,b\n3,1\n1,2\n2,4\n", {"--dt", "--time", "a, b"});
  check_refused("cells,food\n1,9\n2,8\n4,7\n", {"--value", "cells, food"}, {.dt = 1});
  check_refused("1.0\n1.4\n1.9\n", {"--dt"});
  check_refused(",x\n0,1.0\n1,1.4\n", {"--dt"});
}

TEST_CASE("a column in an unknown form is not passed over") {
  check_refused("t;rate;count\n0;1,5;3\n1;2,5;4\n", {"rate, count"});
  check_refused("t,price,count\n0,$1.5,3\n1,$2.5,4\n", {"price, count"});
  check_refused("when,x\n03/01/2020,1\n02/01/2020,2\n", {"line 2", "03/01/2020"}, {.dt = 1});
  check_refused("when,x\n30.31.2020,1\n31.31.2020,2\n32.31.2020,2\n", {"line 2"}, {.dt = 1});

  std::string late = "t,a,b\n";
  for (int row = 0; row < 1500; ++row) late += std::to_string(row) + (row < 1200 ? ",1,\n" : ",1,2\n");
  check_refused(late, {"a, b"});
}

TEST_CASE("a measured column does not put the rows in order") {
  check_series("T,p\n300,1\n290,2\n295,3\n", {0, 1, 2}, {1, 2, 3}, {.value = {"p"}, .dt = 1});
  check_series("food,cells\n9,1\n8,2\n7,3\n", {0, 1, 2}, {1, 2, 3}, {.value = {"cells"}, .dt = 1});
}

TEST_CASE("a name may hold a comma, and stand in any row of the header") {
  const std::string text = "t,\"Mass, wet\",Größe\nTime,M,Size\n0,1,2\n1,3,4\n";
  const Data data = read_text(text, {.value = {"mass", "wet", "GRÖßE"}});
  CHECK(data.series[0].values == std::vector<Numbers>{{1, 3}, {2, 4}});
  check_series(text, {0, 1}, {2, 4}, {.time = "time", .value = {"size"}});
}

TEST_CASE("groups become series, on one clock") {
  const std::string text = "site,kind,date,x\nb,1,2020-01-03,1\na,1,2020-01-01,2\nb,1,2020-01-02,3\na,2,2020-01-02,4\n";
  const Data data = read_text(text, {.value = {"x"}, .time_unit = "day", .group = {"site"}});
  REQUIRE(data.series.size() == 2);
  CHECK(data.series[0].name == "b");
  CHECK(data.series[0].times == Numbers{1, 2});
  CHECK(data.series[0].values[0] == Numbers{3, 1});
  CHECK(data.series[1].times == Numbers{0, 1});
  CHECK(data.time_origin == 1577836800.0);
  CHECK(read_text(text, {.group = {"site", "kind"}}).series.at(2).key == std::vector<std::string>{"a", "2"});
  CHECK(read_text("g,x\na,1\nb,2\na,3\n", {.dt = 2, .group = {"g"}}).series[0].times == Numbers{0, 2});
  check_refused(text, {"line 5", "line 4", "--group", "site"}, {.value = {"x"}});
  check_refused("g,t,x\na,0,1\n,1,2\n", {"line 3", "group"}, {.group = {"g"}});
  CHECK(read_text("g,t,x\na,0,1\n,1,2\n", {.group = {"g"}, .missing = {" "}}).skipped_rows == 1);
}

TEST_CASE("--where keeps the rows that have one of the texts in each column") {
  const std::string text = "g,dose,t,x\na,1.0,0,1\nb,1.0,1,2\nc,1.0,2,oops\na,2.0,3,4\n";
  check_series(text, {0, 1}, {1, 2}, {.where = {"g=a", "G = b", "dose=1"}});
  CHECK(read_text(text, {.value = {"x"}, .where = {"g=a"}}).skipped_rows == 2);
  check_refused(text, {"no row has \"d\"", "a, b, c"}, {.value = {"x"}, .where = {"g=a", "g=d"}});
  check_refused(text, {"COL=TEXT"}, {.where = {"g"}});
}

}  // namespace bridgefit::testing
