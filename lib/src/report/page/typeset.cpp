// Formulas and equations as a paper would print them.
#include <algorithm>
#include <array>
#include <charconv>

#include "engine/fitted_model.hpp"
#include "model/statements.hpp"
#include "report/page/sections.hpp"

namespace bridgefit::page {
namespace {

// Bytes. A longer formula is only shown as typed.
constexpr std::size_t kLongestTypeset = 600;
constexpr std::size_t kMostTypesetStatements = 40;

std::string_view greek(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 22> kLetters{
      {{"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"},  {"epsilon", "ε"}, {"zeta", "ζ"},
       {"eta", "η"},   {"theta", "θ"}, {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},      {"nu", "ν"},
       {"xi", "ξ"},    {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"},  {"tau", "τ"},     {"phi", "φ"},
       {"chi", "χ"},   {"psi", "ψ"},   {"omega", "ω"}, {"iota", "ι"}}};
  const auto* found = std::find_if(kLetters.begin(), kLetters.end(), [&](auto row) { return row.first == name; });
  return found == kLetters.end() ? name : found->second;
}

// Digits at a name's end, or what follows a letter's underscore, become a subscript.
Html symbol(std::string_view name) {
  if (name == "dt" || name.starts_with("dW")) return text("d") + symbol(name.substr(1));
  if (name.starts_with('`')) return element("span", name.substr(1, name.find('`', 1) - 1));
  const std::string_view head = name.substr(0, name.find('_'));
  if (head.size() + 1 < name.size() && (head.size() == 1 || greek(head) != head))
    return element("i", greek(head)) + element("sub", name.substr(head.size() + 1));
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  const Html stem = element("i", greek(name.substr(0, digits)));
  return digits == name.size() ? stem : stem + element("sub", name.substr(digits));
}

// Follows the grammar of formula/parser.cpp, but keeps the order and the brackets that were typed.
class Typesetter {
 public:
  explicit Typesetter(std::string_view formula) : rest_(formula) {}

  // Up to the end, or to the bracket that closes it.
  Html sum() {
    Html whole = signed_power();
    while (!rest_.empty() && !take(")")) {
      if (take("*") || take("·") || take("×")) {
        const Html factor = signed_power();
        // Side by side, unless that could be misread.
        const bool plain =
            factor.markup().starts_with('<') || factor.markup().starts_with('(') || factor.markup().starts_with("√");
        whole += text(plain && !divided_ ? " " : " · ") + factor;
      } else if (take("/") || take("÷")) {
        whole += text("/") + signed_power();
        divided_ = true;
        continue;
      } else {
        const char* sign = take("+") ? " + " : take_minus() ? " − " : rest_.starts_with('d') ? " " : "";
        whole += text(sign) + signed_power();
      }
      divided_ = false;
    }
    divided_ = false;
    return whole;
  }

 private:
  Html signed_power(bool raised = false) {
    if (take_minus()) return text("−") + signed_power();
    if (take("+")) return text("+") + signed_power();
    const bool bracketed = take("(");
    Html base = bracketed ? sum() : operand();
    const bool has_power = take("^") || take("**");
    const bool is_root = !bracketed && base.markup().starts_with("√");
    if (bracketed ? has_power || !raised : has_power && is_root) base = text("(") + base + text(")");
    return has_power ? base + element("sup", signed_power(true)) : base;
  }

  Html operand() {
    if (rest_.empty()) return {};
    double number = 0;
    if (rest_.front() == '.' || (rest_.front() >= '0' && rest_.front() <= '9')) {
      return text(consume(std::from_chars(rest_.data(), rest_.data() + rest_.size(), number).ptr - rest_.data()));
    }
    std::size_t length = std::min(rest_.find_first_of("+-*/^() \t\n\v\f\r"), rest_.size());
    for (const char* sign : {"−", "·", "×", "÷"}) length = std::min(length, rest_.find(sign));
    if (rest_.front() == '`') length = std::min(rest_.find('`', 1), rest_.size() - 1) + 1;
    const std::string_view name = consume(length);
    if (!take("(")) return symbol(name);
    if (name == "sqrt") return text("√") + element("span class=root", sum());
    return element("span", name) + text("(") + sum() + text(")");
  }

  // At least one byte, so that any text comes to an end.
  std::string_view consume(std::size_t length) {
    const std::string_view taken = rest_.substr(0, std::max<std::size_t>(length, 1));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  bool take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n\v\f\r"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  bool take_minus() { return take("-") || take("−"); }

  std::string_view rest_;
  bool divided_ = false;
};

// In brackets if it is a sum or a quotient, or `bare_sign` is false and it starts with a sign.
Html factor(std::string_view formula, bool bare_sign) {
  const std::size_t start = std::min(formula.find_first_not_of(' '), formula.size());
  int depth = 0;
  bool loose = false;
  for (std::size_t at = start; at < formula.size(); ++at) {
    const std::string_view rest = formula.substr(at);
    depth += static_cast<int>(rest.front() == '(') - static_cast<int>(rest.front() == ')');
    for (const char* sign : {"+", "-", "−", "/", "÷"}) {
      loose = loose || (depth == 0 && rest.starts_with(sign) && (at > start || !bare_sign));
    }
  }
  return loose ? text("[") + typeset(formula) + text("]") : typeset(formula);
}

Html differential(const Html& of) { return text("d") + of; }

Html equation(const ModelDescription& model) {
  if (model.drift.size() + model.potential.size() + model.diffusion.size() > kLongestTypeset) return {};
  Html states;
  for (const std::string& state : model.states) states += text(states.empty() ? "" : ", ") + symbol(clipped(state));
  const Html left = differential(model.states.size() > 1 ? text("(") + states + text(")") : states) + text(" = ");
  const Html right = text(" ") + differential(symbol("t")) + text(" + ") + factor(model.diffusion, false) + text(" ") +
                     differential(symbol("W"));
  if (model.potential.empty()) return element("p class=equation", left + factor(model.drift, true) + right);
  return element("p class=equation", left + text("−∇") + symbol("U") + right + Html(",<br>") + symbol("U") +
                                         text(" = ") + typeset(model.potential));
}

// A formula, or a law and its arguments, with the sign before it.
Html right_side(const Statement& statement) {
  Html formulas;
  for (const auto [begin, end] : statement.formulas)
    formulas +=
        text(formulas.empty() ? "" : ", ") + typeset(std::string_view(statement.text).substr(begin, end - begin));
  if (statement.word.empty() || statement.kind == Statement::Kind::kCorr) return text(" = ") + formulas;
  return text(" ~ ") + element("span", statement.word) + text("(") + formulas + text(")");
}

Html typeset_statement(const Statement& statement) {
  using Kind = Statement::Kind;
  const Html name = symbol(clipped(statement.name));
  const auto remark = [](const char* words) { return element("small", words); };
  switch (statement.kind) {
    case Kind::kState:
      return differential(name) + right_side(statement);
    case Kind::kCorr:
      return text("corr(") + name + text(", ") + symbol(statement.word) + text(")") + right_side(statement);
    case Kind::kObserve:
      return element("span", clipped(statement.name)) + right_side(statement) + remark("observed");
    case Kind::kStart:
      return name + element("sub", "0") + right_side(statement);
    case Kind::kLet:
      return name + right_side(statement);
    case Kind::kVary:
      return name + right_side(statement) + remark("in each series");
    case Kind::kAdd:
      return name + text(" → ") + name + text(" + ") +
             factor(std::string_view(statement.text)
                        .substr(statement.formulas[0].begin, statement.formulas[0].end - statement.formulas[0].begin),
                    false) +
             remark("after each row");
    case Kind::kReset:
      return name + text(" → 0") + remark("after each row");
    default:
      return {};
  }
}

}  // namespace

Html typeset(std::string_view formula) { return Typesetter(formula).sum(); }

Html typeset_equations(const ModelDescription& model) {
  if (is_fitted_by_bridges(model)) return equation(model);
  std::vector<Statement> statements = read_statements(model.equations);
  std::ranges::stable_sort(statements, {}, &Statement::kind);
  Html lines;
  std::size_t count = 0;
  for (const Statement& statement : statements) {
    if (statement.text.size() > kLongestTypeset) return {};
    const Html line = typeset_statement(statement);
    if (line.empty()) continue;
    if (++count > kMostTypesetStatements) return {};
    lines += element("div", line);
  }
  return element("div class=equation", lines);
}

}  // namespace bridgefit::page
