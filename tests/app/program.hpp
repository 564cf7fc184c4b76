#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "scratch_folder.hpp"

namespace bridgefit::testing {

using Words = std::vector<std::string>;

struct Outcome {
  int status = 0;  // negative if a signal killed the program
  std::string output;
  std::string errors;
};

// Files for the standard streams. Output and errors are captured where none is named.
struct Streams {
  std::string input = "/dev/null";
  std::string output;
  std::string errors;
};

// The built program, running. No shell comes between, but to run `caps`, such as "ulimit -t 1".
class Program {
 public:
  explicit Program(Words words, const Streams& streams = {}, const std::string& caps = {});
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  void signal(int number) const;
  Outcome wait();

 private:
  ScratchFolder captured_;
  pid_t process_ = 0;
};

inline Outcome run(const Words& words, const Streams& streams = {}) { return Program(words, streams).wait(); }

// A pseudo-terminal.
class Terminal {
 public:
  Terminal();
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal();

  const std::string& path() const { return path_; }
  // All that was written, once it holds the phrase, or else after `seconds` of silence.
  std::string read_until(const std::string& phrase, int seconds);

 private:
  int master_;
  int held_open_ = -1;
  std::string path_;
  std::string text_;
};

}  // namespace bridgefit::testing
