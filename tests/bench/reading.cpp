#include <fmt/format.h>

#include <ctime>
#include <istream>
#include <sstream>
#include <stdexcept>

#include "bench/bench.hpp"
#include "support/random.hpp"

namespace bridgefit::bench {
namespace {

constexpr std::size_t kRows = 10'000'000;
constexpr std::size_t kMemoryRows = 1'000'000;
constexpr std::size_t kExtraColumns = 100;

std::string numbered_row(std::size_t row, Random& random) {
  return fmt::format("{}.{:02},{:.6f}\n", row / 100, row % 100, random.normal());
}

// One a second, in months of 28 days.
std::string stamped_row(std::size_t row, Random& random) {
  const std::size_t day = row / 86400;
  return fmt::format("2020-{:02}-{:02}T{:02}:{:02}:{:02},{:.6f}\n", 1 + day / 28, 1 + day % 28, row / 3600 % 24,
                     row / 60 % 60, row % 60, random.normal());
}

void require_rows(const Data& data, std::size_t rows) {
  if (data.series.front().times.size() != rows) throw std::runtime_error("the benchmark's file was misread");
}

void measure_rate(const std::string& name, std::string (*row_of)(std::size_t, Random&)) {
  Random random(1);
  std::string text = "time,x\n";
  for (std::size_t row = 0; row < kRows; ++row) text += row_of(row, random);
  const double megabytes = static_cast<double>(text.size()) / 1e6;
  std::istringstream input(std::move(text));
  const std::clock_t start = std::clock();
  const double wall = seconds_of([&] { require_rows(read_data(input, name), kRows); });
  const double cpu = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  print_figure(fmt::format("{}, {:.0f} MB: MB/s of CPU time", name, megabytes), megabytes / cpu, 50);
  print_figure(fmt::format("{}, {:.0f} MB: MB/s of wall time", name, megabytes), megabytes / wall, 50);
}

// Makes each row as it is read, so that the file itself takes no memory.
class GeneratedFile : public std::streambuf {
 public:
  explicit GeneratedFile(std::size_t extra_columns) : line_("time,x") {
    for (std::size_t column = 0; column < extra_columns; ++column) {
      line_ += fmt::format(",c{}", column);
      extra_ += ",0.25";
    }
    offer_line();
  }

 private:
  int_type underflow() override {
    if (row_ == kMemoryRows) return traits_type::eof();
    line_ = fmt::format("{},{:.6f}{}", row_++, random_.normal(), extra_);
    offer_line();
    return traits_type::to_int_type(line_.front());
  }

  void offer_line() {
    line_ += '\n';
    setg(line_.data(), line_.data(), line_.data() + line_.size());
  }

  std::string line_;
  std::string extra_;
  std::size_t row_ = 0;
  Random random_{1};
};

void read_generated(std::size_t extra_columns) {
  GeneratedFile file(extra_columns);
  std::istream input(&file);
  require_rows(read_data(input, "generated", {.value = {"x"}}), kMemoryRows);
}

const MemoryJob kNarrow("read-narrow", [] { read_generated(0); });
const MemoryJob kWide("read-wide", [] { read_generated(kExtraColumns); });

const Benchmark kReading("reading", "ten million rows of text, and the memory for a narrow and a wide file", [] {
  measure_rate("numeric times", numbered_row);
  measure_rate("ISO timestamps", stamped_row);
  const double narrow = peak_memory_of("read-narrow");
  const double wide = peak_memory_of("read-wide");
  print_figure(fmt::format("peak memory, {} columns over 2 ({:.0f} MB over {:.0f} MB)", kExtraColumns + 2, wide / 1e6,
                           narrow / 1e6),
               wide / narrow, 1.5, true);
});

}  // namespace
}  // namespace bridgefit::bench
