#include "formula/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <optional>

#include "bridgefit/error.hpp"
#include "bridgefit/model.hpp"
#include "formula/algebra.hpp"
#include "support/printable.hpp"
#include "support/spelling.hpp"

// Recursive descent, cut off at kDeepestNesting.
// NOLINTBEGIN(misc-no-recursion)
namespace bridgefit {
namespace {

struct Function {
  std::string_view name;
  Expr (*build)(Expr);
};

template <Op kFunction>
Expr primitive(Expr argument) {
  return call(kFunction, argument);
}

constexpr std::array<Function, 12> kFunctions{{
    {"exp", primitive<Op::kExp>},
    {"log", primitive<Op::kLog>},
    {"log1p", primitive<Op::kLog1p>},
    {"expm1", primitive<Op::kExpm1>},
    {"sqrt", [](Expr x) { return sqrt(x); }},
    {"sin", primitive<Op::kSin>},
    {"cos", primitive<Op::kCos>},
    {"tan", [](Expr x) { return call(Op::kSin, x) / call(Op::kCos, x); }},
    {"tanh", primitive<Op::kTanh>},
    {"sinh", [](Expr x) { return (call(Op::kExpm1, x) - call(Op::kExpm1, -x)) / 2; }},
    {"cosh", [](Expr x) { return (exp(x) + exp(-x)) / 2; }},
    {"atan", primitive<Op::kAtan>},
}};

// These, and min and max, stand only in formulas of data.
constexpr std::array<Function, 3> kDataFunctions{{
    {"abs", [](Expr x) { return magnitude(x); }},
    {"log2", [](Expr x) { return log(x) / std::numbers::ln2; }},
    {"log10", [](Expr x) { return log(x) / std::numbers::ln10; }},
}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kSmoothForms{{
    {"abs", "sqrt(x^2 + 0.01) for abs(x)"},
    {"min", "(a + b - sqrt((a - b)^2 + 0.01))/2 for min(a, b)"},
    {"max", "(a + b + sqrt((a - b)^2 + 0.01))/2 for max(a, b)"},
    {"sign", "tanh(x/0.01) for sign(x)"},
    {"sgn", "tanh(x/0.01) for sgn(x)"},
    {"step", "(1 + tanh(x/0.01))/2 for step(x)"},
}};

const Function* find_function(std::string_view name) {
  const auto* found = std::find_if(kFunctions.begin(), kFunctions.end(), [&](auto row) { return row.name == name; });
  return found == kFunctions.end() ? nullptr : found;
}

// The bytes of the letter that starts the text, or 0. Letters are Latin, Greek and Cyrillic ones, and subscripts.
std::size_t letter_length(std::string_view text) {
  if (text.empty()) return 0;
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead == '_' || is_letter(text[0])) return 1;
  if (text.size() < 2 || !continues_utf8(text[1])) return 0;
  if (text.starts_with("µ")) return 2;
  if (lead >= 0xC3 && lead <= 0xD3) return text.starts_with("×") || text.starts_with("÷") ? 0 : 2;
  return text.size() > 2 && text.starts_with("\xE2\x82") && continues_utf8(text[2]) && text[2] <= '\x9C' ? 3 : 0;
}

class Parser {
 public:
  Parser(FormulaPlace place, bool in_statement, std::string_view role, Graph& graph, const NameResolver& resolve)
      : shown_(place.statement),
        text_(shown_.substr(0, place.end)),
        role_(role),
        graph_(graph),
        resolve_(resolve),
        at_(place.begin),
        in_statement_(in_statement),
        has_differentials_(place.has_differentials),
        is_of_data_(place.is_of_data) {
    if (place.end - place.begin <= kLongestFormula) return;
    throw InputError(
        fmt::format("{} is {} bytes long, and the limit is {}", role, place.end - place.begin, kLongestFormula),
        "write it more briefly");
  }

  Expr whole() {
    const Expr formula = sum();
    if (peek(")")) fail("this bracket closes nothing", "remove it, or add the ( that it belongs to");
    if (at_ < text_.size()) fail_on_missing_operator();
    return formula;
  }

 private:
  Expr sum() {
    Expr total = product();
    while (true) {
      if (take("+")) {
        total = finite(total + product());
      } else if (take_minus()) {
        total = finite(total - product());
      } else {
        return total;
      }
    }
  }

