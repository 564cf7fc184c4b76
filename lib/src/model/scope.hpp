#pragma once

#include <map>
#include <set>

#include "model/state_space.hpp"

namespace bridgefit {

// What each name of the equations stands for. A name that nothing declares becomes a parameter when it is first used.
class Scope {
 public:
  // Declares the states, inputs and varying parameters in the model. All must outlive the object, and all that it
  // does may throw InputError. The fixed values override those of the statements, and `freed` names have none.
  Scope(StateSpace& model, const std::vector<Statement>& statements, const std::map<std::string, double>& fixed,
        const std::set<std::string>& freed);

  Expr formula(const Statement& statement, std::size_t index = 0);
  // The value of a `let`.
  Expr named(const std::string& name) { return resolve(name); }
  // From now on, a new name is an error.
  void close() { closed_ = true; }

  Expr dt() const { return dt_; }
  const std::vector<std::string>& noise_names() const { return noise_names_; }
  const std::vector<Expr>& noises() const { return noises_; }

 private:
  void declare(const Statement& statement);
  Expr resolve(const std::string& name);
  Expr differential(const std::string& name);
  Expr define(const Statement& statement);
  Expr new_parameter(const std::string& name);

  StateSpace& model_;
  const std::map<std::string, double>& fixed_;
  std::map<std::string, const Statement*> declared_;
  std::set<std::string> with_prior_;
  std::map<std::string, Expr> known_;
  std::vector<std::string> open_;  // the definitions that are being read
  Expr dt_;
  std::vector<std::string> noise_names_;
  std::vector<Expr> noises_;
  bool closed_ = false;
};

}  // namespace bridgefit
