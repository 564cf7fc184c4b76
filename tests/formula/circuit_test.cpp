#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "formula/circuit/machine.hpp"
#include "formula/circuit/wire_matrix.hpp"
#include "random_formula.hpp"
#include "support/interval.hpp"
#include "targets.hpp"
#include "wire_function.hpp"

namespace bridgefit {
namespace {

using testing::WireFunction;

// Operands come from anywhere before, so far more values are alive than the processor has registers.
Wires random_wires(Wires pool, std::size_t count, Random& random) {
  Circuit& circuit = pool.front().circuit();
  const auto pick = [&] { return pool[random() % pool.size()]; };
  while (pool.size() < count) {
    const auto first = static_cast<std::uint64_t>(Gate::kAdd);
    const auto last = static_cast<std::uint64_t>(random() % 3 == 0 ? Gate::kExponent : Gate::kNegate);
    const auto gate = static_cast<Gate>(first + random() % (last - first + 1));
    std::array<Wire, 3> operands;
    for (int i = 0; i < arity(gate); ++i) operands.at(i) = pick();
    if (gate == Gate::kSqrt || gate == Gate::kLog || gate == Gate::kLog1p) operands[0] = magnitude(operands[0]);
    const Wire made = circuit.apply(gate, operands[0], operands[1], operands[2]);
    if (made.is_constant()) continue;
    // Sums of products are fused, in three ways.
    const Wire product = random.normal() * pick();
    const std::array<Wire, 5> choices{made, made, made + product, made - product, product - made};
    pool.push_back(choices.at(random() % choices.size()));
  }
  return pool;
}

// A scan over some records that carries variables, and reads and writes streams with lanes and without.
class RandomScan {
 public:
  RandomScan(std::size_t gates, Random& random) {
    Circuit circuit;
    const Wires uniforms = circuit.variables(2, kUniform);
    const Wires carried = circuit.variables(6);
    const Wires pool = random_wires(
        joined(joined(uniforms, carried), joined(circuit.fields(1, 0, kWidth), circuit.fields(2, 0, kWidth))), gates,
        random);
    Assignments step;
    for (const Wire variable : carried) step.set(variable, call(Gate::kAtan, pool[random() % pool.size()]));
    for (const Wire field : joined(circuit.fields(3, 0, kWidth), circuit.fields(4, 0, kWidth)))
      step.set(field, pool[random() % pool.size()]);
    Assembler assembler(circuit, 0);
    variables_ = {assembler.registers_of(uniforms).first, uniforms.size() + carried.size()};
    routine_ = assembler.assemble(step);
    linkage_ = assembler.finish();
  }

  std::vector<double> results(std::size_t lanes, bool interprets, std::size_t used = Machine::kWidest) const {
    Random random(1);
    const auto normal = [&] { return random.normal(); };
    Machine machine(linkage_, lanes);
    machine.interprets = interprets;
    machine.used_lanes = used;
    std::generate_n(machine.at(variables_), variables_.count * lanes, normal);
    std::array<Column, 4> memory;
    Streams streams;
    for (std::size_t i = 0; i < memory.size(); ++i) {
      memory[i].resize(kRecords * kWidth * (i % 2 == 0 ? lanes : 1));
      std::ranges::generate(memory[i], normal);
      streams[i + 1] = {memory[i].data(), kWidth, i % 2 == 0};
    }
    machine.run(linkage_.prologue);
    machine.run({{&routine_, 1}, nullptr, 0, kRecords}, streams);
    std::vector<double> all(machine.at(variables_), machine.at(variables_, variables_.count));
    for (const std::size_t i : {2, 3}) all.insert(all.end(), memory[i].begin(), memory[i].end());
    return all;
  }

  static constexpr std::size_t kWidth = 24;
  static constexpr std::size_t kRecords = 3;

