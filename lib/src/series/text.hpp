#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "support/printable.hpp"

// Small operations on a file's text. None depends on the locale.
namespace bridgefit::series {

inline constexpr std::size_t kNowhere = std::string_view::npos;

inline bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }
inline bool is_word_letter(char letter) { return is_letter(letter) || !is_ascii(letter); }

inline bool is_one_of(std::string_view text, std::initializer_list<std::string_view> texts) {
  return std::find(texts.begin(), texts.end(), text) != texts.end();
}

// Each removes the first of the texts that stands at that end and returns it, or else returns an empty view.
std::string_view take_prefix(std::string_view& text, std::initializer_list<std::string_view> prefixes);
std::string_view take_suffix(std::string_view& text, std::initializer_list<std::string_view> suffixes);

// Also takes no-break, thin and zero-width spaces.
std::string_view trim_unicode(std::string_view text);

inline std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text.empty() || (is_ascii(text.front()) && is_ascii(text.back())) ? text : trim_unicode(text);
}

// Of ASCII, Latin-1, Greek and Cyrillic letters.
std::string lower_case(std::string_view text);

// What is compared of a column's name: lower case, one space between words, and none beside a comma.
std::string folded(std::string_view name);

// The runs of letters.
std::vector<std::string_view> words_of(std::string_view text);

std::string joined(const std::vector<std::string>& parts, std::string_view separator);

// The text as a message may show it: cut short, and with control characters spelled out.
std::string excerpt(std::string_view text);

// "rates.csv, line 12"
std::string place(std::string_view source, std::size_t line);

}  // namespace bridgefit::series
