#include "series/lines.hpp"

#include <fmt/core.h>

#include <array>
#include <istream>
#include <utility>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBlockSize = std::size_t{1} << 16U;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kLongestLineEnd = "\r\r\n";

struct Signature {
  std::string_view start;
  std::string_view kind;
  std::string_view cure;
};

constexpr std::string_view kSaveAsText = "save the table as CSV, in UTF-8";
constexpr std::string_view kUnpack = "unpack it first, or pipe it in and give - as the file";
constexpr std::array<Signature, 11> kSignatures{{
    {"\xFF\xFE", "UTF-16 or UTF-32 text", kSaveAsText},
    {"\xFE\xFF", "UTF-16 text", kSaveAsText},
    {"PK\x03\x04", "a spreadsheet or a zip archive", "unpack an archive; save a spreadsheet as CSV"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook or another Office file", kSaveAsText},
    {"\x1F\x8B", "a gzip archive", kUnpack},
    {"\xFD\x37zXZ", "an xz archive", kUnpack},
    {"\x28\xB5\x2F\xFD", "a Zstandard archive", kUnpack},
    {"\x89HDF", "an HDF5 file", kSaveAsText},
    {"\x93NUMPY", "a NumPy array", kSaveAsText},
    {"PAR1\x15", "a Parquet file", kSaveAsText},
    {"%PDF-", "a PDF document", kSaveAsText},
}};

void require_text(std::string_view start, const std::string& source) {
  for (const Signature& signature : kSignatures) {
    if (start.starts_with(signature.start)) {
      throw InputError(fmt::format("{} is {}, which bridgefit does not read", source, signature.kind),
                       std::string(signature.cure));
    }
  }
}

// Characters from CR down are rare, so one comparison passes nearly all.
bool stops_line(char letter) {
  return static_cast<unsigned char>(letter) <= '\r' && (letter == '\n' || letter == '\r' || letter == '\0');
}

}  // namespace

LineReader::LineReader(std::istream& input, std::string source) : input_(input), source_(std::move(source)) {
  read_block();
  require_text(buffer_, source_);
  while (buffer_.starts_with(kByteOrderMark)) buffer_.erase(0, kByteOrderMark.size());
}

void LineReader::read_block() {
  if (!keeping_) buffer_.erase(0, std::exchange(position_, 0));
  const std::size_t held = buffer_.size();
  buffer_.resize(held + kBlockSize);
  input_.read(&buffer_[held], kBlockSize);
  if (input_.bad()) throw InputError(fmt::format("{} could not be read past line {}", source_, line_));
  buffer_.resize(held + static_cast<std::size_t>(input_.gcount()));
  exhausted_ = buffer_.size() < held + kBlockSize;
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
    if (exhausted_ || length + kLongestLineEnd.size() <= rest.size()) break;
    read_block();
  }
  if (rest.empty()) return std::nullopt;
  ++line_;
  const std::string_view end = rest.substr(length);
  if (end.starts_with('\0')) {
    throw InputError(place(source_, line_) + ": a zero byte, so this is a binary file or UTF-16 text",
                     std::string(kSaveAsText));
  }
  position_ += length;
  for (const std::string_view known : {"\n"sv, "\r\n"sv, kLongestLineEnd, "\r"sv}) {
    if (end.starts_with(known)) {
      position_ += known.size();
      break;
    }
  }
  return rest.substr(0, length);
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
