#pragma once

#include <span>
#include <vector>

#include "formula/scalar_program.hpp"
#include "formula/tape.hpp"

namespace bridgefit {

// Formulas compiled for blocks of elements. Their uniform parts are computed once for each set of parameters.
class Program {
 public:
  Program() = default;
  // `outputs` are written for each element; `sums` are added up over the elements.
  Program(const std::vector<Expr>& parameters, const std::vector<Expr>& inputs, const std::vector<Expr>& outputs,
          const std::vector<Expr>& sums = {});

  // An input that is not read may be null.
  bool reads(std::size_t input) const { return reads_[input]; }
  const Tape& tape() const { return tape_; }
  const ScalarProgram& uniforms() const { return uniforms_; }

 private:
  Tape tape_;
  ScalarProgram uniforms_;
  std::vector<bool> reads_;
};

// A program at given parameters. Its const members may run on several threads at once; see tape.hpp for their terms.
class Evaluator {
 public:
  explicit Evaluator(const Program& program) : program_(&program), uniforms_(program.uniforms().initial_slots()) {}
  Evaluator(const Program& program, std::span<const double> parameters, const Tables* tables = nullptr)
      : Evaluator(program) {
    bind(parameters, tables);
  }

  // Formulas with lookups need `tables`, which must stay as they are while they are bound.
  void bind(std::span<const double> parameters, const Tables* tables = nullptr) {
    tables_ = tables;
    program_->uniforms().forward(parameters, uniforms_, tables);
  }
  bool reads(std::size_t input) const { return program_->reads(input); }

  void evaluate(BlockArguments blocks, std::size_t count, double* sums = nullptr) const {
    evaluate_tape(program_->tape(), {uniforms_.data(), tables_}, blocks, sums, count);
  }
  void enclose(BlockArguments lower, BlockArguments upper, std::size_t count) const {
    enclose_tape(program_->tape(), {uniforms_.data(), tables_}, lower, upper, count);
  }
  // Allocates. Takes columns of any one length, and gives the outputs' columns.
  std::vector<std::vector<double>> operator()(std::vector<std::vector<double>> inputs) const;

 private:
  const Program* program_;
  std::vector<double> uniforms_;
  const Tables* tables_ = nullptr;
};

}  // namespace bridgefit
