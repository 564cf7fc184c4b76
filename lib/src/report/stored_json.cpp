#include "report/stored_json.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <type_traits>

#include "report/stored_fields.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

using Kind = Json::Kind;

// A list over the series, and within each over its parameters.
constexpr const char* kBySeriesDraws = "by_series_draws";

template <class Value>
concept Number = std::is_arithmetic_v<Value>;

class Writer {
 public:
  void operator()(const char* key, const auto& member) { object_[key] = write(member); }
  void elsewhere(const auto& /*member*/) {}

  template <class Record>
  static Json write(const Record& record) {
    Writer writer;
    list_fields(writer, const_cast<Record&>(record));  // the lists serve the reader too; a writer changes nothing
    return std::move(writer.object_);
  }
  template <Number Value>
  static Json write(const Value& value) {
    return value;
  }
  static Json write(double value) { return std::isfinite(value) ? Json(value) : Json(std::to_string(value)); }
  // One text of numbers with spaces between them, since a million values of their own would take ten times the memory.
  static Json write(const std::vector<double>& values) {
    std::string text;
    std::array<char, 32> digits{};
    for (const double value : values) {
      if (!text.empty()) text += ' ';
      text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
    }
    return text;
  }
  // A file's name need not be UTF-8, so odd text is kept as bytes.
  static Json write(const std::string& text) {
    if (printable_lines(text) == text) return text;
    return std::vector<unsigned char>(text.begin(), text.end());
  }
  template <class Value>
  static Json write(const std::optional<Value>& value) {
    return value ? write(*value) : Json();
  }
  template <class Value>
  static Json write(const std::vector<Value>& values) {
    Json array = Json::array();
    for (const Value& value : values) array.push_back(write(value));
    return array;
  }
  template <class Value>
  static Json write(const std::map<std::string, Value>& values) {
    Json object = Json::object();
    for (const auto& [key, value] : values) object[key] = write(value);
    return object;
  }

 private:
  Json object_ = Json::object();
};

// Of one value, which stands under `key`.
class Reader {
 public:
  Reader(const Json& json, const char* key) : json_(json), key_(key) {}

  void operator()(const char* key, auto& member) const {
    if (const Json* value = json_.find(key)) Reader(*value, key).read(member);
  }
  void elsewhere(const auto& /*member*/) const {}

  template <class Record>
  void read(Record& record) const {
    require(json_.kind() == Kind::kObject);
    list_fields(*this, record);
  }
  template <Number Value>
  void read(Value& value) const {
    const std::string& text = json_.text();
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    require(error == std::errc() && stop == text.data() + text.size());
  }
  void read(bool& value) const {
    require(json_.kind() == Kind::kBool);
    value = json_.text() == "true";
  }
  void read(std::vector<double>& values) const {
    require(json_.kind() == Kind::kText);
    const char* end = json_.text().data() + json_.text().size();
    for (const char* next = json_.text().data(); next != end;) {
      const auto [stop, error] = std::from_chars(next + (*next == ' ' ? 1 : 0), end, values.emplace_back());
      require(error == std::errc());
      next = stop;
    }
  }
  void read(std::string& text) const {
    text = json_.text();
    if (json_.kind() == Kind::kText) return;
    std::vector<unsigned char> bytes;
    read(bytes);
    text.assign(bytes.begin(), bytes.end());
  }
  template <class Value>
  void read(std::optional<Value>& value) const {
    value.reset();
    if (json_.kind() != Kind::kNull) read(value.emplace());
  }
  template <class Value>
  void read(std::vector<Value>& values) const {
    require(json_.kind() == Kind::kArray);
    values.clear();
    for (const Json& item : json_.items()) Reader(item, key_).read(values.emplace_back());
  }
  template <class Value>
  void read(std::map<std::string, Value>& values) const {
    require(json_.kind() == Kind::kObject);
    for (const Json::Member& member : json_.members()) Reader(member.value, key_).read(values[member.key]);
  }

 private:
  void require(bool holds) const {
    if (!holds) throw InputError("\"" + std::string(key_) + "\" holds a value of the wrong kind");
  }

  const Json& json_;
  const char* key_;
};

}  // namespace

Json stored_json(const FitResult& result) {
  Json json = Writer::write(result);
  for (const std::vector<ParameterResult>& series : result.by_series) {
    for (const ParameterResult& parameter : series) json[kBySeriesDraws].push_back(Writer::write(parameter.draws));
  }
  return json;
}

FitResult result_of_stored_json(const Json& json) {
  FitResult result;
  Reader(json, "result").read(result);
  const Json* draws = json.find(kBySeriesDraws);
  std::size_t next = 0;
  for (std::vector<ParameterResult>& series : result.by_series) {
    for (ParameterResult& parameter : series) {
      if (draws == nullptr || next == draws->items().size()) throw InputError("it lacks the draws of a series");
      Reader(draws->items()[next++], kBySeriesDraws).read(parameter.draws);
    }
  }
  return result;
}

}  // namespace bridgefit
