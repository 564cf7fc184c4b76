#include <doctest/doctest.h>

#include "says.hpp"
#include "series/reading.hpp"

namespace bridgefit::testing {

TEST_CASE("a row whose label starts like a comment is never dropped in silence") {
  const auto read = [](const std::string& label) {
    return read_text("site,t,x\nb,0,1\nb,1,2\n" + label + ",0,3\n" + label + ",1,5\n", {.group = {"site"}});
  };
  CHECK(read("@a").series.size() == 2);
  CHECK(read("\"#1\"").series.size() == 2);
  const Data doubtful = read("#1");
  REQUIRE(doubtful.warnings.size() == 1);
  check_says(doubtful.warnings.front().message, {"line 4", "quote"});
  CHECK(read_text("t,x\n0,1\n#1,9\n2,3\n").warnings.empty());
}

}  // namespace bridgefit::testing
