#include "series/lines.hpp"

#include <fmt/format.h>

#include <utility>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kLongestLineEnd = "\r\r\n";

// Characters from CR down are rare, so one comparison passes nearly all.
bool stops_line(char letter) {
  return static_cast<unsigned char>(letter) <= '\r' && (letter == '\n' || letter == '\r' || letter == '\0');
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
    while (length < rest.size() && !stops_line(rest[length])) ++length;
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
  position_ += length;
  for (const std::string_view known : {"\n"sv, "\r\n"sv, kLongestLineEnd, "\r"sv}) {
    if (end.starts_with(known)) {
      position_ += known.size();
      break;
    }
  }
  std::string_view line = rest.substr(0, length);
  while (line.starts_with("\uFEFF")) line.remove_prefix(3);  // files that were joined keep their marks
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
