#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <string_view>
#include <system_error>

#include "bridgefit/report.hpp"
#include "report/folder_lock.hpp"
#include "report/stored_run.hpp"
#include "report/tidy_tables.hpp"
#include "support/formats.hpp"

namespace bridgefit {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kStagedPrefix = ".bridgefit-new-";

// Every file that a run may leave, or that is computed from one, so that a new run leaves none of them stale.
std::vector<std::string> names_of_run() {
  std::vector<std::string> names = forecast_file_names();
  names.insert(names.begin(), {kReportFormat.file, kResultFormat.file, kDataFormat.file, kDrawsFormat.file,
                               kConfigurationFormat.file, kPageFile, kPathsFormat.file, kCoefficientsFormat.file,
                               kCheckpointFormat.file, kStatesFile, kBySeriesFile});
  return names;
}

bool is_draws_name(std::string_view name) {
  constexpr std::string_view kStart = "draws-";
  constexpr std::string_view kEnd = ".csv";
  if (!name.starts_with(kStart) || !name.ends_with(kEnd)) return false;
  const std::string_view number = name.substr(kStart.size(), name.size() - kStart.size() - kEnd.size());
  return !number.empty() && number.front() != '0' && number.find_first_not_of("0123456789") == std::string_view::npos;
}

// Users are likely to have files of these names. Ours name their format's version, or their columns, at the start.
bool is_foreign(const fs::path& file) {
  constexpr std::size_t kStart = 4096;
  std::map<std::string, std::string_view> marks{{kStatesFile, kStatesColumns}, {kBySeriesFile, kBySeriesColumns}};
  for (const Format& format : {kDataFormat, kPathsFormat, kCoefficientsFormat, kConfigurationFormat, kResultFormat}) {
    marks[format.file] = format.version_key;
  }
  const auto mark = marks.find(file.filename().string());
  if (mark == marks.end() || !fs::is_regular_file(fs::symlink_status(file))) return false;
  std::string start(kStart, ' ');
  std::ifstream input(file, std::ios::binary);
  return input.read(start.data(), kStart).gcount() > 0 && start.find(mark->second) == std::string::npos;
}

bool is_staged(std::string_view name) { return name.starts_with(kStagedPrefix); }

[[noreturn]] void throw_errno() { throw std::system_error(errno, std::generic_category()); }

}  // namespace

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

 private:
  std::vector<fs::path> created_;
};

// New files are staged under hidden names, and take their own names together. Failures are std::system_error.
class RunFolder::Directory {
 public:
  Directory(const std::string& path, bool overwrite, std::vector<std::string> names)
      : path_(fs::absolute(path)), shown_(path), overwrite_(overwrite), names_(std::move(names)) {
    created_.create(path_);
    handle_ = std::make_unique<Descriptor>(path_, O_RDONLY | O_DIRECTORY);
    lock_.emplace(path_, shown_);
  }

  void check() {
    const std::vector<std::string> held = list_owned();
    for (const std::string& name : held) {
      if (fs::is_directory(fs::symlink_status(path_ / name))) {
        throw InputError("'" + (fs::path(shown_) / name).string() + "' is a folder, but a run has a file of that name",
                         "move it, or choose another --out");
      }
      if (is_foreign(path_ / name)) {
        throw InputError("'" + (fs::path(shown_) / name).string() +
                             "' was not written by bridgefit, but a run has a file of that name",
                         "move it, or choose another --out");
      }
    }
    if (!overwrite_ && !held.empty()) {
      const bool can_resume = std::find(held.begin(), held.end(), kCheckpointFormat.file) != held.end();
      const bool is_run = can_resume || std::find(held.begin(), held.end(), kReportFormat.file) != held.end();
      throw InputError("the folder '" + shown_ + "' already holds " + (is_run ? "a run" : "a file " + held.front()),
                       can_resume
                           ? "add --force to replace it, or --resume to go on with that fit, or choose another --out"
                           : "add --force to replace it, or choose another --out");
    }
    discard_staged();
    try {
      stage(names_.front(), "\n");
    } catch (const std::system_error&) {
      discard_staged();
      throw;
    }
    discard_staged();
  }

