#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>

#include "bridgefit/report.hpp"
#include "file_size_limit.hpp"
#include "report/example_result.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"

namespace {
int lock_error = 0;
}  // namespace

// In place of the C library's. As on NFS, it locks only what is open for writing.
extern "C" int flock(int descriptor, int operation) noexcept {  // NOLINT(readability-inconsistent-*)
  errno = (::fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY ? EBADF : lock_error;
  return errno != 0 ? -1 : static_cast<int>(::syscall(SYS_flock, descriptor, operation));
}

namespace bridgefit {
namespace {

using testing::check_says;
using testing::example_result;
using testing::FileSizeLimit;
using testing::refusal;
using testing::ScratchFolder;

TEST_CASE("a run's folder is created with its parents, and holds the report and each chain") {
  const ScratchFolder scratch;
  const FitResult result = example_result();
  RunFolder(scratch.path("a/b/"), false).save(result);
  CHECK(scratch.list("a/b") == "config.json data.csv draws-1.csv draws-2.csv report.html report.json result.json");
  CHECK(scratch.read("a/b/report.json") == report_json(result));
  CHECK(scratch.read("a/b/draws-2.csv") == draws_csv(result, 1));
}

TEST_CASE("a run that saves nothing leaves nothing, and removes nothing") {
  const ScratchFolder scratch;
  std::filesystem::create_directory(scratch.path("mine"));
  { const RunFolder folder(scratch.path("mine/a/b"), false); }
  CHECK(scratch.list("mine").empty());

  scratch.write("mine/report.json", "old");
  { const RunFolder folder(scratch.path("mine"), true); }
  CHECK(scratch.list("mine") == "report.json");
  CHECK(scratch.read("mine/report.json") == "old");
}

TEST_CASE("an earlier run is replaced only on request, and other files stay") {
  const ScratchFolder scratch;
  for (const char* name : {"notes.txt", "draws-final.csv", "draws-01.csv", "draws-.csv"}) scratch.write(name, "mine");
  RunFolder(scratch.path(), false).save(example_result(3));
  check_says(refusal([&] { RunFolder(scratch.path(), false); }), {"already holds a run", "--force"});

  scratch.write("report.html", "stale");
  scratch.write(".bridgefit-new-draws-1.csv", "of a run that was killed");
  RunFolder(scratch.path(), true).save(example_result(1));
  CHECK(scratch.list() ==
        "config.json data.csv draws-.csv draws-01.csv draws-1.csv draws-final.csv notes.txt report.html report.json "
        "result.json");
  CHECK(scratch.read("report.json") == report_json(example_result(1)));
}

TEST_CASE("a user's file that has one of our names is not replaced, even on request") {
  for (const char* name : {"data.csv", "paths.csv", "config.json"}) {
    const ScratchFolder scratch;
    scratch.write(name, "time,value\n0,1\n");
    check_says(refusal([&] { RunFolder(scratch.path(), true); }), {name, "not written by bridgefit", "move it"});
    CHECK(scratch.list() == name);
  }
}

TEST_CASE("a set of named files replaces a run, or joins it") {
  const ScratchFolder scratch;
  scratch.write("notes.txt", "mine");
  RunFolder folder(scratch.path(), false);
  folder.save(example_result());
  folder.save(RunFiles{{"report.json", "new"}, {"extra.csv", "1"}});
  CHECK(scratch.list() == ".bridgefit-lock extra.csv notes.txt report.json");
  folder.add({{"extra.csv", "2"}, {"more.csv", "3"}});
  CHECK(scratch.list() == ".bridgefit-lock extra.csv more.csv notes.txt report.json");
  CHECK(scratch.read("extra.csv") + scratch.read("report.json") == "2new");
  check_says(refusal<RunError>([&] { folder.add({{"extra.csv", "4"}, {"notes.txt", ""}}); }), {"notes.txt", "--force"});
  check_says(refusal<RunError>([&] { folder.add({{"sub/file", ""}}); }), {"cannot be the name"});
  CHECK(scratch.read("extra.csv") + scratch.read("notes.txt") == "2mine");
}

TEST_CASE("a folder that is opened for some names leaves its run alone") {
  const ScratchFolder scratch;
  RunFolder(scratch.path(), false).save(example_result());
  RunFolder(scratch.path(), false, {"a.json", "b.csv"}).save(RunFiles{{"a.json", "1"}, {"b.csv", "2"}});
  check_says(refusal([&] { RunFolder(scratch.path(), false, {"a.json", "b.csv"}); }), {"a.json", "--force"});
  RunFolder(scratch.path(), true, {"a.json", "b.csv"}).save(RunFiles{{"a.json", "3"}});
  CHECK(scratch.read("a.json") + scratch.read("b.csv") == "3");
  CHECK(load_run(scratch.path()).statistics.size() == 2);
}

TEST_CASE("a link with one of our names is replaced, not written through") {
  const ScratchFolder scratch;
  std::filesystem::create_symlink(scratch.write("notes.txt", "mine"), scratch.path("report.json"));
  RunFolder(scratch.path(), true).save(example_result());
  CHECK(scratch.read("notes.txt") == "mine");
  CHECK(scratch.read("report.json") == report_json(example_result()));
}

TEST_CASE("a folder that cannot take a run is refused when it is opened") {
  const ScratchFolder scratch;
  const std::string file = scratch.write("file", "mine");
  check_says(refusal([&] { RunFolder(file, true); }), {"cannot write", file});
  check_says(refusal([&] { RunFolder(file + "/below", true); }), {"cannot write", "--out"});
  std::filesystem::create_directories(scratch.path("odd/draws-1.csv"));
  check_says(refusal([&] { RunFolder(scratch.path("odd"), true); }), {"draws-1.csv' is a folder"});
  const std::string full = refusal([&] {
    const FileSizeLimit limit(0);
    const RunFolder folder(scratch.path("full"), false);
  });
  check_says(full, {"cannot write"});
  CHECK(scratch.list() == "file odd");
}

TEST_CASE("two runs cannot share a folder") {
  const ScratchFolder scratch;
  {
    RunFolder first(scratch.path("run"), false);
    check_says(refusal([&] { RunFolder(scratch.path("run"), true); }), {"another run"});
    first.save(example_result());
  }
  CHECK_NOTHROW(RunFolder(scratch.path("run"), true));
}

TEST_CASE("a lock that fails is never taken for one that holds") {
  const ScratchFolder scratch;
  lock_error = ENOSYS;
  {
    const RunFolder first(scratch.path(), false);
    check_says(refusal([&] { RunFolder(scratch.path(), true); }), {"another run", "no locks", ".bridgefit-lock"});
  }
  CHECK_NOTHROW(RunFolder(scratch.path(), true));
  lock_error = EIO;
  check_says(refusal([&] { RunFolder(scratch.path(), true); }), {"cannot write"});
  CHECK(scratch.list().empty());
  lock_error = 0;
  scratch.write(".bridgefit-lock", "");  // of a run that was killed
  CHECK_NOTHROW(RunFolder(scratch.path(), true));
}

TEST_CASE("a save that fails half way keeps the earlier run whole") {
  const ScratchFolder scratch;
  const FitResult earlier = example_result(3);
  RunFolder(scratch.path(), false).save(earlier);
  FitResult later = example_result(2);
  later.settings.seed = 7;
  RunFolder folder(scratch.path(), true);
  const std::string said = refusal<RunError>([&] {
    const FileSizeLimit limit(report_json(later).size() - 1);  // the draws fit
    folder.save(later);
  });
  check_says(said, {"cannot save the run"});
  CHECK(scratch.list() ==
        ".bridgefit-lock config.json data.csv draws-1.csv draws-2.csv draws-3.csv report.html report.json result.json");
  CHECK(scratch.read("draws-1.csv") == draws_csv(earlier, 0));
  CHECK(scratch.read("report.json") == report_json(earlier));
}

}  // namespace
}  // namespace bridgefit
