#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace bridgefit {

// what() names the place and the cause; hint() names the cure, and may be empty.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, std::string hint = {})
      : std::runtime_error(message), hint_(std::move(hint)) {}
  const std::string& hint() const { return hint_; }

 private:
  std::string hint_;
};

// Bad options or data.
class InputError : public Error {
 public:
  using Error::Error;
};

// A run that began and could not finish.
class RunError : public Error {
 public:
  using Error::Error;
};

// A run that Callbacks::cancelled has stopped.
class Cancelled : public Error {
 public:
  using Error::Error;
};

// A result that should not be trusted as it stands. Codes are stable; messages are for people.
struct Warning {
  std::string code;
  std::string message;
};

}  // namespace bridgefit
