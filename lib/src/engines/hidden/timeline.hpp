#pragma once

#include "engines/hidden/programs.hpp"

namespace bridgefit {

inline constexpr std::uint32_t kMostStepsInAGap = 1U << 14U;

// The stages of all series, one after another, with their data. It never changes: a finer grid is a new one.
struct Timeline {
  struct Extent {
    std::size_t first_row = 0;
    std::size_t first_gap = 0;
    std::size_t first_stage = 0;
    std::size_t first_entry = 0;  // of the table
  };

  // `gap_steps` has the number of steps in each gap between two rows, series after series.
  Timeline(const Programs& programs, const Panel& panel, std::vector<std::uint32_t> gap_steps);

  std::size_t series() const { return extents.size() - 1; }
  std::size_t stages() const { return kinds.size(); }
  std::size_t first_stage(std::size_t series) const { return extents[series].first_stage; }
  std::size_t gaps(std::size_t series) const { return extents[series + 1].first_gap - extents[series].first_gap; }
  // The stage that ends at a series' row.
  std::size_t stage_at(std::size_t series, std::size_t row) const {
    return row_stages[extents[series].first_row + row];
  }
  const double* record(std::size_t stage) const { return &records[stage * width]; }
  // A stage that changes nothing, whatever its kind.
  const double* blank() const { return record(stages()); }

  std::vector<std::uint32_t> steps;  // [gap]
  std::vector<Extent> extents;       // [series], and the end of the last
  std::vector<std::uint32_t> row_stages;
  std::vector<std::uint8_t> kinds;
  std::size_t width;
  std::vector<double> records;
  // Where the dynamics are linear: each stage's entry of the table, and a stage for each entry. A series' first stage
  // has the entry of length 0.
  std::vector<std::uint32_t> entries;
  std::vector<std::uint32_t> entry_stages;
  bool shares_table = false;  // otherwise each series has entries of its own
  // Runs of series that are worth a task, by their first series, and the end of the last.
  std::vector<std::size_t> batches;
};

// At least one step in each gap, and none longer than that.
std::vector<std::uint32_t> steps_up_to(const Panel& panel, double longest_step);

}  // namespace bridgefit
