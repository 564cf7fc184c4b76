#include "bridgefit/inspection.hpp"

#include "report/data_summary.hpp"
#include "says.hpp"
#include "series/reading.hpp"
#include "support/json.hpp"

namespace bridgefit::testing {

TEST_CASE("an inspection says how the file was read") {
  const Data data =
      read_text("Title\nDatum;H\xF6he\x1B\n13.01.2020;1,5\n14.01.2020;-2\n15.01.2020;\n16.01.2020;4\n17.01.2020;3\n");
  CHECK(reading_line(data) ==
        "Windows-1252, semicolon-separated, decimal comma, header on line 2; dates such as 13.01.2020, day first; 1 "
        "line of notes ignored");
  check_says(inspection_table(data),
             {"4 observations", "'Höhe\\x1b': -2 to 4", "2020-01-13 to 2020-01-17", "1 to 2 days, median 1",
              "the longest ends at line 6", "1 row: a missing value (line 5)", "1 line: above the table"});
  Json json = Json::parse(inspection_json(data));
  CHECK(json["data"]["observations"].text() == "4");
  CHECK(json["file"]["delimiter"].text() == ";");
  CHECK(json["file"]["value_columns"].items().at(0).text() == "Höhe\x1B");
  CHECK(json["range"]["dates"].items().at(1).text() == "2020-01-17");
  CHECK(json["steps"]["gaps"].text() == "1");
}

TEST_CASE("data that came from no file can be inspected") {
  CHECK(reading_line({}).empty());
  check_says(inspection_table({}), {"0 observations"});
  CHECK(Json::parse(inspection_json({}))["steps"].kind() == Json::Kind::kNull);
}

}  // namespace bridgefit::testing
