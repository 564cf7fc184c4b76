#include <limits>

#include "series/cells.hpp"
#include "series/reading.hpp"

namespace bridgefit::testing {

TEST_CASE("dates give the seconds of POSIX time") {
  const auto seconds = [](const std::string& cell, const std::string& format = "") {
    INFO(cell);
    return read_text("t|x\n" + cell + "|1\n", {.time = "t", .date_format = format}).time_origin.value();
  };
  CHECK(seconds("1969-12-31") == -86400);
  CHECK(seconds("20000229") == 951782400);
  CHECK(seconds("2020-W01") == seconds("2019-12-30"));
  for (const char* cell : {"2020-07",         "2020/7",     "07/2020",     "2020M07",        "202007",
                           "Jul 2020",        "2020 July",  "2020Q3",      "2020-Q3",        "Q3 2020",
                           "2020H2",          "1 Jul 2020", "01-JUL-2020", "July 1st, 2020", "1. Juli 2020",
                           "Wed, 1 Jul 2020", "01.07.2020", "2020/07/01",  "2020-W27-3",     "2020-06-30 24:00"}) {
    CHECK(seconds(cell) == 1593561600);
  }
  for (const char* cell :
       {"2001-09-09T01:46:40", "2001-09-09 01:46:40Z", "2001-09-09T07:16:40+05:30", "2001-09-08 20:46:40 -0500",
        "2001-09-09T02:46:40+01", "20010909T014640Z", "9/9/2001 1:46:40 AM", "Sep 8, 2001 9:46:40 pm EDT"}) {
    CHECK(seconds(cell) == 1'000'000'000);
  }
  CHECK(seconds("Sun Sep  9 01:46:40 2001", "%a %b %d %T %Y") == 1'000'000'000);
  CHECK(seconds("2020183", "%Y%j") == 1593561600);
  for (const char* cell :
       {"1900-02-29", "2020-13-01", "2020-04-31", "2020-00", "2020-01-01T", "2020-01-01x", "2020-01-01 25:00",
        "2020-01-01 13:00 PM", "2020-01-01 01:00:00.", "2020", "2020Q5", "1 2 2020", "2020-01-01 01:00 IST"}) {
    INFO(std::string(cell));
    CHECK_FALSE(series::parse_date(cell).has_value());
  }
}

TEST_CASE("the whole column decides the order of day, month and year") {
  const auto days = [](const std::string& dates, const std::string& format = "") {
    return read_text("date,x\n" + dates, {.time_unit = "day", .date_format = format}).series[0].times;
  };
  CHECK(days("01/02/2021,1\n01/03/2021,2\n13/03/2021,3\n") == Numbers{0, 28, 40});
  CHECK(days("01/02/2021,1\n01/03/2021,2\n01/13/2021,3\n") == Numbers{0, 1, 11});
  CHECK(days("01/02/2021,1\n01/03/2021,2\n", "dd/mm/yyyy") == Numbers{0, 28});
  CHECK(days("12/31/68,1\n1/1/69,2\n") == Numbers{0, 1});
  CHECK(days("31 Dec 99,1\n01 Jan 00,2\n") == Numbers{0, 1});
  CHECK(days("21-01-30,1\n21-01-31,2\n21-02-01,3\n") == Numbers{0, 1, 2});
  CHECK(days("Nov-20,1\nDec-20,2\nJan-21,3\n") == Numbers{0, 30, 61});
  check_refused("date,x\n01/02/2021,1\n01/03/2021,2\n", {"line 2", "--date-format dmy"});
  check_refused("date,x\n21-01-14,1\n21-01-15,2\n", {"line 2", "--date-format ymd"});
  CHECK(days("2001-02,1\n2002-03,2\n", "%Y-%*") == Numbers{0, 365});
  check_refused("year,x\n2001-02,1\n2002-03,2\n", {"line 2", "season"});
  check_refused("date,x\nJan-20,1\nJan-21,2\n", {"line 2", "a year or a day"});
  check_refused("date,x\n13/02/2021,1\n02/14/2021,2\n", {"line 3", "line 2"});
  check_refused("date,x\n13/02/2021,1\n", {"line 2", "order"}, {.date_format = "mdy"});
  check_refused("date,x\n13/02/2021,1\n", {"unknown field"}, {.date_format = "%Q"});
}

TEST_CASE("a date may stand in several columns") {
  check_series("year,month,x\n2020,12,1\n2021,1,2\n2021,3,3\n", {0, 31, 90}, {1, 2, 3}, {.time_unit = "day"});
  check_series("year,month,x\n2020,11,1\n2020,12,2\n2021,1,3\n", {0, 2, 4}, {1, 2, 3}, {.dt = 2});
  check_series("Year,Quarter,x\n2020,4,1\n2021,1,2\n", {0, 92}, {1, 2}, {.time_unit = "day"});
  check_series("Date,Time,x\n2020-01-01,23:30,1\n2020-01-02,00:30,2\n", {0, 1}, {1, 2}, {.time_unit = "h"});
  check_series("2020 1 31 23 1\n2020 2 1 2 2\n", {0, 3}, {1, 2}, {.time = "1,2,3,4", .time_unit = "h"});
  check_refused("year,month,x\n2020,12,1\n2021,1,2\n", {"order"}, {.time = "month,year"});
}

TEST_CASE("dates become years since the first observation") {
  const std::string text = "day,x\n2004-01-01,3\n2000-01-01,1\n1999-12-31,.\n";
  const Data data = read_text(text);
  CHECK(data.series[0].times == Numbers{0, 4});
  CHECK(data.series[0].lines == std::vector<std::size_t>{3, 2});
  CHECK(data.time_unit == "year");
  CHECK(data.time_origin == 946684800.0);
  check_series(text, {0, 1461}, {1, 3}, {.time_unit = "Days"});
  check_series(text, {0, 48}, {1, 3}, {.time_unit = "month"});
  check_series("date,x\n20200131,1\n20200201,2\n", {0, 1}, {1, 2}, {.time_unit = "d"});
  check_refused(text, {"yeer", "year"}, {.time_unit = "yeer"});
}

TEST_CASE("nanoseconds between timestamps are kept") {
  const Data data =
      read_text("t,x\n2024-05-01T10:00:00.000000001,1\n2024-05-01T10:00:00.000000004,2\n", {.time_unit = "ns"});
  CHECK(data.series[0].times[1] == doctest::Approx(3).epsilon(1e-12));
}

TEST_CASE("numbers stay as they are, and a unit only names them") {
  const std::string text = "year,x\n1990.5,1\n1993,2\n";
  check_series(text, {1990.5, 1993}, {1, 2}, {.time_unit = "day"});
  CHECK(read_text(text, {.time_unit = "days"}).time_unit == "day");
  CHECK(read_text(text).time_unit.empty());
  CHECK_FALSE(read_text(text).time_origin.has_value());
}

TEST_CASE("elapsed times become hours") {
  check_series("t,x\n0:30:00,1\n36:15:00,2\n", {0.5, 36.25}, {1, 2});
  check_series("t,x\n00:00:01.5,1\n00:01:00,2\n", {1.5, 60}, {1, 2}, {.time_unit = "s"});
  check_refused("t,x\n23:00:00,1\n23:30:00,2\n00:00:00,3\n", {"line 4", "midnight"});
  check_refused("t,x\n10:30,1\n10:45,2\n", {"line 2", "10:30", "--date-format"});
  check_series("t,x\n10:30,1\n70:45,2\n", {10.5, 70.75}, {1, 2}, {.time_unit = "min", .date_format = "mm:ss"});
  check_series("t,x\n0 days 12:00:00,1\n2 days 01:30:00,2\n", {12, 49.5}, {1, 2});
  check_series("t,x\n2:00:00,1\n0:00:00,2\n1:00:00,3\n", {0, 1, 2}, {2, 3, 1}, {.date_format = "elapsed"});
}

TEST_CASE("a fixed step follows the time order, and a missing value leaves a gap") {
  check_series("date,x\n2020-01-07,4\n2020-01-06,.\n2020-01-03,2\n2020-01-02,1\n", {0, 0.5, 1.5}, {1, 2, 4},
               {.dt = 0.5});
  check_series("x\nNA\n3\nNA\n\"\"\n1\n\n\n", {0, 6}, {3, 1}, {.dt = 2});
  check_series("a,b\n3,1\n\n1,2\n", {0, 1}, {1, 2}, {.value = {"b"}, .dt = 1});
  check_refused("x\n3\n\n1\n", {"line 3", "NA"}, {.dt = 1});
  check_refused("a,b\n3,1\n,\n1,2\n", {"line 3", "NA"}, {.value = {"b"}, .dt = 1});
  for (const double step : {0.0, -1.0, std::numeric_limits<double>::quiet_NaN()}) {
    check_refused("x\n1\n2\n", {"--dt"}, {.dt = step});
  }
  check_refused("x\n1\n2\n3\n", {"span"}, {.dt = 1e308});
}

TEST_CASE("two values at one time are refused with both lines") {
  const std::string text = "t,x\n1,1\n0,2\n1.0,3\n";
  check_refused(text, {"line 4", "line 2"});
  check_refused(text, {"line 4", "line 2"}, {.dt = 1});
  check_refused("t,x\n2020-01-01T12:00Z,1\n2020-01-01T13:00+01:00,2\n", {"line 3", "line 2"});
  check_refused("t,x\n0:00:00,1\n1:03:20.00000000000136,2\n1:03:20.00000000000182,3\n",
                {"line 4", "line 3", "too close"});
  check_series("t,x\n0,1\n1,NA\n1,2\n", {0, 1}, {1, 2}, {.dt = 1});
}

TEST_CASE("a column keeps to one form of time") {
  check_refused("t,x\n2020-01-01,1\n2020-01-02,2\n2020,3\n", {"line 4", "date"});
  check_refused("t,x\n2021-02-28,1\n2021-02-29,2\n2021-03-01,3\n", {"line 3", "2021-02-29"});
  check_refused("t,x\n2020-01-01T00:00Z,1\n2020-01-02T00:00,2\n", {"line 3", "offset"});
}

}  // namespace bridgefit::testing
