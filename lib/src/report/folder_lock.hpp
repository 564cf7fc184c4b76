#pragma once

#include <filesystem>
#include <string>

namespace bridgefit {

// Keeps other runs out of a folder, by flock on a hidden file in it. NFS locks only what is open for writing, which a
// folder cannot be. The lock ends with the process, however that ends.
class FolderLock {
 public:
  // `shown` names the folder in messages. Throws InputError if another run has it, and else std::system_error.
  FolderLock(const std::filesystem::path& folder, const std::string& shown);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  bool try_once(const std::string& shown);

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace bridgefit
