#pragma once

#include <string>
#include <string_view>

#include "series/packed.hpp"

// The only door to zlib, bzip2 and liblzma.
namespace bridgefit::series {

// "gzip", "bzip2" or "xz", by a file's first bytes. Empty for all else.
std::string_view compression_of(std::string_view start);

// `packed` has one of those forms, and may be several such files joined. Throws InputError if it is cut short or
// damaged.
void decompress(std::string_view packed, const std::string& source, const ByteSink& sink);

}  // namespace bridgefit::series