  Expr product() {
    Expr total = signed_power();
    while (true) {
      if (take("*") || take("·") || take("×") || at_differential()) {
        total = finite(total * signed_power());
      } else if (take("/") || take("÷")) {
        total = finite(total / signed_power());
      } else {
        return total;
      }
    }
  }

  Expr signed_power() {
    if (depth_++ > kDeepestNesting) {
      fail(fmt::format("it is nested more than {} deep", kDeepestNesting), "write it with fewer brackets");
    }
    Expr result;
    if (take_minus()) {
      result = -signed_power();
    } else if (take("+")) {
      result = signed_power();
    } else {
      result = power();
    }
    --depth_;
    return result;
  }

  Expr power() {
    const bool is_e = peek("e") && name_length(text_.substr(at_)) == 1;
    const std::size_t start = at_;
    const Expr base = operand();
    if (!take("^") && !take("**")) return base;
    const Expr exponent = signed_power();
    if (is_e && base.is_uniform() && !base.is_constant() && !exponent.is_constant()) {
      at_ = start;
      fail("e would be fitted as a parameter",
           "write exp(...) for the exponential, or give the parameter another name");
    }
    return finite(pow(base, exponent));
  }

  Expr operand() {
    if (take("(")) return bracketed();
    if (at_ < text_.size() && (is_digit(text_[at_]) || text_[at_] == '.')) return number();
    const std::size_t start = at_;
    if (in_statement_ && take("`")) return quoted(start);
    const std::string name(text_.substr(at_, name_length(text_.substr(at_))));
    if (name.empty()) fail("a number, a name or ( should stand here", "formulas use + - * / ^ and round brackets");
    at_ += name.size();
    if (name == "pi" || name == "π") return graph_.constant(std::numbers::pi);
    const Function* function = find_function(name);
    const bool called = take("(");
    if (function != nullptr && called) return finite(function->build(bracketed()));
    if (const auto result = called && is_of_data_ ? data_function(name) : std::nullopt) return finite(*result);
    if (function == nullptr && !called && (in_statement_ || name != "t")) return resolved(name, start);
    at_ = start;
    if (function != nullptr) fail(name + " is a function", fmt::format("write {}(...)", name));
    if (called) fail_on_unknown_function(name);
    fail("t is the time, which cannot stand here", "if t is a parameter, give it another name");
  }

  // After its opening bracket.
  std::optional<Expr> data_function(std::string_view name) {
    for (const Function& function : kDataFunctions) {
      if (function.name == name) return function.build(bracketed());
    }
    if (name != "min" && name != "max") return std::nullopt;
    const Expr first = sum();
    if (!take(",")) fail("a comma should stand here", fmt::format("write {}(a, b)", name));
    return name == "min" ? min(first, bracketed()) : max(first, bracketed());
  }

  Expr quoted(std::size_t start) {
    const std::size_t close = text_.find('`', at_);
    if (close == std::string_view::npos) fail("a closing backquote is missing", "write a name such as `Adj Close`");
    at_ = close + 1;
    return resolved(std::string(text_.substr(start + 1, close - start - 1)), start);
  }

  Expr resolved(const std::string& name, std::size_t start) {
    try {
      return resolve_(name);
    } catch (const BadName& error) {
      refuse_at(shown_, start, role_, error.what(), error.hint());
    }
  }

  std::string_view next_name() const { return text_.substr(at_, name_length(text_.substr(at_))); }
  bool at_differential() { return has_differentials_ && peek("d") && (next_name() == "dt" || is_noise(next_name())); }

  Expr bracketed() {
    const Expr inner = sum();
    if (take(")")) return inner;
    if (at_ == text_.size()) fail("a closing bracket is missing", "add a )");
    fail_on_missing_operator();
  }

  Expr number() {
    double value = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc()) fail("this is no number, or is out of range", "write numbers like 0.5 or 1e-3");
    at_ = static_cast<std::size_t>(end - text_.data());
    return graph_.constant(value);
  }

  Expr finite(Expr formula) const {
    Expr factor = split_uniform_factor(formula).first;
    if (factor.op() == Op::kMultiply) factor = factor.first();
    if (factor.is_constant() && !std::isfinite(factor.node().value)) {
      fail("the part that ends here has no finite value",
           "look for a division by zero, or a root, power or logarithm of a negative number; fixed parameters count "
           "too");
    }
    return formula;
  }

