#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "series/decoder.hpp"

namespace bridgefit::series {

inline constexpr std::size_t kLongestLine = std::size_t{1} << 20U;  // bytes

// Bytes to lines of UTF-8, in one pass over a stream that need not seek. Lines end in LF, CR LF, CR or CR CR LF.
// All that was read is kept, so that the start can be studied and read again, until stream_from_start().
class LineReader {
 public:
  // Throws InputError for what is not text in a known encoding.
  LineReader(Source& source, const std::string& encoding);

  // The view lasts until the next call.
  std::optional<std::string_view> next();

  void rewind();
  void stream_from_start();

  std::size_t line() const { return line_; }  // of the last line given, from 1
  const std::string& source() const { return source_; }
  const std::string& encoding() const { return decoder_.encoding(); }

 private:
  void read_block();

  const std::string& source_;
  Decoder decoder_;
  std::string buffer_;
  std::size_t position_ = 0;
  std::size_t line_ = 0;
  bool keeping_ = true;
  Decoder::State state_ = Decoder::State::more;
};

}  // namespace bridgefit::series
