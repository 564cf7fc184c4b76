#include <doctest/doctest.h>

#include <filesystem>

#include "fuzz/targets.hpp"
#include "support/files.hpp"

namespace bridgefit::fuzz {

// Seeds are named good-*. What a fuzzer found is kept as good-* or bad-*, by what the reader should make of it.
TEST_CASE("the fuzzers' seeds and findings are read or refused, as their names say") {
  for (const Target& target : targets()) {
    int count = 0;
    for (const auto& file : std::filesystem::directory_iterator("tests/fuzz/inputs/" + target.name)) {
      INFO(file.path().string());
      CHECK(accepts(target, read_file(file.path()).value()) == file.path().filename().string().starts_with("good-"));
      ++count;
    }
    CHECK(count > 0);
  }
}

}  // namespace bridgefit::fuzz
