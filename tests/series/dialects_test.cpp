#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "series/reading.hpp"
#include "support/random.hpp"

namespace bridgefit::testing {
namespace {

struct Observation {
  int day = 0;  // since 1970
  int hundredths = 0;
  bool missing = false;
};

class Writer {
 public:
  explicit Writer(Random& random) : random_(random) {}

  bool dated() const { return time_form_ > 0; }

  // Fills `lines` with each observation's line.
  std::string file(const std::vector<Observation>& observations, std::vector<std::size_t>& lines) {
    std::vector<std::size_t> order(observations.size());
    for (std::size_t row = 0; row < order.size(); ++row) order[row] = row;
    if (chance(0.3)) std::reverse(order.begin(), order.end());
    if (time_form_ != kShortYears && chance(0.3)) std::shuffle(order.begin(), order.end(), random_);
    if (chance(0.3)) add_line("# exported, with care; by a program");
    if (chance(0.3)) add_line("Wasserstände of the river, as measured");
    if (chance(0.3)) add_line("");
    add_row("", dated() ? "Date" : "time", "Höhe", "note");
    if (chance(0.3)) add_row("", "(d)", "(mm)", "(text)");
    lines.resize(order.size());
    for (const std::size_t row : order) {
      const Observation& one = observations[row];
      add_row(std::to_string(line_), time(one.day), one.missing ? pick({"NA", "nan", "."}) : number(one.hundredths),
              "fine");
      lines[row] = line_;
      if (chance(0.01)) add_line(pick({"", "# a pause"}));
    }
    if (chance(0.3)) add_line("Source: the gauge, read daily");
    return encoded();
  }

 private:
  static constexpr int kShortYears = 6;

  int below(std::size_t count) { return static_cast<int>(random_.uniform() * static_cast<double>(count)); }
  bool chance(double probability) { return random_.uniform() < probability; }
  std::string pick(std::initializer_list<const char*> texts) { return texts.begin()[below(texts.size())]; }

  std::string time(int days) const {
    constexpr std::array<const char*, 12> kMonths{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                  "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
    const int year = static_cast<int>(date.year());
    const auto month = static_cast<unsigned>(date.month());
    const auto day = static_cast<unsigned>(date.day());
    constexpr std::array<const char*, 8> kForms{
        "{0}",         "{1}-{2:02}-{3:02}", "{3:02}/{2:02}/{1}", "{2}/{3}/{1}",
        "{3}.{2}.{1}", "{4} {3}, {1}",      "{3:02}-{4}-{5:02}", "{1}-{2:02}-{3:02}T05:30:00+05:30"};
    return fmt::format(fmt::runtime(kForms[time_form_]), days, year, month, day, kMonths[month - 1], year % 100);
  }

  std::string number(int hundredths) const {
    const int whole = std::abs(hundredths) / 100;
    const std::string digits =
        whole < 1000 ? std::to_string(whole) : fmt::format("{}{}{:03}", whole / 1000, thousands_, whole % 1000);
    return fmt::format("{}{}{}{:02}{}", hundredths < 0 ? minus_ : "", digits, decimal_, std::abs(hundredths) % 100,
                       symbol_);
  }

  void add_row(const std::string& index, const std::string& time, const std::string& value, const std::string& note) {
    std::vector<std::string> cells{time, value};
    if (value_first_) std::swap(cells[0], cells[1]);
    if (indexed_) cells.insert(cells.begin(), index);
    if (noted_) cells.push_back(note);
    std::string line;
    for (const std::string& cell : cells) {
      const bool quoted = all_quoted_ || cell.empty() || cell.find(delimiter_[0]) != std::string::npos;
      line += (line.empty() ? "" : delimiter_) + (quoted ? '"' + cell + '"' : cell);
    }
    add_line(line);
  }

  void add_line(const std::string& line) {
    text_ += line + line_end_;
    ++line_;
  }

  // The text's characters have at most three bytes. Windows-1252 lacks the Unicode minus.
  std::string encoded() {
    const int form = below(minus_ == "-" ? 5 : 4);
    if (form < 2) return (form == 0 ? "" : "\uFEFF") + text_;
    std::string bytes = form == 2 ? "\xFF\xFE" : form == 3 ? "\xFE\xFF" : "";
    for (std::size_t at = 0; at < text_.size();) {
      unsigned code = static_cast<unsigned char>(text_[at++]);
      const int more = code < 0x80 ? 0 : code < 0xE0 ? 1 : 2;
      if (more > 0) code &= 0x3FU >> more;
      for (int k = 0; k < more; ++k) code = code << 6U | (static_cast<unsigned char>(text_[at++]) & 0x3FU);
      if (form == 3) bytes += static_cast<char>(code >> 8U);
      bytes += static_cast<char>(form == 4 && code == 0x20AC ? 0x80 : code);
      if (form == 2) bytes += static_cast<char>(code >> 8U);
    }
    return bytes;
  }

  Random& random_;
  std::string delimiter_ = pick({",", ";", "\t", "|", "  "});
  std::string line_end_ = pick({"\n", "\r\n", "\r"});
  std::string decimal_ = pick({".", ","});
  std::string thousands_ = pick({"", "", " ", "\u00A0", decimal_ == "." ? "," : "."});
  std::string minus_ = pick({"-", "-", "\u2212"});
  std::string symbol_ = pick({"", "", "%", " €"});
  int time_form_ = below(8);
  bool value_first_ = chance(0.3);
  bool indexed_ = chance(0.3);
  bool noted_ = chance(0.3);
  bool all_quoted_ = chance(0.2);
  std::string text_;
  std::size_t line_ = 0;
};

}  // namespace

TEST_CASE("a random series in a random dialect comes back exactly") {
  Random random(5);
  for (int trial = 0; trial < 600; ++trial) {
    // Some files are longer than the reader's blocks and than the rows that it studies.
    std::vector<Observation> observations(trial % 60 == 0 ? 5000 : 40);
    int day = static_cast<int>(20000 * random.uniform()) - 5000;
    for (Observation& one : observations) {
      day += 1 + static_cast<int>(3 * random.uniform());
      one = {day, static_cast<int>(150'000 * random.normal()), random.uniform() < 0.05};
    }
    Writer writer(random);
    std::vector<std::size_t> lines;
    const std::string text = writer.file(observations, lines);
    Series expected{.values = {{}}};
    for (std::size_t row = 0; row < observations.size(); ++row) {
      if (observations[row].missing) continue;
      expected.times.push_back(observations[row].day);
      expected.values[0].push_back(observations[row].hundredths / 100.0);
      expected.lines.push_back(lines[row]);
    }
    std::string shown = text.substr(0, 400);
    std::erase(shown, '\0');
    std::replace(shown.begin(), shown.end(), '\r', '\n');
    INFO("trial ", trial, ":\n", shown);
    Data data;
    CHECK_NOTHROW(data = read_text(text, {.time_unit = "day"}));
    if (data.series.empty()) continue;
    REQUIRE(data.time_origin.has_value() == writer.dated());
    for (double& time : data.series.at(0).times) time += data.time_origin.value_or(0) / 86400;
    CHECK(data.series[0].times == expected.times);
    CHECK(data.series[0].values == expected.values);
    CHECK(data.series[0].lines == expected.lines);
    CHECK(data.value_columns[0] == "Höhe");
  }
}

}  // namespace bridgefit::testing
