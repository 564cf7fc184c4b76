#include "support/files.hpp"

#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "bridgefit/error.hpp"

namespace bridgefit {

bool is_folder(const std::string& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode);
}

bool names_a_stream(const std::string& path) {
  return path == "-" || path == "/dev/stdin" || path.starts_with("/dev/fd/") || path.starts_with("/proc/self/fd/");
}

std::string joined_path(const std::string& folder, const std::string& name) {
  if (folder.empty() || name.starts_with('/')) return name;
  return folder + (folder.ends_with('/') ? "" : "/") + name;
}

std::optional<std::string> read_file(const std::string& path, std::size_t most) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
  if (!file && errno == ENOENT) return std::nullopt;
  std::string text;
  std::array<char, 1U << 14U> block{};
  while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0) {
    text.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
    if (text.size() > most) {
      throw InputError(path + " is longer than the limit of " + std::to_string(most) + " bytes",
                       "check that it is the file that you meant");
    }
  }
  if (!file || std::ferror(file.get()) != 0) {
    throw InputError("cannot read " + path + ": " + std::generic_category().message(errno));
  }
  return text;
}

}  // namespace bridgefit