  bool peek(std::string_view token) {
    while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] >= '\t' && text_[at_] <= '\r'))) ++at_;
    return text_.substr(at_).starts_with(token);
  }

  bool take(std::string_view token) {
    const bool found = peek(token);
    if (found) at_ += token.size();
    return found;
  }

  bool take_minus() { return take("-") || take("−"); }

  [[noreturn]] void fail_on_missing_operator() {
    if (has_differentials_ && peek("d") && next_name().size() <= 3) {
      fail(fmt::format("{} is neither dt nor a noise", next_name()),
           "noises are names that start with dW, such as dW1");
    }
    fail("an operator should stand here", peek(",") ? "write decimals with a point; functions take one argument"
                                                    : "write products with * (2*x), and powers with ^ (x^2)");
  }

  [[noreturn]] void fail_on_unknown_function(const std::string& name) const {
    for (const auto& [rough, smooth] : kSmoothForms) {
      if (name != rough || is_of_data_) continue;
      fail(name + " is not smooth, and the method needs derivatives",
           fmt::format("try {}, with 0.01 small on the scale of your data", smooth));
    }
    if (name == "ln") fail("there is no function ln", "log is the natural logarithm");
    std::vector<std::string> names;
    names.reserve(kFunctions.size());
    for (const Function& function : kFunctions) names.emplace_back(function.name);
    if (is_of_data_) names.insert(names.end(), {"abs", "log2", "log10", "min", "max"});
    fail("there is no function " + name,
         fmt::format("for a product write {}*(...); otherwise, {}", name, spelling_hint(name, names, "functions")));
  }

  [[noreturn]] void fail(const std::string& cause, const std::string& hint) const {
    refuse_at(shown_, at_, role_, cause, hint);
  }

  std::string_view shown_;
  std::string_view text_;  // up to the formula's end
  std::string_view role_;
  Graph& graph_;
  const NameResolver& resolve_;
  std::size_t at_;
  bool in_statement_;
  bool has_differentials_;
  bool is_of_data_;
  int depth_ = 0;
};

}  // namespace

std::size_t name_length(std::string_view text) {
  std::size_t length = letter_length(text);
  while (length > 0 && length < text.size()) {
    const std::size_t next = is_digit(text[length]) ? 1 : letter_length(text.substr(length));
    if (next == 0) break;
    length += next;
  }
  return length;
}

void refuse_at(std::string_view text, std::size_t at, std::string_view role, const std::string& cause,
               const std::string& hint) {
  constexpr std::size_t kContext = 100;
  std::size_t from = at > kContext ? at - kContext : 0;
  std::size_t to = std::min(text.size(), at + kContext);
  while (from > 0 && continues_utf8(text[from])) --from;
  while (to < text.size() && continues_utf8(text[to])) ++to;
  const std::string shown = blanked(text.substr(from, to - from));
  const std::string before = blanked(text.substr(from, at - from));
  const auto column = before.size() - std::count_if(before.begin(), before.end(), continues_utf8);
  throw InputError(fmt::format("in {}, {}\n  {}\n  {}^", role, cause, shown, std::string(column, ' ')), hint);
}

Expr parse_formula(std::string_view text, std::string_view role, Graph& graph, const NameResolver& resolve) {
  return Parser({text, 0, text.size()}, false, role, graph, resolve).whole();
}

Expr parse_formula(FormulaPlace place, std::string_view role, Graph& graph, const NameResolver& resolve) {
  return Parser(place, true, role, graph, resolve).whole();
}

bool is_free_name(std::string_view text) {
  const bool reserved = text == "t" || text == "pi" || text == "π" || find_function(text) != nullptr;
  return !text.empty() && name_length(text) == text.size() && !reserved;
}

double evaluate_constant(std::string_view formula) {
  Graph graph;
  const NameResolver refuse = [&](const std::string&) -> Expr {
    throw InputError(fmt::format("'{}' is not a number", blanked(formula)),
                     "write a number, or a formula such as 1/252 or -pi");
  };
  return parse_formula(formula, "the number", graph, refuse).node().value;
}

bool holds_name(std::string_view text, std::string_view name) {
  while (!text.empty()) {
    const std::size_t length = name_length(text);
    if (text.substr(0, length) == name) return true;
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return false;
}

}  // namespace bridgefit
// NOLINTEND(misc-no-recursion)
