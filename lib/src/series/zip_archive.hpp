#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "series/packed.hpp"

namespace bridgefit::series {

bool is_zip(std::string_view start);

// The only door to libzip. All throw InputError.
class ZipArchive {
 public:
  // The arguments must outlive it.
  ZipArchive(std::string_view bytes, const std::string& source);
  ~ZipArchive();

  // Without folders, and without the hidden files that macOS and Windows add.
  std::vector<std::string> files() const;
  // Names match in any case.
  bool has(const std::string& name) const;
  // The limit on the unpacked size holds for all the files that are read, together.
  void read(const std::string& name, const ByteSink& sink);

  const std::string& source() const { return source_; }

 private:
  struct Handle;

  const std::string& source_;
  std::unique_ptr<Handle> handle_;
  std::vector<std::uint64_t> counted_;
  std::size_t unpacked_ = 0;
};

}  // namespace bridgefit::series
