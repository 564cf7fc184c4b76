#include "model/statements.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/spelling.hpp"

namespace bridgefit {
namespace {

using Kind = Statement::Kind;

struct Keyword {
  std::string_view word;
  Kind kind;
  std::string_view form;
};

constexpr std::string_view kStateForm = "dx = kappa*(mu - x) dt + sigma dW";
constexpr std::array<Keyword, 11> kKeywords{{
    {"corr", Kind::kCorr, "corr(dW1, dW2) = rho"},
    {"observe", Kind::kObserve, "observe y = x, or observe y ~ normal(x, tau)"},
    {"start", Kind::kStart, "start x = 0, or start x ~ normal(0, 1)"},
    {"let", Kind::kLet, "let half_life = log(2)/kappa"},
    {"prior", Kind::kPrior, "prior kappa ~ lognormal(0, 1)"},
    {"fix", Kind::kFix, "fix mu = 0"},
    {"input", Kind::kInput, "input heater, or input outside linear"},
    {"add", Kind::kAdd, "add dose to gut"},
    {"reset", Kind::kReset, "reset total"},
    {"vary", Kind::kVary, "vary mu ~ normal(m, s)"},
    {"reflect", Kind::kReflect, "reflect x at 0"},
}};

bool is_space(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

// Fills in a statement's parts from its text.
class Cutter {
 public:
  explicit Cutter(Statement& statement) : statement_(statement), text_(statement.text) {}

  void cut() {
    const std::string first = word();
    const auto* keyword = std::ranges::find(kKeywords, first, &Keyword::word);
    if (keyword == kKeywords.end()) return cut_state(first);
    statement_.kind = keyword->kind;
    form_ = keyword->form;
    if (keyword->kind == Kind::kCorr) return cut_corr();
    if (keyword->kind == Kind::kAdd) return cut_add();
    take_name();
    if (keyword->kind == Kind::kReset) return end();
    if (keyword->kind == Kind::kInput) return cut_input();
    if (keyword->kind == Kind::kReflect) {
      if (word() != "at") refuse("at should follow the state", statement_.name_at);
      return take_formula();
    }
    const bool needs_law = keyword->kind == Kind::kPrior || keyword->kind == Kind::kVary;
    const bool may_have_law = needs_law || keyword->kind == Kind::kObserve || keyword->kind == Kind::kStart;
    if (may_have_law && take('~')) return take_law();
    if (!needs_law && take('=')) return take_formula();
    if (keyword->kind == Kind::kObserve) {
      statement_.refuse(at_, "= or ~ should stand here",
                        "put a column's name in backquotes if it holds spaces or signs, as in observe `Adj Close` = x");
    }
    refuse(fmt::format("{} should stand here", needs_law ? "~" : may_have_law ? "= or ~" : "="), at_);
  }

 private:
  void cut_state(const std::string& first) {
    if (first.size() > 1 && first.front() == 'd' && take('=')) {
      statement_.name = first.substr(1);
      statement_.name_at = 1;
      return take_formula();
    }
    if (first.size() > 1 && first.front() == 'd' && (take('/') || take('('))) {
      refuse("a state's equation gives its differential", at_ - 1);
    }
    if (!first.empty() && take('~'))
      statement_.refuse(0, "a law needs a word before it", "start the line with prior, observe, start or vary");
    if (!first.empty() && take('='))
      statement_.refuse(
          0, "this names no differential",
          fmt::format("write d{0} = ... for a state, let {0} = ... for a formula, or fix {0} = ... for a number",
                      first));
    if (take('+') || take('-') || take('*'))
      statement_.refuse(0, "a statement ends with its line", "put the formula in brackets to go on over several lines");
    std::vector<std::string> words;
    words.reserve(kKeywords.size());
    for (const Keyword& keyword : kKeywords) words.emplace_back(keyword.word);
    statement_.refuse(
        0, "this starts no statement",
        fmt::format("write {}; otherwise, {}", kStateForm, spelling_hint(first, words, "other statements")));
  }

  void cut_corr() {
    expect('(');
    take_name();
    expect(',');
    take_word();
    expect(')');
    expect('=');
    take_formula();
  }

  void cut_input() {
    take_word();
    if (!statement_.word.empty() && statement_.word != "linear")
      refuse("only linear may follow the column", statement_.word_at);
    end();
  }

  void cut_add() {
    const std::size_t to = text_.rfind(" to ");
    if (to == std::string_view::npos || to <= at_) refuse("a formula and then to should follow", at_);
    add_formula(at_, to);
    at_ = to + 4;
    take_name();
    end();
  }

  void take_law() {
    take_word();
    if (statement_.word.empty()) refuse("a distribution should stand here", at_);
    expect('(');
    std::size_t start = at_;
    bool quoted = false;
    for (int depth = 1; depth > 0; ++at_) {
      if (at_ == text_.size()) statement_.refuse(at_, "a closing bracket is missing", "add a )");
      quoted ^= text_[at_] == '`';
      if (quoted) continue;
      depth += text_[at_] == '(' ? 1 : text_[at_] == ')' ? -1 : 0;
      if (depth == 0 || (depth == 1 && text_[at_] == ',')) add_formula(std::exchange(start, at_ + 1), at_);
    }
    end();
  }

  void take_formula() { add_formula(at_, text_.size()); }

  // Without the space before it, so that a caret at its beginning stands under it.
  void add_formula(std::size_t begin, std::size_t end) {
    statement_.formulas.push_back({std::min(text_.find_first_not_of(' ', begin), end), end});
  }

  void take_name() {
    skip_space();
    statement_.name_at = at_;
    if (take('`')) {
      const std::size_t close = text_.find('`', at_);
      if (close == std::string_view::npos) refuse("a closing backquote is missing", at_ - 1);
      statement_.name = text_.substr(at_, close - at_);
      at_ = close + 1;
    } else {
      statement_.name = word();
    }
    if (statement_.name.empty()) refuse("a name should stand here", statement_.name_at);
  }

  void take_word() {
    skip_space();
    statement_.word_at = at_;
    statement_.word = word();
  }

  std::string word() {
    skip_space();
    const std::size_t start = std::exchange(at_, at_ + name_length(text_.substr(at_)));
    return std::string(text_.substr(start, at_ - start));
  }

  void skip_space() {
    while (at_ < text_.size() && is_space(text_[at_])) ++at_;
  }

  bool take(char sign) {
    skip_space();
    const bool found = at_ < text_.size() && text_[at_] == sign;
    at_ += found ? 1 : 0;
    return found;
  }

  void expect(char sign) {
    if (!take(sign)) refuse(fmt::format("{} should stand here", sign), at_);
  }

  void end() {
    skip_space();
    if (at_ < text_.size()) refuse("the statement should end here", at_);
  }

  [[noreturn]] void refuse(const std::string& cause, std::size_t at) const {
    statement_.refuse(at, cause, fmt::format("write, for instance, {}", form_));
  }

  Statement& statement_;
  std::string_view text_;
  std::string_view form_ = kStateForm;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<Statement> read_statements(std::string_view equations, const std::string& option) {
  if (equations.size() > kLongestEquations) {
    throw InputError(
        fmt::format("the equations are {} bytes long, and the limit is {}", equations.size(), kLongestEquations),
        "check that the file holds a model, not data");
  }
  if (equations.starts_with("\xEF\xBB\xBF")) equations.remove_prefix(3);
  std::vector<Statement> statements;
  Statement next;
  std::size_t line = 1;
  int depth = 0;
  bool quoted = false;
  bool comment = false;
  const auto finish = [&] {
    while (!next.text.empty() && next.text.back() == ' ') next.text.pop_back();
    if (next.text.empty()) return;
    if (statements.size() == kMostStatements) {
      next.refuse(0, fmt::format("the model has more than {} statements", kMostStatements), "write it more briefly");
    }
    Cutter(statements.emplace_back(std::exchange(next, {}))).cut();
    depth = 0;
  };
  for (std::size_t at = 0; at < equations.size(); ++at) {
    const char letter = equations[at];
    const bool ends_line = letter == '\n' || (letter == '\r' && !equations.substr(at).starts_with("\r\n"));
    if (ends_line) quoted = comment = false;
    line += ends_line ? 1 : 0;
    comment |= letter == '#' && !quoted;
    if (comment) continue;
    quoted ^= letter == '`';
    if (!quoted) depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    if (!quoted && (letter == ';' || (ends_line && depth <= 0))) {
      finish();
    } else if (quoted || !is_space(letter)) {
      if (next.text.empty()) next.role = option.empty() ? fmt::format("line {} of the equations", line) : option;
      next.text += letter;
    } else if (!next.text.empty() && next.text.back() != ' ') {
      next.text += ' ';
    }
  }
  finish();
  return statements;
}

std::string quoted_name(const std::string& name) {
  return !name.empty() && name_length(name) == name.size() ? name : '`' + name + '`';
}

}  // namespace bridgefit
