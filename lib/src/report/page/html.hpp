#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

// The parts of a page. Whatever is an Html is markup; any other string is text, and is escaped on its way in.
namespace bridgefit::page {

class Html {
 public:
  Html() = default;
  // Only for markup that the library itself wrote.
  explicit Html(std::string markup) : markup_(std::move(markup)) {}

  const std::string& markup() const { return markup_; }
  bool empty() const { return markup_.empty(); }
  Html& operator+=(const Html& other) {
    markup_ += other.markup_;
    return *this;
  }
  friend Html operator+(Html left, const Html& right) { return std::move(left += right); }

 private:
  std::string markup_;
};

// Texts are cut to these numbers of bytes, which bounds the page's size.
inline constexpr std::size_t kLongestName = 120;
inline constexpr std::size_t kLongestText = 1500;

// With an ellipsis, if it is cut.
std::string clipped(std::string_view words, std::size_t most = kLongestName);
// Safe in an element and in a quoted attribute.
Html text(std::string_view words, std::size_t most = kLongestText);

// `tag` is markup, and may hold attributes: "p class=note".
Html element(std::string_view tag, const Html& content);
Html element(std::string_view tag, std::string_view words);

// The first row is the header. `alignment` has an 'l' or an 'r' for each column.
Html table(const std::vector<std::vector<std::string>>& rows, std::string_view alignment);
// A term and its explanation, for an element "dl".
Html fact(std::string_view term, const Html& explanation);

// What a plot draws with. The style sheet gives each its colour and stroke.
enum class Ink { kData, kEstimate, kBand, kInnerBand, kPath, kPrior, kGuide, kAlarm, kChain };
// Chains take their colours in turn.
inline constexpr std::size_t kChainColours = 8;
std::string class_of(Ink ink, std::size_t chain = 0);

struct Key {
  Ink ink;
  std::string label;
  bool dots = false;
  std::size_t chain = 0;
};

enum class Columns { kOne, kTwo, kThree };

struct Figure {
  std::string id;
  std::string caption;
  std::vector<Key> legend;
  Columns columns = Columns::kOne;  // on a wide screen
  Html panels;
};
// Empty if it has no panel.
Html figure(const Figure& parts);

// " Shown are 8 of the 30 states, the first ones.", or nothing if all are.
std::string shown_of(std::size_t shown, std::size_t total, std::string_view plural,
                     std::string_view which = "the first ones");

// One file that needs no other, runs no script and makes no request.
class Document {
 public:
  Document(std::string kind, std::string title, std::string subtitle)
      : kind_(std::move(kind)), title_(std::move(title)), subtitle_(std::move(subtitle)) {}

  // Stands above the list of sections.
  void lead_with(Html lead) { lead_ = std::move(lead); }
  // Leaves out a section without content.
  void add(std::string_view heading, const Html& content);
  std::string finish() const;

 private:
  std::string kind_;
  std::string title_;
  std::string subtitle_;
  Html lead_;
  Html links_;
  Html sections_;
};

// The page, or else one that says why it could not be drawn: a run must be saved either way.
std::string or_apology(const std::function<std::string()>& draw);

}  // namespace bridgefit::page
