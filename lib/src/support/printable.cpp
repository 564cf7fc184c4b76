#include "support/printable.hpp"

#include <array>

namespace bridgefit {
namespace {

constexpr char32_t kBroken = 0xFFFFFFFF;

struct Character {
  char32_t code;
  std::size_t bytes;
};

bool within(char32_t code, char32_t first, char32_t last) { return first <= code && code <= last; }

// RFC 3629: no overlong form, no surrogate, nothing past U+10FFFF.
Character first_character(std::string_view text) {
  constexpr std::array<char32_t, 5> kLeastCode{0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {lead, 1};
  const std::size_t bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (!within(lead, 0xC2, 0xF4) || text.size() < bytes) return {kBroken, 1};
  char32_t code = lead & (0x7FU >> bytes);
  for (std::size_t i = 1; i < bytes; ++i) {
    const auto next = static_cast<unsigned char>(text[i]);
    if (!within(next, 0x80, 0xBF)) return {kBroken, 1};
    code = code << 6U | (next & 0x3FU);
  }
  if (!within(code, kLeastCode.at(bytes), 0x10FFFF) || within(code, 0xD800, 0xDFFF)) return {kBroken, 1};
  return {code, bytes};
}

bool needs_escape(char32_t code) {
  return code == kBroken || code < 0x20 || within(code, 0x7F, 0x9F) || within(code, 0x2028, 0x202E) ||
         within(code, 0x2066, 0x2069);
}

std::string escaped(std::string_view text, bool keep_line_feeds) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string result;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    if (!needs_escape(code) || (keep_line_feeds && code == '\n')) {
      result += text.substr(0, bytes);
    } else {
      for (const unsigned char byte : text.substr(0, bytes))
        result += {'\\', 'x', kDigits[byte / 16], kDigits[byte % 16]};
    }
    text.remove_prefix(bytes);
  }
  return result;
}

// The main blocks of combining marks and of wide characters. Unlike wcwidth, it needs no locale.
std::size_t width_of(char32_t code) {
  if (within(code, 0x300, 0x36F) || within(code, 0x200B, 0x200F) || within(code, 0xFE00, 0xFE0F)) return 0;
  const bool wide = within(code, 0x2E80, 0xA4CF) || within(code, 0xAC00, 0xD7A3) || within(code, 0xF900, 0xFAFF) ||
                    within(code, 0xFF01, 0xFF60) || within(code, 0x1F300, 0x1FAFF) || within(code, 0x20000, 0x3FFFD);
  return wide ? 2 : 1;
}

}  // namespace

std::string printable(std::string_view text) { return escaped(text, false); }

std::string printable_lines(std::string_view text) { return escaped(text, true); }

std::string blanked(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    shown += code == kBroken ? "?" : code < 0x20 || within(code, 0x7F, 0x9F) ? " " : text.substr(0, bytes);
    text.remove_prefix(bytes);
  }
  return shown;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    width += width_of(code);
    text.remove_prefix(bytes);
  }
  return width;
}

}  // namespace bridgefit
