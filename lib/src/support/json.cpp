#include "support/json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

// Values are copied, written and destroyed by recursion.
constexpr std::size_t kDeepest = 64;

std::string in_quotes(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

// Takes the events of nlohmann's parser.
class Json::Builder {
 public:
  Json result;

  bool null() { return add({}); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(std::int64_t value) { return add(value); }
  bool number_unsigned(std::uint64_t value) { return add(value); }
  bool number_float(double /*value*/, std::string written) {
    // The parser has put in the locale's decimal mark.
    if (const std::size_t mark = written.find_first_not_of("0123456789+-eE"); mark != std::string::npos) {
      written[mark] = '.';
    }
    return add(Json(Kind::kNumber, std::move(written)));
  }
  bool string(const std::string& text) { return add(text); }
  static bool binary(const nlohmann::json::binary_t& /*bytes*/) { return false; }

  bool start_object(std::size_t /*size*/) { return open(object()); }
  bool start_array(std::size_t /*size*/) { return open(array()); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }
  bool key(const std::string& name) {
    if (!open_.back().keys.insert(name).second) throw InputError("the key " + in_quotes(name) + " stands twice");
    open_.back().value.members_.push_back({name, {}});
    return true;
  }

  // The message reads "[json.exception.parse_error.101] parse error at line 1, column 2: ...".
  static bool parse_error(std::size_t /*position*/, const std::string& /*token*/, const std::exception& error) {
    constexpr std::size_t kLongest = 200;
    const std::string message = error.what();
    const std::size_t line = message.find("line ");
    throw InputError(message.substr(line != std::string::npos ? line : message.find(' ') + 1, kLongest));
  }

 private:
  struct Open {
    Json value;
    std::set<std::string> keys;
  };

  bool add(Json value) {
    if (open_.empty()) {
      result = std::move(value);
    } else if (Json& parent = open_.back().value; parent.kind_ == Kind::kArray) {
      parent.push_back(std::move(value));
    } else {
      parent.members_.back().value = std::move(value);
    }
    return true;
  }
  bool open(Json container) {
    if (open_.size() == kDeepest) throw InputError("its brackets are nested too deeply");
    open_.push_back({std::move(container)});
    return true;
  }
  bool close() {
    Json finished = std::move(open_.back().value);
    open_.pop_back();
    return add(std::move(finished));
  }

  std::vector<Open> open_;
};

Json::Json() = default;
Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json::~Json() = default;

Json& Json::operator=(Json other) noexcept {
  kind_ = other.kind_;
  text_.swap(other.text_);
  items_.swap(other.items_);
  members_.swap(other.members_);
  return *this;
}

Json::Json(Kind kind, std::string text) : kind_(kind), text_(std::move(text)) {}
Json::Json(bool value) : Json(Kind::kBool, value ? "true" : "false") {}
Json::Json(double value) {
  if (std::isfinite(value)) *this = Json(Kind::kNumber, nlohmann::json(value).dump());
}
Json::Json(std::string text) : Json(Kind::kText, std::move(text)) {}
Json::Json(std::string_view text) : Json(std::string(text)) {}
Json::Json(const char* text) : Json(std::string(text)) {}
Json::Json(std::initializer_list<Member> members) : kind_(Kind::kObject), members_(members) {}
Json Json::array() { return Json(Kind::kArray, ""); }
Json Json::object() { return Json(Kind::kObject, ""); }

Json& Json::operator[](std::string_view key) {
  kind_ = Kind::kObject;
  for (Member& member : members_) {
    if (member.key == key) return member.value;
  }
  members_.push_back({std::string(key), {}});
  return members_.back().value;
}

void Json::push_back(Json item) {
  kind_ = Kind::kArray;
  items_.push_back(std::move(item));
}

void Json::append(std::string key, Json value) {
  kind_ = Kind::kObject;
  members_.push_back({std::move(key), std::move(value)});
}

const Json* Json::find(std::string_view key) const {
  for (const Member& member : members_) {
    if (member.key == key) return &member.value;
  }
  return nullptr;
}

void Json::write(std::string& output, std::size_t depth) const {
  if (kind_ != Kind::kArray && kind_ != Kind::kObject) {
    output += kind_ == Kind::kNull ? "null" : kind_ == Kind::kText ? in_quotes(text_) : text_;
    return;
  }
  const bool is_array = kind_ == Kind::kArray;
  const std::size_t size = is_array ? items_.size() : members_.size();
  output += is_array ? '[' : '{';
  for (std::size_t i = 0; i < size; ++i) {
    output.append(i == 0 ? "\n" : ",\n").append(2 * (depth + 1), ' ');
    if (!is_array) output += in_quotes(members_[i].key) + ": ";
    (is_array ? items_[i] : members_[i].value).write(output, depth + 1);
  }
  if (size > 0) output.append("\n").append(2 * depth, ' ');
  output += is_array ? ']' : '}';
}

std::string Json::dump() const {
  std::string output;
  write(output, 0);
  return output + '\n';
}

Json Json::parse(std::string_view text) {
  Builder builder;
  nlohmann::json::sax_parse(text, &builder);
  return std::move(builder.result);
}

}  // namespace bridgefit
