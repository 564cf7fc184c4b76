#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "series/text.hpp"

namespace bridgefit::series {

// Takes the pieces of a date or time from the front of a cell. After one that does not fit, finished() stays false.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  std::string_view rest() const { return rest_; }
  char peek(std::size_t ahead = 0) const { return ahead < rest_.size() ? rest_[ahead] : '\0'; }
  bool good() const { return good_; }
  bool finished() const { return good_ && rest_.empty(); }
  void require(bool condition) { good_ = good_ && condition; }
  void skip(std::size_t count) { rest_.remove_prefix(count); }

  bool accept(char letter) {
    if (!rest_.starts_with(letter)) return false;
    skip(1);
    return true;
  }

  void skip_spaces() {
    while (accept(' ') || (!is_ascii(peek()) && !take_prefix(rest_, {"\u00A0", "\u202F"}).empty())) {
    }
  }

  std::size_t digits_ahead() const {
    std::size_t count = 0;
    while (is_digit(peek(count))) ++count;
    return count;
  }

  std::string_view word_ahead() const {
    return {rest_.begin(), std::find_if_not(rest_.begin(), rest_.end(), is_word_letter)};
  }

  // As many digits as stand there, from `fewest` to `most`, which is at most 9.
  [[gnu::always_inline]] int digits(std::size_t fewest, std::size_t most, int largest = 999'999'999) {
    int value = 0;
    std::size_t count = 0;
    for (; count < most && is_digit(peek(count)); ++count) value = 10 * value + (rest_[count] - '0');
    skip(count);
    require(count >= fewest && value <= largest);
    return value;
  }

  // The digits after a decimal mark.
  std::int64_t nanoseconds() {
    const std::size_t count = digits_ahead();
    std::int64_t value = digits(1, 9);
    for (std::size_t place = count; place < 9; ++place) value *= 10;
    skip(digits_ahead());
    return value;
  }

 private:
  std::string_view rest_;
  bool good_ = true;
};

// Pieces that the known forms and patterns share.
inline constexpr std::int64_t kSecond = 1'000'000'000;
// Turns the hour before an AM or PM into that of the day. False if neither stands there.
bool take_half_of_day(Scanner& scanner, int& hour);
// Seconds east of UTC.
std::optional<int> take_offset(Scanner& scanner);
bool take_weekday(Scanner& scanner);

}  // namespace bridgefit::series
