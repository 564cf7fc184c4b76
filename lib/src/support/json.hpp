#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The only door to nlohmann/json, whose header is slow to compile.
namespace bridgefit {

// A JSON value. An object keeps its members in order. A number that is not finite becomes null.
class Json {
 public:
  enum class Kind : std::uint8_t { kNull, kBool, kNumber, kText, kArray, kObject };
  struct Member;

  Json();
  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(Json other) noexcept;
  ~Json();

  Json(bool value);
  Json(double value);
  template <std::integral Integer>
  Json(Integer value) : Json(Kind::kNumber, std::to_string(value)) {}
  Json(std::string text);
  Json(std::string_view text);
  Json(const char* text);
  Json(std::initializer_list<Member> members);  // {{"mean", 1.5}, {"sd", 0.2}}
  template <class Value>
  Json(const std::optional<Value>& value) : Json(value ? Json(*value) : Json()) {}
  template <class Value>
  Json(const std::vector<Value>& values) : Json(array()) {
    for (const Value& value : values) push_back(value);
  }
  template <class Value>
  Json(const std::map<std::string, Value>& values) : Json(object()) {
    for (const auto& [key, value] : values) (*this)[key] = Json(value);
  }
  static Json array();
  static Json object();

  // These turn null into an object, and into an array.
  Json& operator[](std::string_view key);
  void push_back(Json item);
  // As operator[], but without the search: the key must be new.
  void append(std::string key, Json value);

  Kind kind() const { return kind_; }
  // A text's content, or a number, true or false as it is written. So a number loses no digit.
  const std::string& text() const { return text_; }
  const std::vector<Json>& items() const { return items_; }
  const std::vector<Member>& members() const { return members_; }
  const Json* find(std::string_view key) const;

  // Indented, with a newline at the end. Bytes that are not UTF-8 become U+FFFD.
  std::string dump() const;
  // Throws InputError, which names the line. A key may stand only once in an object.
  static Json parse(std::string_view text);

 private:
  class Builder;
  Json(Kind kind, std::string text);
  void write(std::string& output, std::size_t depth) const;

  Kind kind_ = Kind::kNull;
  std::string text_;
  std::vector<Json> items_;
  std::vector<Member> members_;
};

struct Json::Member {
  std::string key;
  Json value;
};

}  // namespace bridgefit
