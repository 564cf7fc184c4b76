#pragma once

#include <memory>
#include <string>

#include "series/source.hpp"

namespace bridgefit::series {

// Bytes to UTF-8, a block at a time. Where no encoding is given or marked, bytes that are not UTF-8 are Windows-1252.
class Decoder {
 public:
  enum class State { more, finished, invalid };

  // `encoding` may be empty. Throws InputError for an unknown one, and for a file of a known kind that is no table.
  Decoder(Source& source, const std::string& encoding);
  ~Decoder();

  // After `invalid`, the text ends where the encoding was broken.
  State append_block(std::string& text);

  // Of what has been read.
  const std::string& encoding() const { return encoding_; }

 private:
  class Converter;

  void read_block();

  Source& source_;
  std::string encoding_;
  std::string bytes_;
  std::unique_ptr<Converter> converter_;
  std::unique_ptr<Converter> fallback_;
  bool exhausted_ = false;
};

}  // namespace bridgefit::series
