#include "report/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

constexpr const char* kLockFile = ".bridgefit-lock";

bool is_file_at(int descriptor, const std::filesystem::path& path) {
  struct stat held = {};
  struct stat named = {};
  return ::fstat(descriptor, &held) == 0 && ::lstat(path.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

}  // namespace

FolderLock::FolderLock(const std::filesystem::path& folder, const std::string& shown) : path_(folder / kLockFile) {
  while (!try_once(shown)) continue;
}

FolderLock::~FolderLock() {
  ::unlink(path_.c_str());
  ::close(descriptor_);
}

// False if a run that was ending removed the file meanwhile.
bool FolderLock::try_once(const std::string& shown) {
  constexpr int kFlags = O_RDWR | O_CLOEXEC | O_NOFOLLOW;
  descriptor_ = ::open(path_.c_str(), kFlags | O_CREAT | O_EXCL, 0666);
  const bool was_there = descriptor_ < 0 && errno == EEXIST;
  if (was_there) descriptor_ = ::open(path_.c_str(), kFlags);
  if (descriptor_ < 0 && was_there && errno == ENOENT) return false;
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category());

  const int error = ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
  // Where the file system has no locks, to have created the file is to hold the folder.
  const bool has_no_locks = error == ENOLCK || error == ENOSYS || error == EOPNOTSUPP;
  if (error == 0 ? is_file_at(descriptor_, path_) : has_no_locks && !was_there) return true;
  ::close(descriptor_);
  if (error == 0) return false;
  if (error == EWOULDBLOCK) {
    throw InputError("another run is writing to the folder '" + shown + "'", "wait for it, or choose another --out");
  }
  if (has_no_locks) {
    throw InputError(
        "another run is writing to the folder '" + shown + "', or one was killed there",
        std::string("its file system has no locks to tell which; if no run is under way, remove its ") + kLockFile);
  }
  if (!was_there) ::unlink(path_.c_str());
  throw std::system_error(error, std::generic_category());
}

}  // namespace bridgefit
