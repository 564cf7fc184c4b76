#include <fmt/format.h>

#include <iostream>

#include "series/lines.hpp"
#include "series/reading.hpp"

namespace bridgefit::testing {

TEST_CASE("every dialect gives the same series") {
  for (const char* text : {
           "t,x\n0,1.5\n2,-3\n",
           "t,x\r\n0,1.5\r\n2,-3",
           "t,x\r0,1.5\r2,-3\r",
           "\xEF\xBB\xBFt;x\n0;+1.5\n2;-3e0\n",
           "t\tx\n0\t1.5\n1\t\n2\t-3\n",
           "\tt\tx\n0\t0\t1.5\n1\t2\t-3\n",
           "t | x\n0 | 1.5\n2 | -3\n",
           "  t    x\n  0  1.5\n  2   -3\n",
           "\"t\", \"x, in \"\"m\"\"\"\n\"0\", \"1.5\"\n2,-3\n",
           "t,x,note\n0,1.5,\"two\nlines\"\n2,-3,\n",
           "t,x,note\n0,1.5,\"a; b\nc; d\ne; f\ng; h\ni; j\"\n2,-3,\n",
           "t,x,note\n0,1.5,a 5\" pipe\n2,-3,\n",
           "# a note\n\nt,x\n0,1.5\n\n,\n# another\n2,-3\n\n",
           "t,x,\n0,1.5\n2,-3,,\n",
           "0,1.5\n2,-3\n",
           "a,0,1.5\na,2,-3\n",
           "# x t\n1.5 0\n-3 2\n",
           "\"\",\"time\",\"value\"\n\"1\",0,1.5\n\"2\",2,-3\n",
           ",0,1\n0,0,1.5\n1,2,-3\n",
           "sep=:\nt:x\n0:1.5\n2:-3\n",
           "t;x\n0;1,5\n2;-3\n",
           "t x\n0 1,5\n2 -3\n",
           "t,x\n0,\"1,5\"\n2,-3\n\x1A",
           "A title, with a comma; and more\n\nt,x\n0,1.5\n2,-3\n",
           "Title,,\nOperator:,Kim,\nRate,100,\n2020-01-01,,\n,,\nt,x,\ns,mm,\n0,1.5,\n2,-3,\n,,\nSource: a lab,,\n",
           "t,x\n0,1.5\n2,-3\nTotal,-1.5\n(2 rows)\n",
           "t,x\n0,1.5\nt,x\n2,-3\n",
           ",t,,x\n,0,,1.5\n,2,,-3\n",
           "\"t\" \"x\"\n\"1\" 0 1.5\n\"2\" 2 -3\n",
           "Time (s)  Top speed\n0  1.5 # first\n2  -3\n",
           "| t | x |\n|---|---|\n| 0 | 1.5 |\n| 2 | -3 |\n",
           "#! FIELDS x time\n#! SET min_x -pi\n1.5 0\n#! FIELDS x time\n-3 2\n",
           "@ xaxis label \"Time (ps)\"\n@TYPE xy\n0 1.5\n2 -3\n&\n",
           "t,x\n=\"0\",'1.5\n2,'-3'\n",
       }) {
    check_series(text, {0, 2}, {1.5, -3});
  }
}

TEST_CASE("lines are counted as an editor counts them") {
  const Data data = read_text("# note\r\nt,\"x \"\"a\"\"\",note\r\n0,1,\"a\r\nb\"\r\n\r\n1,NA,\r\r\n2,3,\r\n");
  CHECK(data.series[0].lines == std::vector<std::size_t>{3, 7});
  CHECK(data.value_columns == std::vector<std::string>{"x \"a\""});
}

TEST_CASE("missing values are skipped and counted") {
  const std::string text = "t,x\n0,1\n1,\n2,.\n3,NA\n4,nan\n5,#N/A\nNA,NA\n7,2\n";
  check_series(text, {0, 7}, {1, 2});
  CHECK(read_text(text).skipped_rows == 6);
}

TEST_CASE("a cell that is no number is refused with its line") {
  for (const char* cell : {"1.2o", "1 23", "4%", "4 kg", "inf", "1e999", "0x10", "+-1", "<5", "abc", "\"1\"2"}) {
    check_refused(fmt::format("t;x\n0;1\n1;{}\n2;3\n", cell), {"in.csv, line 3", cell});
  }
  check_refused("x\n1\n#DIV/0!\n2\n", {"line 3", "#DIV/0!"}, {.dt = 1});
  check_refused("t,x\n0,1\n1,\x1b[2J\n", {"\\x1b[2J"});
}

TEST_CASE("a table that could be misread is refused") {
  check_refused("t,x\n0,1\n1,2,5\n", {"line 3", "3 cells"});
  check_refused("t x y\n0 1 2\n1 3\n", {"line 3", "2 cells"}, {.value = {"x"}});
  check_refused("x\n1,5\n2,5\n", {"line 2", "--delimiter none"}, {.dt = 1});
  check_refused("t,x\n0,1,5\n1,2,5\n2,3,5\n", {"line 2", "header on line 1"});
  check_refused("t,x\n0,1\n1,2\nTotal,3\n2,5\n", {"line 4", "Total"});
  check_refused("t,x\n0,1\n1,2\n\nt,y\n2,5\n", {"line 5"});
  check_refused("t,x\n0,1\n1,2\n2.o,3\n", {"line 4", "2.o"});
  check_refused("t,x\nabout 0,1\n1,2\n2,3\n", {"line 2", "about 0"});
  check_refused("t,x\n０,1\n1,2\n2,3\n", {"line 2"});
  check_refused("x\n1\n2\n1.2o\n", {"line 4", "1.2o"}, {.dt = 1});
  check_refused("#! FIELDS time x\n0 1\n#! FIELDS time y\n1 2\n", {"line 3", "fields"});
  check_refused("t,x\n0,1\n1,2\n,3\n", {"line 4", "missing"});
  check_refused("0,1.2o\n1,2\n2,3\n", {"line 1", "1.2o"});
  check_refused("t,x\n0,1\n1,\"2\n2,3\n", {"line 3", "quote"});
}

TEST_CASE("what holds no table is named") {
  check_refused("", {"no data"});
  check_refused("t,x\n", {"no observations"});
  check_refused("t,x\n0,NA\n1,NA\n", {"no observations"});
  check_refused(std::string("t,x\n0,\0\1\2", 9), {"line 2", "binary"});
  check_refused("<!DOCTYPE html>\n<html>", {"web page"});
  check_refused("[\n  {\"t\": 0}]", {"JSON"});
  check_refused("PK\x03\x04", {"spreadsheet"});
  check_refused("\x1F\x8B\x08", {"gzip"});
  check_refused(std::string(series::kLongestLine + 1, '1'), {"line 1", "longer"});
  check_refused(fmt::format("{0}1\n{0}2\n", std::string(20000, ',')), {"line 1", "limit"});
  CHECK_THROWS_WITH_AS(read_data("data/absent.csv"), doctest::Contains("cannot read data/absent.csv"), InputError);
  CHECK_THROWS_WITH_AS(read_data("data"), doctest::Contains("cannot read data"), InputError);
}

TEST_CASE("a code for a missing value draws a warning") {
  const Data data = read_text("t,x\n0,1\n1,-999\n2,3\n");
  REQUIRE(data.warnings.size() == 1);
  CHECK(data.warnings[0].message.find("line 3: x is -999") != std::string::npos);
  CHECK(read_text("t,x\n0,-900\n1,-999\n2,-700\n").warnings.empty());
}

TEST_CASE("a spreadsheet's day numbers draw a warning") {
  const std::string text = "Date,x\n43831,1\n43832,2\n";
  CHECK(read_text(text).warnings.at(0).code == "serial_dates");
  CHECK(read_text(text, {.time_unit = "day"}).warnings.empty());
}

TEST_CASE("--missing names further words and numbers") {
  check_series("t,x\n0,1\n1,-999.0\n2,LOD\n3,0\n4,2\n", {0, 4}, {1, 2}, {.missing = {"-999", "lod", "0"}});
}

TEST_CASE("text is decoded") {
  const auto name_in = [](const std::string& text, const std::string& encoding = "") {
    return read_text(text, {.encoding = encoding}).value_columns.at(0);
  };
  CHECK(name_in("t,\xB5g \x80\x81\n0,1\n") == "µg €\u0081");
  CHECK(name_in("t,\xE6\n0,1\n", "windows-1251") == "ж");
  CHECK(name_in(std::string("\xFF\xFEt\0,\0\xBC\x03\n\0"
                            "0\0,\0"
                            "1\0",
                            16)) == "μ");
  CHECK(name_in(std::string("\0t\0,\0x\0\n\0"
                            "0\0,\0"
                            "1",
                            14)) == "x");
  check_refused("t,x\n0,1\n1,\xFF\n", {"line 3", "not valid", "--encoding"}, {.encoding = "utf-8"});
  check_refused("t,x\n0,1\n", {"no known encoding"}, {.encoding = "utf-9"});
}

TEST_CASE("what is left out is counted by its reason") {
  const Data data = read_text("Title\nt;x\ns;m\n0;1,5\n# paused\n1;NA\n2;3\nend;7\n");
  const auto listed = [](const std::vector<SkippedRows>& list) {
    std::string text;
    for (const SkippedRows& rows : list) text += fmt::format("{} {} {}; ", rows.count, rows.reason, rows.first_line);
    return text;
  };
  CHECK(listed(data.layout.skipped) == "1 a missing value 6; ");
  CHECK(listed(data.layout.ignored) ==
        "1 above the table 1; 1 comments 5; 1 below the header 3; 1 below the table 8; ");
  CHECK(data.layout.decimal == ",");
  CHECK(data.layout.header_line == 2);
  REQUIRE(data.warnings.size() == 1);
  CHECK(data.warnings[0].message.find("line 8") != std::string::npos);
}

TEST_CASE("numbers are read as people write them") {
  const std::vector<std::pair<std::string, double>> cases{
      {"1,234.5", 1234.5},     {"1.234,5", 1234.5},  {"1 234,5", 1234.5},
      {"1'234.5", 1234.5},     {"1\u202F234", 1234}, {"12,34,567", 1234567},
      {"1.234.567", 1234567},  {"1.5D+03", 1500},    {"0.5-100", 0.5e-100},
      {"1,5E-2", 0.015},       {"\u22121.5", -1.5},  {"4.5 %", 4.5},
      {"-$1,200.50", -1200.5}, {"3,5 €", 3.5},       {"(2.5)", -2.5},
      {"2.5-", -2.5},          {".5", 0.5}};
  for (const auto& [cell, value] : cases)
    check_series(fmt::format("t\tx\n0\t{0}\n1\t{0}\n", cell), {0, 1}, {value, value});
}

TEST_CASE("the whole column decides the decimal mark") {
  std::string late = "t\tx\n";
  for (int row = 0; row < 3000; ++row) late += fmt::format("{}\t1,234\n", row);
  check_refused(late, {"line 2", "1,234", "--decimal"});
  CHECK(read_text(late + "3000\t0,5\n").series[0].values[0][0] == 1.234);
  CHECK(read_text(late + "3000\t999.5\n").series[0].values[0][0] == 1234);
  CHECK(read_text(late, {.decimal = "."}).series[0].values[0][0] == 1234);
  check_series("t,x\n0,\"1,120\"\n1,963\n", {0, 1}, {1120, 963});
  check_series("t;x\n0,5;1.234\n1;2.345\n", {0.5, 1}, {1234, 2345});
  check_series("x\n1,5\n0,25\n2\n", {0, 1, 2}, {1.5, 0.25, 2}, {.dt = 1});
  check_refused("t;x\n0;1.234\n1;2.345\n", {"line 2", "--decimal"});
  check_refused("t;x\n0;1.2\n1;1,234\n2;1.3\n", {"line 3", "--decimal"});
  check_refused("t;x\n0;1.2\n1;1,3\n", {"line 3", "line 2", "decimal mark"});
  check_refused("t,x\n0,$1\n1,€2\n", {"line 3", "line 2"});
}

TEST_CASE("a dash is standard input") {
  std::istringstream input("t,x\n0,1\n1,2\n");
  std::streambuf* const original = std::cin.rdbuf(input.rdbuf());
  Data data;
  CHECK_NOTHROW(data = read_data("-"));
  std::cin.rdbuf(original);
  CHECK(data.source == "standard input");
  CHECK(data.series.at(0).values[0] == Numbers{1, 2});
}

TEST_CASE("the example series are read") {
  const Data data = read_data("data/treasury_bill.csv");
  CHECK(data.series[0].times.size() == 203);
  CHECK(data.series[0].times.back() == doctest::Approx(50.5).epsilon(1e-4));
  CHECK(read_data("data/unemployment.csv").series[0].times == data.series[0].times);
}

}  // namespace bridgefit::testing
