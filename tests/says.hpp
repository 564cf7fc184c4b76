#pragma once

#include <doctest/doctest.h>

#include <initializer_list>
#include <string>

#include "bridgefit/error.hpp"

namespace bridgefit::testing {

inline void check_says(const std::string& text, std::initializer_list<std::string> phrases) {
  for (const std::string& phrase : phrases) {
    INFO("looked for '", phrase, "' in: ", text);
    CHECK(text.find(phrase) != std::string::npos);
  }
}

// The message and the hint of the error that the action throws.
template <typename Kind = InputError, typename Action>
std::string refusal(Action action) {
  try {
    action();
  } catch (const Kind& error) {
    return std::string(error.what()) + "; " + error.hint();
  }
  return "(not refused)";
}

}  // namespace bridgefit::testing