 private:
  Registers variables_;
  Routine routine_;
  Linkage linkage_;
};

bool have_same_bits(double left, double right) {
  return std::bit_cast<std::uint64_t>(left) == std::bit_cast<std::uint64_t>(right) ||
         (std::isnan(left) && std::isnan(right));
}

TEST_CASE("native code gives the interpreter's bits, on every target and number of lanes") {
  Random random(1);
  double finite = 0;
  double all = 0;
  for (std::size_t trial = 0; trial < 40; ++trial) {
    INFO("trial ", trial);
    const RandomScan scan(70 + 15 * trial, random);
    for_each_target([&] {
      for (const std::size_t lanes : {8, 16, 32}) {
        const std::vector<double> native = scan.results(lanes, false);
        REQUIRE_MESSAGE(std::ranges::equal(native, scan.results(lanes, true), have_same_bits), lanes, " lanes");
        finite += static_cast<double>(std::ranges::count_if(native, [](double value) { return std::isfinite(value); }));
        all += static_cast<double>(native.size());
      }
    });
  }
  CHECK(finite > 0.7 * all);
}

// The last results are of a stream without lanes, which the first lane writes.
TEST_CASE("a lane's results do not depend on how many lanes are used") {
  Random random(4);
  for (const std::size_t gates : {70, 400}) {
    const RandomScan scan(gates, random);
    for_each_target([&] {
      const std::vector<double> all = scan.results(32, true);
      for (const std::size_t used : {1, 3, 9, 13, 17, 21, 27}) {
        const std::vector<double> some = scan.results(32, false, used);
        const std::size_t with_lanes = all.size() - RandomScan::kRecords * RandomScan::kWidth;
        for (std::size_t i = 0; i < all.size(); ++i)
          REQUIRE(((i < with_lanes && i % 32 >= used) || have_same_bits(some[i], all[i])));
      }
    });
  }
}

TEST_CASE("a circuit has its formula's value, and both modes give its derivatives") {
  Random random(2);
  int compared = 0;
  for (int trial = 0; trial < 600; ++trial) {
    Symbols symbols;
    const RandomFormula formula = random_formula(random, 2 + trial % 3);
    const std::optional<Expr> parsed = formula.parse(symbols);
    const Point point = random_point(random);
    if (!parsed || std::isnan(formula.at(point))) continue;
    INFO(formula.text);
    WireFunction function(kSymbols, [&](const Wires& inputs) {
      Circuit& circuit = inputs.front().circuit();
      Bindings bindings;
      for (std::size_t i = 0; i < inputs.size(); ++i) bindings[symbols.all[i].id()] = inputs[i];
      const Wires value = lowered({*parsed}, bindings, circuit);
      Wires outputs = joined(value, gradient(value.front(), inputs));
      for (std::size_t i = 0; i < inputs.size(); ++i)
        outputs.push_back(slopes(value, inputs, WireMatrix(circuit, kSymbols, kSymbols, 1).column(i)).front());
      return outputs;
    });
    const std::vector<double> found = function({point.begin(), point.end()});
    REQUIRE(error_of(found[0], formula.at(point)) < 1e-9);
    for (int symbol = 0; symbol < kSymbols; ++symbol) {
      const double expected = finite_difference(formula.reference, point, symbol);
      if (std::isnan(expected)) continue;
      REQUIRE(error_of(found[1 + symbol], expected) < 1e-5);
      REQUIRE(error_of(found[1 + kSymbols + symbol], expected) < 1e-5);
      ++compared;
    }
  }
  CHECK(compared > 1000);
}

TEST_CASE("a circuit's exponential and logarithm keep their digits, and their limits") {
  WireFunction function(1, [](const Wires& x) { return Wires{exp(x[0]), log(x[0])}; });
  for_each_target([&] {
    Random random(3);
    for (int trial = 0; trial < 4000; ++trial) {
      const double power = (trial % 2 == 0 ? 700 : 2) * (2 * random.uniform() - 1);
      const double value = std::exp(power);
      REQUIRE(std::abs(function({power})[0] / value - 1) < 1e-15);
      REQUIRE(std::abs(function({value})[1] - std::log(value)) < 1e-15 * std::max(1.0, std::abs(power)));
    }
    CHECK(function({0}) == std::vector{1.0, -kInfinity});
    CHECK(function({1})[1] == 0);
    CHECK(function({710})[0] == kInfinity);
    CHECK(function({-kInfinity})[0] < 1e-307);
    CHECK(std::isnan(function({-1})[1]));
    CHECK(std::ranges::all_of(function({kNaN}), [](double value) { return std::isnan(value); }));
  });
}

TEST_CASE("variables are assigned at once, so a step can swap them") {
  Circuit circuit;
  const Wires x = circuit.variables(3);
  Assignments step;
  step.set(x, {x[1], x[0], x[0] - x[2]});
  Assembler assembler(circuit, 0);
  const Routine routine = assembler.assemble(step);
  Machine machine(assembler.finish(), 8);
  std::vector<double> values{1, 2, 5};
  machine.broadcast(assembler.registers_of(x), values.data());
  machine.run(routine);
  machine.get_lane(assembler.registers_of(x), 7, values.data());
  CHECK(values == std::vector<double>{2, 1, -4});
}

}  // namespace
}  // namespace bridgefit