  void write(const RunFiles& files, bool removes_others) {
    try {
      for (const auto& [name, text] : files) check_name(name);
      for (const auto& [name, text] : files) stage(name, text);
      commit(removes_others);
      has_checkpoint_ |= files.contains(kCheckpointFormat.file);
    } catch (const std::system_error& error) {
      discard_staged();
      const bool can_resume = has_checkpoint_ || files.contains(kCheckpointFormat.file);
      throw RunError("cannot save the run in '" + shown_ + "': " + error.code().message(),
                     can_resume
                         ? "make room, and repeat the command with --resume; any earlier checkpoint is still whole"
                         : "make room or choose another --out; the same --seed gives the same draws again");
    }
  }

 private:
  bool owns(std::string_view name) const {
    return std::find(names_.begin(), names_.end(), is_draws_name(name) ? kDrawsFormat.file : name) != names_.end();
  }

  // A name that was not known when the folder was opened may be that of a user's file.
  void check_name(const std::string& name) {
    if (name.empty() || name.front() == '.' || name.find('/') != std::string::npos) {
      throw RunError("'" + name + "' cannot be the name of a run's file");
    }
    if (owns(name)) return;
    if (!overwrite_ && fs::exists(fs::symlink_status(path_ / name))) {
      throw RunError("the folder '" + shown_ + "' already holds a file " + name,
                     "add --force to replace it, or choose another --out");
    }
    names_.push_back(name);
  }

  void stage(const std::string& name, std::string_view text) {
    const Descriptor file(staged_path(name), O_WRONLY | O_CREAT | O_EXCL);
    file.write(text);
    file.sync();
    staged_.push_back(name);
  }

  // The mark, such as the report, goes first and comes last, so that a folder that has it never mixes two runs.
  void commit(bool removes_others) {
    const auto is_new = [&](const std::string& name) {
      return std::find(staged_.begin(), staged_.end(), name) != staged_.end();
    };
    const std::string& mark = names_.front();
    if (removes_others || is_new(mark)) fs::remove(path_ / mark);
    for (const std::string& name : list_owned()) {
      const bool belongs = is_new(name) || (has_checkpoint_ && name == kCheckpointFormat.file);
      if (removes_others && !belongs) fs::remove(path_ / name);
    }
    for (const std::string& name : staged_) {
      if (name != mark) fs::rename(staged_path(name), path_ / name);
    }
    if (is_new(mark)) fs::rename(staged_path(mark), path_ / mark);
    staged_.clear();
    handle_->sync();
  }

  // Also those that a killed run left.
  void discard_staged() {
    staged_.clear();
    std::error_code ignored;
    for (const std::string& name : list(is_staged)) fs::remove(path_ / name, ignored);
  }

  fs::path staged_path(const std::string& name) const { return path_ / (std::string(kStagedPrefix) + name); }

  std::vector<std::string> list_owned() const {
    return list([this](std::string_view name) { return owns(name); });
  }

  std::vector<std::string> list(const std::function<bool(std::string_view)>& wanted) const {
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
  bool overwrite_;
  bool has_checkpoint_ = false;  // of the present run, so saving that run keeps it
  std::vector<std::string> names_;
  std::unique_ptr<Descriptor> handle_;
  CreatedFolders created_;
  std::optional<FolderLock> lock_;  // its file goes before the folders do
  std::vector<std::string> staged_;
};

RunFolder::RunFolder(const std::string& path, bool overwrite) : RunFolder(path, overwrite, names_of_run()) {}

RunFolder::RunFolder(const std::string& path, bool overwrite, std::vector<std::string> names) {
  if (names.empty()) throw InputError("the folder '" + path + "' is opened for no file");
  try {
    directory_ = std::make_unique<Directory>(path, overwrite, std::move(names));
    directory_->check();
  } catch (const std::system_error& error) {
    throw InputError("cannot write to the folder '" + path + "': " + error.code().message(),
                     "give --out a folder that you may create or write to");
  }
}

RunFolder::~RunFolder() = default;

void RunFolder::save(const FitResult& result) { save(run_files(result)); }
void RunFolder::save(const RunFiles& files) { directory_->write(files, true); }
void RunFolder::add(const RunFiles& files) { directory_->write(files, false); }

}  // namespace bridgefit
