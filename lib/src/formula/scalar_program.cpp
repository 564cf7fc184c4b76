#include "formula/scalar_program.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <unordered_map>

#include "formula/derivative.hpp"
#include "formula/tables.hpp"

namespace bridgefit {
namespace {

double slope_of(Op function, double argument, double exponent, double value) {
  switch (function) {
    case Op::kPower:
      return argument == 0 ? exponent * std::pow(argument, exponent - 1) : exponent * value / argument;
    case Op::kPerturbation:
      return 1;
    default:
      return function > Op::kStep && !is_lookup(function) ? elementary_slope(function, argument, value) : 0;
  }
}

}  // namespace

ScalarProgram::ScalarProgram(const std::vector<Expr>& parameters, const std::vector<Expr>& outputs) {
  std::unordered_map<NodeId, std::uint32_t> slots;
  const auto new_slot = [&](double value) {
    initial_.push_back(value);
    return static_cast<std::uint32_t>(initial_.size() - 1);
  };
  for (const Expr parameter : parameters) slots.emplace(parameter.id(), new_slot(0));
  for (const Expr part : parts_of(outputs)) {
    if (slots.contains(part.id())) continue;
    const Node node = part.node();
    if (node.op == Op::kParameter || node.op == Op::kInput) throw std::logic_error("a formula has an unbound symbol");
    const std::uint32_t result = new_slot(node.value);
    slots.emplace(part.id(), result);
    if (node.op == Op::kConstant) continue;
    const std::uint32_t first = slots.at(node.first);
    std::uint32_t second = first;
    if (arity(node.op) == 2) second = slots.at(node.second);
    if (node.op == Op::kPower || is_lookup(node.op)) second = new_slot(node.value);
    steps_.push_back({node.op, result, first, second});
  }
  for (const Expr output : outputs) output_slots_.push_back(slots.at(output.id()));
}

void ScalarProgram::forward(std::span<const double> parameters, std::span<double> slots, const Tables* tables) const {
  std::copy(parameters.begin(), parameters.end(), slots.begin());
  for (const Step& step : steps_) {
    const double first = slots[step.first];
    const double second = slots[step.second];
    if (step.op == Op::kMultiply) {
      slots[step.result] = first * second;
    } else if (step.op == Op::kPower && std::abs(second) == 2) {
      slots[step.result] = second > 0 ? first * first : 1 / (first * first);
    } else if (is_lookup(step.op)) {
      tables->look_up(static_cast<std::size_t>(second), &first, &slots[step.result], 1);
    } else {
      slots[step.result] = step.op == Op::kAdd ? first + second : apply(step.op, first, second);
    }
  }
}

void ScalarProgram::backward(std::span<const double> slots, std::span<double> adjoints) const {
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const double adjoint = adjoints[step->result];
    if (adjoint == 0) continue;
    const double first = slots[step->first];
    const double second = slots[step->second];
    if (step->op == Op::kMultiply) {
      adjoints[step->first] += adjoint * second;
      adjoints[step->second] += adjoint * first;
    } else if (step->op == Op::kAdd) {
      adjoints[step->first] += adjoint;
      adjoints[step->second] += adjoint;
    } else if (step->op == Op::kMax) {
      adjoints[first > second ? step->first : step->second] += adjoint;
    } else {
      adjoints[step->first] += adjoint * slope_of(step->op, first, second, slots[step->result]);
    }
  }
}

std::vector<double> ScalarProgram::operator()(std::span<const double> parameters) const {
  std::vector<double> slots = initial_;
  forward(parameters, slots);
  std::vector<double> outputs;
  outputs.reserve(output_slots_.size());
  for (const std::uint32_t slot : output_slots_) outputs.push_back(slots[slot]);
  return outputs;
}

}  // namespace bridgefit
