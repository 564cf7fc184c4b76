#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <string_view>
#include <system_error>

#include "bridgefit/report.hpp"

namespace bridgefit {
namespace {

namespace fs = std::filesystem;

constexpr const char* kReport = "report.json";
constexpr std::string_view kStagedPrefix = ".bridgefit-new-";

std::string draws_name(std::size_t chain) { return "draws-" + std::to_string(chain + 1) + ".csv"; }

bool is_draws_name(std::string_view name) {
  constexpr std::string_view kStart = "draws-";
  constexpr std::string_view kEnd = ".csv";
  if (!name.starts_with(kStart) || !name.ends_with(kEnd)) return false;
  const std::string_view number = name.substr(kStart.size(), name.size() - kStart.size() - kEnd.size());
  return !number.empty() && number.front() != '0' && number.find_first_not_of("0123456789") == std::string_view::npos;
}

bool belongs_to_run(std::string_view name) { return name == kReport || name == "report.html" || is_draws_name(name); }

bool is_staged(std::string_view name) { return name.starts_with(kStagedPrefix); }

[[noreturn]] void throw_errno() { throw std::system_error(errno, std::generic_category()); }

class Descriptor {
 public:
  Descriptor(const fs::path& path, int flags) : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    if (number_ < 0) throw_errno();
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { ::close(number_); }

  void write(std::string_view text) const {
    while (!text.empty()) {
      const ssize_t written = ::write(number_, text.data(), text.size());
      if (written < 0 && errno != EINTR) throw_errno();
      if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
    }
  }

  // Some file systems cannot sync, above all a folder.
  void sync() const {
    if (::fsync(number_) != 0 && errno != EINVAL && errno != ENOTSUP) throw_errno();
  }

  // False only if another holds the lock: some file systems have none. It ends with the process, however that ends.
  bool try_lock() const { return ::flock(number_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK; }

 private:
  int number_;
};

// Creates a folder and its parents, and in the end removes those of them that are empty.
class CreatedFolders {
 public:
  CreatedFolders() = default;
  CreatedFolders(const CreatedFolders&) = delete;
  CreatedFolders& operator=(const CreatedFolders&) = delete;
  ~CreatedFolders() {
    for (auto folder = created_.rbegin(); folder != created_.rend(); ++folder) ::rmdir(folder->c_str());
  }

  void create(const fs::path& path) {
    fs::path folder;
    for (const fs::path& part : path) {
      folder /= part;
      if (!fs::exists(folder) && fs::create_directory(folder)) created_.push_back(folder);
    }
  }
  void keep() { created_.clear(); }

 private:
  std::vector<fs::path> created_;
};

}  // namespace

// New files are staged under hidden names, and take their own names together. Failures are std::system_error.
class RunFolder::Directory {
 public:
  explicit Directory(const std::string& path) : path_(fs::absolute(path)), shown_(path) {
    created_.create(path_);
    handle_ = std::make_unique<Descriptor>(path_, O_RDONLY | O_DIRECTORY);
    if (!handle_->try_lock()) {
      created_.keep();
      throw InputError("another run is writing to the folder '" + shown_ + "'", "wait for it, or choose another --out");
    }
  }

  const std::string& shown() const { return shown_; }

  void check(bool overwrite) {
    for (const std::string& name : list(belongs_to_run)) {
      if (fs::is_directory(fs::symlink_status(path_ / name))) {
        throw InputError("'" + (fs::path(shown_) / name).string() + "' is a folder, but a run has a file of that name",
                         "move it, or choose another --out");
      }
      if (!overwrite) {
        throw InputError("the folder '" + shown_ + "' already holds a run (" + name + ")",
                         "add --force to replace that run, or choose another --out");
      }
    }
    discard_staged();
    try {
      stage(kReport, "\n");
    } catch (const std::system_error&) {
      discard_staged();
      throw;
    }
    discard_staged();
  }

  void stage(const std::string& name, std::string_view text) {
    const Descriptor file(staged_path(name), O_WRONLY | O_CREAT | O_EXCL);
    file.write(text);
    file.sync();
    staged_.push_back(name);
  }

  // The report goes first and comes last, so that a folder with a report never mixes two runs.
  void commit() {
    fs::remove(path_ / kReport);
    for (const std::string& name : list(belongs_to_run)) {
      if (std::find(staged_.begin(), staged_.end(), name) == staged_.end()) fs::remove(path_ / name);
    }
    for (const std::string& name : staged_) {
      if (name != kReport) fs::rename(staged_path(name), path_ / name);
    }
    fs::rename(staged_path(kReport), path_ / kReport);
    staged_.clear();
    handle_->sync();
  }

  // Also those that a killed run left.
  void discard_staged() {
    staged_.clear();
    std::error_code ignored;
    for (const std::string& name : list(is_staged)) fs::remove(path_ / name, ignored);
  }

 private:
  fs::path staged_path(const std::string& name) const { return path_ / (std::string(kStagedPrefix) + name); }

  std::vector<std::string> list(bool (*wanted)(std::string_view)) const {
    std::vector<std::string> names;
    if (!fs::exists(path_)) return names;
    for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
      if (std::string name = entry.path().filename().string(); wanted(name)) names.push_back(std::move(name));
    }
    std::sort(names.begin(), names.end());
    return names;
  }

  fs::path path_;  // absolute, since the host may change its working directory during the run
  std::string shown_;
  std::unique_ptr<Descriptor> handle_;
  CreatedFolders created_;  // removed while the lock is still held
  std::vector<std::string> staged_;
};

RunFolder::RunFolder(const std::string& path, bool overwrite) {
  try {
    directory_ = std::make_unique<Directory>(path);
    directory_->check(overwrite);
  } catch (const std::system_error& error) {
    throw InputError("cannot write to the folder '" + path + "': " + error.code().message(),
                     "give --out a folder that you may create or write to");
  }
}

RunFolder::~RunFolder() = default;

void RunFolder::save(const FitResult& result) {
  try {
    for (std::size_t chain = 0; chain < result.statistics.size(); ++chain) {
      directory_->stage(draws_name(chain), draws_csv(result, chain));
    }
    directory_->stage(kReport, report_json(result));
    directory_->commit();
  } catch (const std::system_error& error) {
    directory_->discard_staged();
    throw RunError("cannot save the run in '" + directory_->shown() + "': " + error.code().message(),
                   "make room or choose another --out; the same --seed gives the same draws again");
  }
}

}  // namespace bridgefit
