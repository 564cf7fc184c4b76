#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

// Each target hands any bytes to a reader. It may end in a bridgefit::Error; anything else is a finding.
namespace bridgefit::fuzz {

struct Target {
  std::string name;  // of its folder in tests/fuzz/inputs, and of its dictionary
  void (*read)(std::string_view input);
};

const std::vector<Target>& targets();

// Whether the reader took the input. Throws where it broke a promise.
bool accepts(const Target& target, std::string_view input);

// For the targets.

void read_checkpoint(std::string_view input);
void read_equations(std::string_view input);
void read_stored_run(std::string_view input);
void read_table(std::string_view input);
void read_workbook(std::string_view input);

// Removes the text up to the mark, and gives it.
std::string take_until(std::string_view& text, char mark);

inline void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(std::string("it does not hold that ") + promise);
}

}  // namespace bridgefit::fuzz
