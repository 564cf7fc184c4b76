#include "formula/printer.hpp"

#include <fmt/format.h>

#include <numbers>

#include "formula/algebra.hpp"
#include "formula/parser.hpp"

namespace bridgefit {
namespace {

enum Precedence : std::uint8_t { kSum, kProduct, kPower, kAtom };

// A part of a formula: a sign, and a quotient of products.
struct Text {
  std::string above;
  std::string below;
  Precedence precedence = kAtom;  // of `above`
  bool negative = false;

  std::string magnitude(Precedence least) const {
    if (below.empty()) return precedence < least ? '(' + above + ')' : above;
    const std::string quotient = (precedence == kSum ? '(' + above + ')' : above) + below;
    return least > kProduct ? '(' + quotient + ')' : quotient;
  }

  std::string whole(Precedence least = kSum) const {
    if (!negative) return magnitude(least);
    return least > kSum ? "(-" + magnitude(kProduct) + ')' : '-' + magnitude(kProduct);
  }
};

Text sum_of(const Text& first, const Text& second) {
  const bool swap = first.negative && !second.negative;
  const Text& left = swap ? second : first;
  const Text& right = swap ? first : second;
  return {left.whole() + (right.negative ? " - " + right.magnitude(kProduct) : " + " + right.whole()), {}, kSum};
}

Text product_of(const Text& left, const Text& right) {
  Text product = left.above == "1" ? right : left;
  if (left.above != "1" && right.above != "1") {
    const auto factor = [](const Text& text) { return text.precedence == kSum ? '(' + text.above + ')' : text.above; };
    product = {factor(left) + '*' + factor(right), {}, kProduct};
  }
  product.below = left.below + right.below;
  product.negative = left.negative != right.negative;
  return product;
}

Text power_of(const Text& base, double exponent) {
  const double size = std::abs(exponent);
  const std::string text = size == 0.5 ? "sqrt(" + base.whole() + ')'
                           : size == 1 ? base.whole(kPower)
                                       : fmt::format("{}^{}", base.whole(kAtom), size);
  return exponent < 0 ? Text{"1", '/' + text} : Text{text, {}, size == 0.5 ? kAtom : kPower};
}

std::string_view function_name(Op op) {
  constexpr std::array<std::string_view, 8> kNames{"exp", "expm1", "log", "log1p", "sin", "cos", "tanh", "atan"};
  return kNames.at(static_cast<std::size_t>(op) - static_cast<std::size_t>(Op::kExp));
}

Text text_of(Expr part, const SymbolNames& names, const std::map<NodeId, Text>& known) {
  const Node node = part.node();
  if (const auto name = names.find(part.id()); name != names.end()) return {name->second};
  if (part.is_constant()) {
    const double size = std::abs(node.value);
    return {size == std::numbers::pi ? "pi" : fmt::format("{}", size), {}, kAtom, node.value < 0};
  }
  const Text& first = known.at(node.first);
  if (node.op == Op::kAdd) return sum_of(first, known.at(node.second));
  if (node.op == Op::kMultiply) return product_of(first, known.at(node.second));
  if (node.op == Op::kPower) return power_of(first, node.value);
  if (node.op == Op::kExp && part.first().op() == Op::kMultiply && part.first().second().op() == Op::kLog) {
    const Text& base = known.at(part.first().second().node().first);
    return {base.whole(kAtom) + '^' + known.at(part.first().node().first).whole(kAtom), {}, kPower};
  }
  return {fmt::format("{}({})", function_name(node.op), first.whole())};
}

}  // namespace

std::string formula_text(Expr formula, const SymbolNames& names) {
  std::map<NodeId, Text> known;
  for (const Expr part : parts_of({formula})) {
    const Text& text = known[part.id()] = text_of(part, names, known);
    if (text.above.size() + text.below.size() <= kLongestFormula) continue;
    throw InputError(fmt::format("a formula is over {} bytes long once it is written out", kLongestFormula),
                     "write the model with fewer nested parts");
  }
  return known.at(formula.id()).whole();
}

}  // namespace bridgefit
