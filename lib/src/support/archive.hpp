#pragma once

#include <cstdint>
#include <iterator>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>

namespace bridgefit {

// What a stored member may be. By default its numbers are finite, and it has the size that its constructor gave it.
struct FieldRule {
  double least = std::numeric_limits<double>::lowest();
  double most = std::numeric_limits<double>::max();
  bool grows = false;       // any size, at every depth; the listing then requires what it needs
  bool any_number = false;  // infinite or NaN too
  bool optional = false;    // keeps its value where older bytes lack it: for every member added after a release
};

// A record that stays as its bytes.
struct Packed {
  std::string bytes;
};

// Writes or reads a record's members by name; docs/reliability.md has the layout. One listing serves both ways:
//   void list_fields(Archive& field) { field("count", count_, {.least = 0}); }
// A free list_fields(field, record) does as well. A name is for ever. Reading throws InputError.
class Archive {
 public:
  // Appends to the bytes that it is given.
  template <class Record>
  static Packed pack(const Record& record, Packed packed = {}) {
    Archive(&packed.bytes, {}, "").list(const_cast<Record&>(record));  // a writer changes nothing
    return packed;
  }
  // A record that has thrown is of no further use.
  template <class Record>
  static void unpack(std::string_view bytes, Record& record) {
    Archive(nullptr, bytes, "record").list(record);
  }

  bool reading() const { return output_ == nullptr; }
  // While reading, refuses the named member unless the condition holds.
  void require(bool holds, const char* name) const;

  // A number, a text, a record, or a range of any of these.
  template <class Member>
  void operator()(const char* name, Member&& member, const FieldRule& rule = {}) {
    if (seek(name, rule.optional)) item(name, member, rule);
  }

 private:
  enum class Kind : char { kNumbers = 'n', kText = 't', kList = 'l', kRecord = 'r' };

  Archive(std::string* output, std::string_view input, const char* name)
      : output_(output), input_(input), rest_(input), name_(name) {}

  template <class Record>
  void list(Record& record) {
    if constexpr (requires { record.list_fields(*this); }) {
      record.list_fields(*this);
    } else {
      list_fields(*this, record);
    }
  }

  template <class Value>
  void item(const char* name, Value& value, const FieldRule& rule) {
    constexpr bool kIsRange = requires { std::begin(value); };
    Archive part = open(name, kind_of<Value>());
    if constexpr (std::is_same_v<Value, std::string>) {
      part.text(value);
    } else if constexpr (std::is_same_v<Value, Packed>) {
      part.text(value.bytes);
    } else if constexpr (std::is_arithmetic_v<Value>) {
      part.require(part.input_.size() == sizeof(double), name);
      part.number(value, rule);
    } else if constexpr (kIsRange) {
      part.range(value, rule);
    } else {
      part.list(value);
    }
    part.close();
  }

  template <class Range>
  void range(Range& values, const FieldRule& rule) {
    if (reading()) {
      const std::size_t size = count(kind_of<Range>());
      if constexpr (requires { values.resize(size); }) {
        if (rule.grows) values.resize(size);
      }
      require(std::size(values) == size, name_);
    }
    for (auto& value : values) {
      if constexpr (kind_of<Range>() == Kind::kNumbers) {
        number(value, rule);
      } else {
        item(name_, value, rule);
      }
    }
  }

  // All are stored as doubles, so a whole number must stay below 2^53.
  template <class Number>
  void number(Number& value, const FieldRule& rule) {
    if (!reading()) return put(static_cast<double>(value));
    using Limits = std::numeric_limits<Number>;
    if constexpr (Limits::is_integer) {
      value = static_cast<Number>(take_whole(rule, Limits::min(), static_cast<double>(Limits::max())));
    } else {
      value = static_cast<Number>(take(rule));
    }
  }

  template <class Value>
  static constexpr Kind kind_of() {
    if constexpr (std::is_same_v<Value, std::string>) {
      return Kind::kText;
    } else if constexpr (requires { typename Value::value_type; }) {
      return std::is_arithmetic_v<typename Value::value_type> ? Kind::kNumbers : Kind::kList;
    } else {
      return std::is_arithmetic_v<Value> ? Kind::kNumbers : Kind::kRecord;
    }
  }

  bool seek(const char* name, bool optional);
  Archive open(const char* name, Kind kind);
  void close();
  std::size_t count(Kind kind) const;
  std::string_view take_bytes(std::string_view& from, std::uint64_t size) const;
  std::string_view take_value(std::string_view& from) const;
  void text(std::string& value);
  void put(double value);
  double take(const FieldRule& rule);
  double take_whole(const FieldRule& rule, double least, double most);

  std::string* output_;
  std::size_t start_ = 0;  // of this value's content in the output
  std::string_view input_;
  std::string_view rest_;  // of the input, from the next value on
  const char* name_;
};

// Little-endian words of eight bytes.
void append_word(std::string& bytes, std::uint64_t word);
std::uint64_t word_at(const char* bytes);
// Any change within one word changes it. It guards against accidents, not against forgery.
std::uint64_t checksum_of(std::string_view bytes);

}  // namespace bridgefit
