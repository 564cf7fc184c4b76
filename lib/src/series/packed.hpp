#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

// What the readers of packed files share.
namespace bridgefit::series {

inline constexpr std::size_t kMostUnpacked = std::size_t{512} << 20U;  // bytes
inline constexpr std::size_t kPieceSize = std::size_t{1} << 16U;

// Takes unpacked bytes, a piece at a time.
using ByteSink = std::function<void(std::string_view)>;

// These throw InputError.
void require_within_limit(std::size_t unpacked, const std::string& source);
[[noreturn]] void refuse_damaged(const std::string& source, std::string_view kind, std::string_view cause);

// All that `unpack` gives. Much is first only counted, so that a file past the limit is refused in little memory.
std::string gather(const std::function<void(const ByteSink&)>& unpack, const std::string& source);

}  // namespace bridgefit::series
