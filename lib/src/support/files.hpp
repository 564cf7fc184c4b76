#pragma once

#include <optional>
#include <string>

namespace bridgefit {

bool is_folder(const std::string& path);

// "-", or a path such as /dev/stdin, which cannot be read a second time.
bool names_a_stream(const std::string& path);

// `name` as seen from `folder`, which may be empty. An absolute name stays as it is.
std::string joined_path(const std::string& folder, const std::string& name);

// All its bytes; nothing if there is no such file. Throws InputError, also if it has more than `most`.
std::optional<std::string> read_file(const std::string& path, std::size_t most = std::string::npos);

}  // namespace bridgefit
