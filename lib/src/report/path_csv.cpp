#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "bridgefit/simulate.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kPieceSize = 1U << 16U;

// A state's name is an identifier, so it needs no quotes. Another column makes way for a state of its name.
std::string header(std::vector<std::string> names, const std::vector<std::string>& states) {
  for (std::string& name : names) {
    while (std::find(states.begin(), states.end(), name) != states.end()) name += '_';
  }
  return fmt::format("{},{}\n", fmt::join(names, ","), fmt::join(states, ","));
}

}  // namespace

void write_csv(const Simulation& simulation, const std::function<void(std::string_view)>& write) {
  const Data& data = simulation.data;
  const bool several = data.series.size() > 1;
  write(several ? header({"path", "time"}, data.value_columns) : header({"time"}, data.value_columns));
  fmt::memory_buffer piece;
  for (std::size_t path = 0; path < data.series.size(); ++path) {
    const Series& series = data.series[path];
    for (std::size_t row = 0; row < series.times.size(); ++row) {
      if (several) fmt::format_to(std::back_inserter(piece), "{},", path + 1);
      fmt::format_to(std::back_inserter(piece), "{:.15g}", series.times[row]);  // 0.3, not 0.30000000000000004
      for (const std::vector<double>& state : series.values)
        fmt::format_to(std::back_inserter(piece), ",{}", state[row]);
      piece.push_back('\n');
      if (piece.size() < kPieceSize) continue;
      write({piece.data(), piece.size()});
      piece.clear();
    }
  }
  write({piece.data(), piece.size()});
}

}  // namespace bridgefit
