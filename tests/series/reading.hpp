#pragma once

#include <doctest/doctest.h>

#include <initializer_list>
#include <sstream>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"

namespace bridgefit::testing {

using Numbers = std::vector<double>;

inline Data read_text(const std::string& text, const ReadOptions& options = {}) {
  std::istringstream input(text);
  return read_data(input, "in.csv", options);
}

inline void check_series(const std::string& text, const Numbers& times, const Numbers& values,
                         const ReadOptions& options = {}) {
  INFO(text.substr(0, 200));
  const Data data = read_text(text, options);
  REQUIRE(data.series.size() == 1);
  CHECK(data.series[0].times == times);
  CHECK(data.series[0].values.at(0) == values);
}

// The text is refused, and the message or its hint holds each of the words.
inline void check_refused(const std::string& text, std::initializer_list<const char*> words,
                          const ReadOptions& options = {}) {
  std::string said = "(not refused)";
  try {
    read_text(text, options);
  } catch (const InputError& error) {
    said = std::string(error.what()) + "; " + error.hint();
  }
  INFO(text.substr(0, 200), " -> ", said);
  for (const char* word : words) CHECK(said.find(word) != std::string::npos);
}

}  // namespace bridgefit::testing
