// The readers of what bridgefit itself has stored. An input is a list of edits, one a line, to a sound checkpoint or
// run, which then gets right checksums. So the fuzzer reaches past them, and an input outlives a change of the format.
#include <algorithm>
#include <array>
#include <bit>
#include <charconv>

#include "bridgefit/forecast.hpp"
#include "engines/bridge/engine.hpp"
#include "fuzz/targets.hpp"
#include "report/stored_run.hpp"
#include "run/driver.hpp"
#include "run/result.hpp"
#include "run/stored_chains.hpp"
#include "support/formats.hpp"
#include "support/parallel.hpp"

namespace bridgefit::fuzz {
namespace {

constexpr std::size_t kWord = 8;
constexpr std::size_t kMostEdits = 8;

template <class Number>
Number take_number(std::string_view& text) {
  const std::string word = take_until(text, ' ');
  Number number{};
  std::from_chars(word.data(), word.data() + word.size(), number);
  return number;
}

const Data& short_series() {
  static const Data data{.series = {{{0, 0.3, 0.5, 2, 2.2, 2.4, 3, 3.1}, {{2, 2.3, 2.1, 1.6, 1.8, 1.7, 2.2, 2.1}}}}};
  return data;
}

// "NAME K = I VALUE" sets a number of the K-th field of that name, "NAME K # COUNT" cuts or repeats its items, and
// "NAME K : BYTES" replaces its content.
class FieldEdit {
 public:
  explicit FieldEdit(std::string_view line) : name_(take_until(line, ' ')), skips_(take_number<std::uint8_t>(line)) {
    action_ = take_until(line, ' ');
    rest_ = line;
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as the records
  std::string applied(std::string_view content, char kind) {
    if (kind != 'r' && kind != 'l') return std::string(content);
    std::string result;
    for (const Item& item : items_of(content, kind)) {
      const bool chosen = kind == 'r' && item.head.substr(1, item.head.size() - 2) == name_ && skips_-- == 0;
      append(result, item.head,
             chosen ? changed(item.content, item.head.back()) : applied(item.content, item.head.back()));
    }
    return result;
  }

 private:
  struct Item {
    std::string_view head;  // its name in a record, and its kind
    std::string_view content;
  };

  // As far as they are whole.
  static std::vector<Item> items_of(std::string_view bytes, char kind) {
    std::vector<Item> items;
    while (!bytes.empty()) {
      const std::size_t head = kind == 'r' ? 2 + static_cast<unsigned char>(bytes.front()) : 1;
      if (bytes.size() < head + kWord || word_at(&bytes[head]) > bytes.size() - head - kWord) break;
      items.push_back({bytes.substr(0, head), bytes.substr(head + kWord, word_at(&bytes[head]))});
      bytes.remove_prefix(head + kWord + items.back().content.size());
    }
    return items;
  }

  static void append(std::string& bytes, std::string_view head, std::string_view content) {
    append_word(bytes.append(head), content.size());
    bytes += content;
  }

  std::string changed(std::string_view content, char kind) {
    if (action_ == ":") return std::string(rest_);
    const std::size_t count = take_number<std::uint8_t>(rest_);
    std::string result;
    if (action_ == "=") {
      append_word(result, std::bit_cast<std::uint64_t>(take_number<double>(rest_)));
      return std::string(content).replace(std::min(count * kWord, content.size()), kWord, result);
    }
    if (kind == 'n') {
      while (!content.empty() && result.size() < count * kWord) result += content;
      return result.substr(0, count * kWord);
    }
    const std::vector<Item> items = items_of(content, kind);
    for (std::size_t i = 0; i < count % 16 && !items.empty(); ++i) {
      append(result, items[i % items.size()].head, items[i % items.size()].content);
    }
    return result;
  }

  std::string name_;
  int skips_;
  std::string action_;
  std::string_view rest_;
};

struct StoppedFit {
  // The event-driven samplers are slow when instrumented, so they get the coarsest grid.
  StoppedFit(const ModelOptions& model, const std::string& sampler, int turns)
      : engine(short_series(), {.model = model,
                                .sampling = {.chains = 1,
                                             .warmup = 12,
                                             .draws = 4,
                                             .sweeps = 1,
                                             .seed = 1,
                                             .sampler = sampler,
                                             .level = sampler == "auto" ? std::nullopt : std::optional(0)},
                                .paths = model.name == "cir" ? 1 : 0,
                                .sketch = model.name == "cir"}) {
    Driver driver(engine);
    for (int turn = 0; turn < turns; ++turn) driver.run(0);
    StoredChains stored = StoredChains::of(engine);
    driver.lend_states([&](std::vector<Packed>& states) { stored.chains = states; });
    record = Archive::pack(stored).bytes;
  }

