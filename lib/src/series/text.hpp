#pragma once

#include <cstddef>
#include <string>
#include <string_view>

// Small operations on a file's text. None depends on the locale.
namespace bridgefit::series {

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_letter(char letter) { return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z'); }
inline bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

inline std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text);

// The text as a message may show it: cut short, and with control characters spelled out.
std::string excerpt(std::string_view text);

// "rates.csv, line 12"
std::string place(std::string_view source, std::size_t line);

}  // namespace bridgefit::series
