#include "series/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace bridgefit::series {
namespace {

char32_t lower_of(char32_t code) {
  const bool latin = code >= 0xC0 && code <= 0xDE && code != 0xD7;
  if (latin || (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code <= 0x42F)) return code + 0x20;
  return code >= 0x400 && code < 0x410 ? code + 0x50 : code;
}

}  // namespace

std::string_view take_prefix(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  for (const std::string_view prefix : prefixes) {
    if (!text.starts_with(prefix)) continue;
    text.remove_prefix(prefix.size());
    return prefix;
  }
  return {};
}

std::string_view take_suffix(std::string_view& text, std::initializer_list<std::string_view> suffixes) {
  for (const std::string_view suffix : suffixes) {
    if (!text.ends_with(suffix)) continue;
    text.remove_suffix(suffix.size());
    return suffix;
  }
  return {};
}

std::string_view trim_unicode(std::string_view text) {
  const std::initializer_list<std::string_view> spaces{" ",      "\t",     "\u00A0", "\u2009",
                                                       "\u200B", "\u202F", "\u3000", "\uFEFF"};
  while (!take_prefix(text, spaces).empty() || !take_suffix(text, spaces).empty()) {
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (std::size_t at = 0; at < lower.size(); ++at) {
    const auto byte = static_cast<unsigned char>(lower[at]);
    if (byte >= 'A' && byte <= 'Z') lower[at] = static_cast<char>(byte - 'A' + 'a');
    if (byte < 0xC3 || byte > 0xD0 || at + 1 == lower.size() || is_ascii(lower[at + 1])) continue;
    const char32_t code = lower_of((byte & 0x1FU) << 6U | (static_cast<unsigned char>(lower[at + 1]) & 0x3FU));
    lower[at] = static_cast<char>(0xC0U | code >> 6U);
    lower[++at] = static_cast<char>(0x80U | (code & 0x3FU));
  }
  return lower;
}

std::string folded(std::string_view name) {
  std::string result;
  bool gap = false;
  for (name = trim(name); !name.empty();) {
    if (!take_prefix(name, {" ", "\t", "\n", "\u00A0"}).empty()) {
      gap = true;
      continue;
    }
    if (gap && name.front() != ',' && !result.ends_with(',')) result += ' ';
    gap = false;
    result += name.front();
    name.remove_prefix(1);
  }
  return lower_case(result);
}

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (auto at = text.begin(); (at = std::find_if(at, text.end(), is_word_letter)) != text.end();) {
    const auto end = std::find_if_not(at, text.end(), is_word_letter);
    words.emplace_back(at, end);
    at = end;
  }
  return words;
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  return fmt::to_string(fmt::join(parts, separator));
}

std::string excerpt(std::string_view text) {
  std::size_t length = 60;
  while (length < text.size() && continues_utf8(text[length])) ++length;
  return printable(text.substr(0, length)) + (length < text.size() ? "..." : "");
}

std::string place(std::string_view source, std::size_t line) { return fmt::format("{}, line {}", source, line); }

}  // namespace bridgefit::series
