#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace bridgefit {

// None of these depends on the locale.
inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_letter(char letter) { return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z'); }
inline bool is_ascii(char letter) { return static_cast<unsigned char>(letter) < 0x80; }
inline bool continues_utf8(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

inline std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const std::size_t start = text.find_first_not_of(kSpace);
  if (start == std::string_view::npos) return {};
  return text.substr(start, text.find_last_not_of(kSpace) - start + 1);
}

// One line of valid UTF-8 that cannot steer a terminal: each byte of a control character, of a mark that reorders
// text, or of a broken sequence becomes \xNN.
std::string printable(std::string_view text);
// The same, but line feeds stay.
std::string printable_lines(std::string_view text);
// With a space for each control character, and ? for each invalid byte.
std::string blanked(std::string_view text);

// The columns that printable text takes on a terminal.
std::size_t display_width(std::string_view text);

}  // namespace bridgefit
