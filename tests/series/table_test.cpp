#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iostream>

#include "series/lines.hpp"
#include "series/reading.hpp"
#include "support/random.hpp"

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
  for (const char* cell : {"1.2o", "1,5", "1 234", "4%", "$4", "inf", "1e999", "0x10", "+-1", "1d3", "-", "\"1\"2"}) {
    check_refused(fmt::format("t;x\n0;1\n1;{}\n2;3\n", cell), {"in.csv, line 3", cell});
  }
  check_refused("x\n1\n#DIV/0!\n2\n", {"line 3", "#DIV/0!"}, {.dt = 1});
  check_refused("t,x\n0,1\n1,\x1b[2J\n", {"\\x1b[2J"});
}

TEST_CASE("a table that could be misread is refused") {
  check_refused("t,x\n0,1\n1,2,5\n", {"line 3", "3 cells"});
  check_refused("t x y\n0 1 2\n1 3\n", {"line 3", "2 cells"}, {.value = {"x"}});
  check_refused("x\n1,5\n2,5\n", {"line 2", "point"}, {.dt = 1});
  check_refused("A title\nt,x\n0,1\n1,2\n", {"line 2", "#"});
  check_refused("t,x\n0,1\n1,2\nTotal,3\n", {"line 4", "Total"});
  check_refused("t,x\n0,1\n1,2\n,3\n", {"line 4", "missing"});
  check_refused("0,1.2o\n1,2\n2,3\n", {"line 1", "header or data"});
  check_refused("t,x\n0,1\n1,\"2\n2,3\n", {"line 3", "quote"});
}

TEST_CASE("what holds no table is named") {
  check_refused("", {"no data"});
  check_refused("t,x\n", {"no observations"});
  check_refused("t,x\n0,NA\n1,NA\n", {"no observations"});
  check_refused(std::string("\xFF\xFEt\0", 4), {"UTF-16"});
  check_refused(std::string("t\0,\0x\0", 6), {"line 1", "binary"});
  check_refused("PK\x03\x04", {"spreadsheet"});
  check_refused("\x1F\x8B\x08", {"gzip"});
  check_refused(std::string(series::kLongestLine + 1, '1'), {"line 1", "longer"});
  check_refused(std::string(20000, ',') + "1\n" + std::string(20000, ',') + "2\n", {"line 1", "limit"});
  CHECK_THROWS_WITH_AS(read_data("data/absent.csv"), doctest::Contains("cannot read data/absent.csv"), InputError);
  CHECK_THROWS_WITH_AS(read_data("data"), doctest::Contains("cannot read data"), InputError);
}

TEST_CASE("a code for a missing value draws a warning") {
  const Data data = read_text("t,x\n0,1\n1,-999\n2,3\n");
  REQUIRE(data.warnings.size() == 1);
  CHECK(data.warnings[0].message.find("line 3: x is -999") != std::string::npos);
  CHECK(read_text("t,x\n0,-900\n1,-999\n2,-700\n").warnings.empty());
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

TEST_CASE("a shuffled series in a random dialect, many blocks long, comes back exactly") {
  constexpr std::array<const char*, 5> kDelimiters{",", ";", "\t", "|", "  "};
  constexpr std::array<const char*, 4> kLineEnds{"\n", "\r\n", "\r", "\r\r\n"};
  constexpr std::size_t kRows = 8000;
  Random random(5);
  for (std::size_t trial = 0; trial < kDelimiters.size() * kLineEnds.size(); ++trial) {
    const char* delimiter = kDelimiters[trial % kDelimiters.size()];
    const char* end = kLineEnds[trial % kLineEnds.size()];
    Numbers times;
    Numbers values;
    std::vector<std::size_t> order;
    for (std::size_t row = 0; row < kRows; ++row) {
      times.push_back(static_cast<double>(row) + random.uniform());
      values.push_back(random.normal());
      order.push_back(row);
    }
    std::shuffle(order.begin(), order.end(), random);
    std::string text = fmt::format("x{}t{}", delimiter, end);
    std::vector<std::size_t> lines(kRows);
    std::size_t line = 1;
    for (const std::size_t row : order) {
      const char* quote = random.uniform() < 0.3 ? "\"" : "";
      text += fmt::format("{0}{1}{0}{2}{3}{4}", quote, values[row], delimiter, times[row], end);
      lines[row] = ++line;
    }
    check_series(text, times, values);
    CHECK(read_text(text).series[0].lines == lines);
  }
}

}  // namespace bridgefit::testing
