#include "series/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::string_view kLongestLineEnd = "\r\r\n";

// Characters from CR down are rare, so one comparison passes nearly all.
bool stops_line(char letter) {
  return static_cast<unsigned char>(letter) <= '\r' && (letter == '\n' || letter == '\r' || letter == '\0');
}

// Passes eight characters at a time while none is as low as CR.
std::size_t line_length(std::string_view text, std::size_t length) {
  constexpr std::uint64_t kOnes = 0x0101010101010101U;
  for (std::uint64_t word = 0; length + sizeof word <= text.size(); length += sizeof word) {
    std::memcpy(&word, &text[length], sizeof word);
    if (((word - ('\r' + 1) * kOnes) & ~word & (0x80 * kOnes)) != 0) break;
  }
  while (length < text.size() && !stops_line(text[length])) ++length;
  return length;
}

}  // namespace

LineReader::LineReader(Source& source, const std::string& encoding)
    : source_(source.name()), decoder_(source, source.is_sheet() ? "UTF-8" : encoding) {}

void LineReader::read_block() {
  if (!keeping_) buffer_.erase(0, std::exchange(position_, 0));
  state_ = decoder_.append_block(buffer_);
  if (state_ == Decoder::State::finished && buffer_.ends_with('\x1A')) buffer_.pop_back();  // DOS ends files so
}

std::optional<std::string_view> LineReader::next() {
  std::size_t length = 0;
  std::string_view rest;
  while (true) {
    rest = std::string_view(buffer_).substr(position_);
    length = line_length(rest, length);
    if (length > kLongestLine) {
      throw InputError(fmt::format("{}: the line is longer than {} bytes", place(source_, line_ + 1), kLongestLine),
                       "put each observation on a line of its own");
    }
    if (state_ != Decoder::State::more || length + kLongestLineEnd.size() <= rest.size()) break;
    read_block();
  }
  if (state_ == Decoder::State::invalid && length == rest.size()) {
    throw InputError(fmt::format("{}: the text is not valid {}", place(source_, line_ + 1), excerpt(encoding())),
                     "give the file's true encoding with --encoding");
  }
  if (rest.empty()) return std::nullopt;
  ++line_;
  const std::string_view end = rest.substr(length);
  if (end.starts_with('\0')) {
    throw InputError(place(source_, line_) + ": a zero byte, so this is a binary file or a damaged one",
                     "save the table as CSV; for text in a wide encoding, give --encoding");
  }
  position_ += length + std::min<std::size_t>(end.size(), 1);
  if (end.starts_with('\r')) position_ += end.starts_with("\r\n") ? 1 : end.starts_with(kLongestLineEnd) ? 2 : 0;
  std::string_view line = rest.substr(0, length);
  // Files that were joined keep their marks.
  while (line.starts_with('\xEF') && line.starts_with("\uFEFF")) line.remove_prefix(3);
  return line;
}

void LineReader::rewind() {
  position_ = 0;
  line_ = 0;
}

void LineReader::stream_from_start() {
  rewind();
  keeping_ = false;
}

}  // namespace bridgefit::series
