#include <fmt/format.h>

#include <cmath>

#include "series/reading.hpp"
#include "support/random.hpp"

namespace bridgefit::testing {
namespace {

using Texts = std::vector<std::string>;

// The values count the rows.
std::string with_times(const Texts& times, const std::string& name = "t") {
  std::string text = name + ",x\n";
  for (std::size_t row = 0; row < times.size(); ++row) text += fmt::format("{},{}\n", times[row], row);
  return text;
}

void check_same_times(const Texts& codes, const Texts& dates, const ReadOptions& options = {}) {
  INFO(codes.front());
  const Data coded = read_text(with_times(codes), options);
  const Data plain = read_text(with_times(dates));
  CHECK(coded.series[0].times == plain.series[0].times);
  CHECK(coded.series[0].values == plain.series[0].values);
  CHECK(coded.time_origin == plain.time_origin);
}

std::string warning_of(const Data& data) { return data.warnings.empty() ? "" : data.warnings.front().code; }

TEST_CASE("date codes are read as the dates that they stand for") {
  const Texts months{"1990-09", "1990-10", "1990-11", "1990-12", "1991-01", "1991-02"};
  check_same_times({"1990.09", "1990.10", "1990.11", "1990.12", "1991.01", "1991.02"}, months);
  check_same_times({"1990.09", "1990.1", "1990.11", "1990.12", "1991.01", "1991.02"}, months);
  check_same_times({"1990.2", "1990.3", "1990.4", "1991.1", "1991.2"},
                   {"1990Q2", "1990Q3", "1990Q4", "1991Q1", "1991Q2"});
  check_same_times({"2020022822", "2020022823", "2020022900", "2020022901"},
                   {"2020-02-28 10-PM", "2020-02-28 11-PM", "2020-02-29 12-AM", "2020-02-29 01-AM"});
  check_same_times({"2020365", "2020366", "2021001", "2021002"},
                   {"2020-12-30", "2020-12-31", "2021-01-01", "2021-01-02"});
  check_same_times({"202052", "202053", "202101", "202102"}, {"2020-W52", "2020-W53", "2021-W01", "2021-W02"});
  check_same_times({"2020031", "2020032"}, {"2020-01-31", "2020-02-01"}, {.date_format = "yyyyddd"});
  check_series(with_times({"1990.11", "1990.12", "1991.01", "1991.02"}), {1990.11, 1990.12, 1991.01, 1991.02},
               {0, 1, 2, 3}, {.date_format = "number"});
}

TEST_CASE("true numbers stay numbers, without a warning") {
  Random random(1);
  for (const double start : {0.0, 1990.0, 1990.04, 20'001.0, 1'000'000.0}) {
    for (const double step : {0.01, 1.0 / 52, 1.0 / 12, 0.1, 0.25, 1.0, 7.0}) {
      for (const bool uneven : {false, true}) {
        Texts times;
        for (double time = start; times.size() < 150;
             time += step * (uneven ? 1 + std::floor(3 * random.uniform()) : 1)) {
          times.push_back(fmt::format("{:.2f}", time));
        }
        INFO(start, " by ", step);
        const Data data = read_text(with_times(times));
        CHECK(data.series[0].times.back() == std::stod(times.back()));
        CHECK(warning_of(data) == "");
      }
    }
  }
}

TEST_CASE("numbers that jump as codes do, but may not be such, draw a warning") {
  for (const Texts& times : {Texts{"9810", "9811", "9812", "9901", "9902"}, {"930", "945", "1000", "1015", "1030"}}) {
    CHECK(warning_of(read_text(with_times(times))) == "date_codes");
    CHECK(warning_of(read_text(with_times(times), {.date_format = "number"})) == "");
  }
}

TEST_CASE("the years before 100 keep their order") {
  const Data data = read_text(with_times({"0049-01-01", "0050-01-01", "0099-01-01", "0100-01-01"}));
  CHECK(data.series[0].values[0] == Numbers{0, 1, 2, 3});
  CHECK(data.series[0].times.back() == doctest::Approx(51).epsilon(1e-4));
}

TEST_CASE("Unix times are converted by their size, or else doubted") {
  for (const std::string zeros : {"", "000", "000000", "000000000"}) {
    const Texts times{"1614456000" + zeros, "1614459600" + zeros};
    check_same_times(times, {"2021-02-27T20:00Z", "2021-02-27T21:00Z"}, {.date_format = "unix"});
    CHECK(warning_of(read_text(with_times(times), {.time_unit = "year"})) == "unix_times");
  }
  CHECK(warning_of(read_text(with_times({"1614456000", "1614459600"}), {.time_unit = "second"})) == "");
  check_series(with_times({"1614456000000000001", "1614456000000000004"}), {0, 3}, {0, 1});
}

TEST_CASE("names may stand above units in comments, and MM and stars are missing") {
  check_series(
      "#YY MM DD hh mm WSPD\n#yr mo dy hr mn m/s\n2021 02 27 20 00 5\n2021 02 27 21 00 MM\n"
      "2021 02 27 22 00 ***\n2021 02 27 23 00 6\n",
      {0, 3}, {5, 6}, {.value = {"WSPD"}, .time_unit = "hour"});
}

TEST_CASE("a wide table has a series in each row, or the months of a year") {
  const std::string years = "Country,Code,1980 [YR1980],1981 [YR1981],1982 [YR1982]\nNorth,N,1,2,3\nSouth,S,4,..,6\n";
  check_refused(years, {"--wide"});
  const Data both = read_text(years, {.wide = true});
  REQUIRE(both.series.size() == 2);
  CHECK(both.series[1].name == "South");
  check_series(years, {1980, 1982}, {4, 6}, {.where = {"Code=S"}, .wide = true});
  check_series("id,1/30/20,1/31/20,2/1/20\na,1,2,3\n", {0, 1, 2}, {1, 2, 3}, {.time_unit = "day", .wide = true});

  const std::string months = "Year,Jan,Feb,Mar,Annual\n1999,1,2,3,2\n2000,4,***,***,***\n";
  check_series(months, {0, 31, 59, 365}, {1, 2, 3, 4}, {.time_unit = "day", .wide = true});
  check_refused("Year,Nov,Dec,Jan\n1999,1,2,3\n", {"end of a year"}, {.wide = true});
  check_refused("well,10 min,20 min,30 min,1 h\nA,1,2,3,4\n", {"two forms"}, {.wide = true});
  check_refused("time,x\n5,2\n6,1\n", {"no row has times"}, {.wide = true});
}

TEST_CASE("derived columns serve as the time, a value or an input") {
  const std::string text = "age,a,b b\n30,8,2\n20,NA,2\n10,6,3\n0,0,1\n";
  check_series(text, {-30, -10, 0}, {4, 2, 0}, {.derive = {"time = -age", "ratio = a/`b b`"}});
  check_series(text, {10, 30}, {std::log(6), std::log(8)},
               {.time = "age", .value = {"a"}, .derive = {"a = log(a)"}, .since = "10"});
  const Data driven = read_text(text, {.time = "age", .value = {"a"}, .inputs = {"u"}, .derive = {"u = 2*`b b`"}});
  CHECK(driven.series[0].inputs[0] == Numbers{2, 6, 4});
  check_refused(text, {"line 5", "a is 0"}, {.time = "age", .derive = {"y = log(a)"}});
  check_refused(text, {"no column agee", "age"}, {.derive = {"y = agee"}});
  check_refused(text, {"no name"}, {.derive = {"log(a)"}});
}

TEST_CASE("a range includes both its ends, and thinning starts again in each series") {
  const std::string stamps =
      with_times({"2020-01-31 23:00", "2020-02-01 00:00", "2020-02-29 23:00", "2020-03-01 00:00"});
  for (const char* until : {"2020-02", "2020-02-29", "2020-02-29T23:00"}) {
    CHECK(read_text(stamps, {.since = "2020-02-01", .until = until}).series[0].values[0] == Numbers{1, 2});
  }
  check_series("x\n0\n1\n2\n3\n4\n", {0, 0.1}, {2, 3}, {.dt = 0.1, .since = "0.2", .until = "0.3"});
  const Data thinned = read_text("id,t,x\na,4,4\na,3,3\na,2,2\na,1,1\nb,3,3\nb,4,4\nb,5,5\n",
                                 {.group = {"id"}, .since = "2", .every = 2});
  CHECK(thinned.series[0].times == Numbers{2, 4});
  CHECK(thinned.series[1].times == Numbers{3, 5});
  CHECK(thinned.skipped_rows == 3);
  check_refused(stamps, {"--since is soon"}, {.since = "soon"});
  check_refused(stamps, {"no row in the range"}, {.since = "2021"});
}

}  // namespace
}  // namespace bridgefit::testing
