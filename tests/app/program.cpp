#include "app/program.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

extern char** environ;

namespace bridgefit::testing {

Program::Program(Words words, const Streams& streams, const std::string& caps) {
  words.insert(words.begin(), BRIDGEFIT_PROGRAM);
  if (!caps.empty()) words.insert(words.begin(), {"/bin/sh", "-c", caps + R"( && exec "$0" "$@")"});
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);

  const std::string output = streams.output.empty() ? captured_.path("output") : streams.output;
  const std::string errors = streams.errors.empty() ? captured_.path("errors") : streams.errors;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, streams.input.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors.c_str(), O_WRONLY | O_CREAT | O_NOCTTY, 0600);

  // The tests may run as a background job, which ignores SIGINT, or under TERM=dumb.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t restored;
  sigemptyset(&restored);
  sigaddset(&restored, SIGINT);
  posix_spawnattr_setsigdefault(&attributes, &restored);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
  ::setenv("TERM", "xterm", 1);

  const int error = posix_spawn(&process_, pointers[0], &actions, &attributes, pointers.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot start " + words[0]);
}

Program::~Program() {
  if (process_ == 0) return;
  signal(SIGKILL);
  ::waitpid(process_, nullptr, 0);
}

void Program::signal(int number) const {
  if (process_ > 0) ::kill(process_, number);
}

Outcome Program::wait() {
  int status = 0;
  if (process_ == 0 || ::waitpid(process_, &status, 0) < 0) throw std::runtime_error("cannot wait for the program");
  process_ = 0;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), captured_.read("output"),
          captured_.read("errors")};
}

Terminal::Terminal() : master_(::posix_openpt(O_RDWR | O_NOCTTY)) {
  if (master_ < 0 || ::grantpt(master_) != 0 || ::unlockpt(master_) != 0) throw std::runtime_error("no terminal");
  path_ = ::ptsname(master_);
  held_open_ = ::open(path_.c_str(), O_RDWR | O_NOCTTY);
}

Terminal::~Terminal() {
  ::close(held_open_);
  ::close(master_);
}

std::string Terminal::read_until(const std::string& phrase, int seconds) {
  pollfd request{.fd = master_, .events = POLLIN};
  std::array<char, 1024> buffer{};
  while (text_.find(phrase) == std::string::npos && ::poll(&request, 1, 1000 * seconds) > 0) {
    const ssize_t count = ::read(master_, buffer.data(), buffer.size());
    if (count <= 0) break;
    text_.append(buffer.data(), static_cast<std::size_t>(count));
  }
  return text_;
}

}  // namespace bridgefit::testing