  BridgeEngine engine;
  std::string record;
};

// In warm-up, and among the draws.
const StoppedFit& stopped_fit(std::size_t number) {
  static const std::array<StoppedFit, 4> fits{{{{.name = "ou"}, "auto", 9},
                                               {{.name = "cir"}, "auto", 15},
                                               {{.name = "ckls"}, "zigzag", 11},
                                               {{.name = "linear", .fix = {{"sigma", 0.7}}}, "zigzag-joint", 15}}};
  return fits[number % fits.size()];
}

// "FILE LINE TEXT" replaces a line. A text that starts with a colon keeps the line's JSON key and its comma.
void edit_line(RunFiles& files, std::string_view edit) {
  const auto file = files.find(take_until(edit, ' '));
  if (file == files.end()) return;
  std::string& text = file->second;
  std::size_t start = 0;
  for (auto line = take_number<std::uint16_t>(edit); line > 1; --line) start = text.find('\n', start) + 1;
  std::size_t end = std::min(text.find('\n', start), text.size());
  if (edit.starts_with(':') && text.find(':', start) < end) {
    start = text.find(':', start);
    if (text[end - 1] == ',') --end;
  }
  text.replace(start, end - start, edit);
}

void replace_once(std::string& text, const std::string& before, const std::string& after) {
  if (const std::size_t at = text.find(before); at != std::string::npos) text.replace(at, before.size(), after);
}

}  // namespace

// The first line numbers the fit. What begins as a file does is read as it stands.
void read_checkpoint(std::string_view input) {
  if (input.starts_with("bridgefit")) StoredChains::read(input, "input");
  with_threads(1, [&] {
    const std::string first = take_until(input, '\n');
    const StoppedFit& fit = stopped_fit(first.empty() ? 0 : first.back() - '0');
    std::string record = fit.record;
    for (std::size_t edits = 0; !input.empty() && edits < kMostEdits; ++edits) {
      record = FieldEdit(take_until(input, '\n')).applied(record, 'r');
    }
    StoredChains stored = StoredChains::read(sealed(record), "input");
    stored.check_same_run(fit.engine, "input", "");
    Driver driver(fit.engine);
    driver.restore(std::move(stored.chains));
    for (int turn = 0; turn < 2 && !driver.done(); ++turn) driver.run(0);
    report_json(partial_result_of(fit.engine, driver.records()));
  });
}

void read_stored_run(std::string_view input) {
  static const RunFiles sound = run_files(
      fit(short_series(),
          {.model = {.name = "cir"}, .sampling = {.chains = 2, .warmup = 12, .draws = 4, .seed = 1}, .sketch = false}));
  RunFiles files = sound;
  std::string& listing = files[kResultFormat.file];
  const std::string blank(16, '0');
  const std::string own_key = '"' + std::string(kResultFormat.file) + "\": \"";
  listing.replace(listing.find(own_key) + own_key.size(), blank.size(), blank);
  for (std::size_t edits = 0; !input.empty() && edits < kMostEdits; ++edits) edit_line(files, take_until(input, '\n'));
  for (const auto& [name, text] : sound) {
    if (name.ends_with(".csv")) replace_once(listing, file_checksum(text), file_checksum(files[name]));
  }
  replace_once(listing, blank, file_checksum(listing));

  const FitResult result = read_run([&](const std::string& name) { return files[name]; }, "input");
  report_table(result);
  report_json(result);
  forecast_table(forecast(result, {.horizon = 1e-9, .steps = 1, .paths = 2, .seed = 1, .threads = 1}));
}

}  // namespace bridgefit::fuzz
