#include "support/archive.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kWord = 8;
constexpr double kLargestWhole = 0x1p53;

std::uint64_t little_endian(std::uint64_t word) {
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

void store_word(char* bytes, std::uint64_t word) {
  word = little_endian(word);
  std::memcpy(bytes, &word, kWord);
}

}  // namespace

void append_word(std::string& bytes, std::uint64_t word) {
  std::array<char, kWord> stored{};
  store_word(stored.data(), word);
  bytes.append(stored.data(), kWord);
}

std::uint64_t word_at(const char* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, kWord);
  return little_endian(word);
}

std::uint64_t checksum_of(std::string_view bytes) {
  std::uint64_t sum = bytes.size();
  const auto add = [&](const char* word) { sum = std::rotl((sum ^ word_at(word)) * 0x9e3779b97f4a7c15U, 29); };
  for (; bytes.size() >= kWord; bytes.remove_prefix(kWord)) add(bytes.data());
  std::array<char, kWord> last{};
  std::copy(bytes.begin(), bytes.end(), last.begin());
  add(last.data());
  return sum;
}

void Archive::require(bool holds, const char* name) const {
  if (reading() && !holds) throw InputError("its field \"" + std::string(name) + "\" cannot be right");
}

std::string_view Archive::take_bytes(std::string_view& from, std::uint64_t size) const {
  require(size <= from.size(), name_);
  const std::string_view taken = from.substr(0, size);
  from.remove_prefix(size);
  return taken;
}

std::string_view Archive::take_value(std::string_view& from) const {
  const std::string_view head = take_bytes(from, 1 + kWord);
  return take_bytes(from, word_at(&head[1]));
}

bool Archive::seek(const char* name, bool optional) {
  if (!reading()) {
    output_->push_back(static_cast<char>(std::strlen(name)));
    output_->append(name);
    return true;
  }
  for (rest_ = input_; !rest_.empty(); take_value(rest_)) {
    const auto length = static_cast<unsigned char>(take_bytes(rest_, 1).front());
    if (take_bytes(rest_, length) == name) return true;
  }
  if (!optional) throw InputError("it lacks the field \"" + std::string(name) + '"');
  return false;
}

Archive Archive::open(const char* name, Kind kind) {
  if (reading()) {
    require(rest_.starts_with(static_cast<char>(kind)), name);
    return {nullptr, take_value(rest_), name};
  }
  output_->push_back(static_cast<char>(kind));
  append_word(*output_, 0);
  Archive part(output_, {}, name);
  part.start_ = output_->size();
  return part;
}

void Archive::close() {
  if (!reading()) store_word(output_->data() + start_ - kWord, output_->size() - start_);
}

std::size_t Archive::count(Kind kind) const {
  if (kind == Kind::kNumbers) {
    require(input_.size() % kWord == 0, name_);
    return input_.size() / kWord;
  }
  std::size_t values = 0;
  for (std::string_view rest = input_; !rest.empty(); take_value(rest)) ++values;
  return values;
}

void Archive::text(std::string& value) {
  if (reading()) {
    value = input_;
  } else {
    output_->append(value);
  }
}

void Archive::put(double value) { append_word(*output_, std::bit_cast<std::uint64_t>(value)); }

double Archive::take(const FieldRule& rule) {
  const auto value = std::bit_cast<double>(word_at(take_bytes(rest_, kWord).data()));
  require(rule.any_number || (value >= rule.least && value <= rule.most), name_);
  return value;
}

double Archive::take_whole(const FieldRule& rule, double least, double most) {
  const double value = take({std::max(rule.least, least), std::min({rule.most, most, kLargestWhole})});
  require(value == std::floor(value), name_);
  return value;
}

}  // namespace bridgefit
