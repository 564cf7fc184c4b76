#include "series/packed.hpp"

#include <fmt/format.h>

#include "bridgefit/error.hpp"

namespace bridgefit::series {

void require_within_limit(std::size_t unpacked, const std::string& source) {
  if (unpacked <= kMostUnpacked) return;
  throw InputError(fmt::format("{} unpacks to more than the limit of {} MiB", source, kMostUnpacked >> 20U),
                   "unpack it first, or save a workbook's sheet as CSV; plain text has no limit, and may be piped in "
                   "with - as the file");
}

void refuse_damaged(const std::string& source, std::string_view kind, std::string_view cause) {
  throw InputError(fmt::format("{} is a damaged {}: {}", source, kind, cause), "download, copy or save it again");
}

std::string gather(const std::function<void(const ByteSink&)>& unpack, const std::string& source) {
  constexpr std::size_t kMostKeptOnTrust = std::size_t{16} << 20U;
  std::string bytes;
  std::size_t size = 0;
  unpack([&](std::string_view piece) {
    require_within_limit(size += piece.size(), source);
    if (size <= kMostKeptOnTrust) bytes += piece;
  });
  if (size == bytes.size()) return bytes;
  bytes.clear();
  bytes.reserve(size);
  unpack([&](std::string_view piece) { bytes += piece; });
  return bytes;
}

}  // namespace bridgefit::series
