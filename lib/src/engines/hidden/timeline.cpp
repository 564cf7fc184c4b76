#include "engines/hidden/timeline.hpp"

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "bridgefit/error.hpp"
#include "formula/circuit/machine.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kStagesInABatch = 2000;

// Lengths that agree to eight digits differ by the rounding of the times, and share an entry.
std::uint64_t length_key(double length) { return (std::bit_cast<std::uint64_t>(length) + (1U << 25U)) >> 26U; }

class Writer {
 public:
  Writer(const Programs& programs, const Panel& panel, Timeline& timeline)
      : programs_(programs), layout_(programs.data), timeline_(timeline) {
    for (std::size_t column = 0; column < layout_.columns; ++column) {
      const std::vector<double> values = panel.values(column);
      stand_ins_.push_back(values.empty() ? 1 : values.front());
    }
  }

  void add_series(const Panel::Rows& rows) {
    for (const Stage kind : {kStart, kEnter}) set_row(add_step(kind, rows, 0, 0, 0), rows, 0);
    timeline_.row_stages.push_back(timeline_.stages() - 1);
    for (std::size_t row = 1; row < rows.size(); ++row) add_gap(rows, row, timeline_.steps.at(gap_++));
  }

  void add_blank(const Panel::Rows& rows) {
    add_step(kLast, rows, 0, 0, 0);
    timeline_.kinds.pop_back();
  }

 private:
  void add_gap(const Panel::Rows& rows, std::size_t row, std::uint32_t steps) {
    if (programs_.has_jumps) add_jump(rows, row - 1);
    const double length = (rows.times[row] - rows.times[row - 1]) / steps;
    const std::uint32_t halves = programs_.table && programs_.table->is_blended ? 2 : 1;
    double* record = nullptr;
    for (std::uint32_t part = 0; part < steps * halves; ++part) {
      const std::uint32_t step = part / halves;
      record = add_step(part + 1 == steps * halves ? kLast : kInner, rows, row - 1, step * length, length);
      record[DataLayout::kParity] = part % 2;
    }
    set_row(record, rows, row);
    if (length > 0) record[DataLayout::kGap] = rows.times[row] - rows.times[row - 1];
    timeline_.row_stages.push_back(timeline_.stages() - 1);
  }

  // From `offset` after a row on, with no cell present.
  double* add_step(Stage kind, const Panel::Rows& rows, std::size_t row, double offset, double length) {
    timeline_.kinds.push_back(kind);
    timeline_.records.resize(timeline_.records.size() + timeline_.width);
    double* record = &timeline_.records[timeline_.records.size() - timeline_.width];
    record[DataLayout::kTime] = rows.forcing.times[row] + offset;
    record[DataLayout::kLength] = length;
    record[DataLayout::kGap] = 1;
    for (std::size_t input = 0; input < layout_.inputs; ++input) {
      record[layout_.slope(input)] = rows.forcing.slopes[input][row];
      record[layout_.row_input(input)] = record[DataLayout::input(input)] =
          rows.forcing.values[input][row] + offset * rows.forcing.slopes[input][row];
    }
    std::ranges::copy(stand_ins_, record + layout_.cell(0));
    return record;
  }

  void set_row(double* record, const Panel::Rows& rows, std::size_t row) const {
    for (std::size_t input = 0; input < layout_.inputs; ++input)
      record[layout_.row_input(input)] = rows.forcing.values[input][row];
    for (std::size_t column = 0; column < layout_.columns; ++column) {
      if (!rows.has(column, row)) continue;
      record[layout_.cell(column)] = rows.cells[column][row];
      record[layout_.present(column)] = 1;
    }
  }

  void add_jump(const Panel::Rows& rows, std::size_t row) {
    double* record = add_step(kJump, rows, row, 0, 0);
    record[DataLayout::kParity] = 1;
    record[DataLayout::kGap] = row == 0 ? 0 : rows.times[row] - rows.times[row - 1];
    for (std::size_t input = 0; input < layout_.inputs; ++input)
      record[layout_.slope(input)] = std::isnan(rows.forcing.cells[input][row]) ? 0 : 1;
  }

  const Programs& programs_;
  DataLayout layout_;
  Timeline& timeline_;
  std::vector<double> stand_ins_;
  std::size_t gap_ = 0;
};

void list_entries(const Programs::Table& table, Timeline& timeline) {
  std::unordered_map<std::uint64_t, std::uint32_t> known;
  for (std::size_t series = 0; series < timeline.series(); ++series) {
    if (!timeline.shares_table) known.clear();
    timeline.extents[series].first_entry = timeline.shares_table ? 0 : timeline.entry_stages.size();
    for (std::size_t stage = timeline.first_stage(series); stage < timeline.first_stage(series + 1); ++stage) {
      const double length = timeline.record(stage)[DataLayout::kLength];
      const auto [entry, is_new] = known.emplace(table.differs_by_stage && length > 0 ? stage + 1 : length_key(length),
                                                 timeline.entry_stages.size());
      if (is_new) timeline.entry_stages.push_back(stage);
      timeline.entries.push_back(entry->second);
    }
  }
  timeline.extents.back().first_entry = timeline.entry_stages.size();
}

}  // namespace

Timeline::Timeline(const Programs& programs, const Panel& panel, std::vector<std::uint32_t> gap_steps)
    : steps(std::move(gap_steps)), extents(1), width(programs.linkage.data_width), batches{0} {
  Writer writer(programs, panel, *this);
  for (const Panel::Rows& rows : panel.series) {
    writer.add_series(rows);
    extents.push_back({row_stages.size(), extents.back().first_gap + rows.size() - 1, stages()});
    if (stages() - first_stage(batches.back()) >= kStagesInABatch || series() == panel.series.size())
      batches.push_back(series());
  }
  writer.add_blank(panel.series.front());
  Machine(programs.linkage, kGroup)
      .run({{&programs.linkage.derive_data, 1}, nullptr, 0, stages() + 1}, {Stream{records.data(), width}});
  shares_table = programs.table && programs.varying.count == 0 && !programs.table->differs_by_stage;
  if (programs.table) list_entries(*programs.table, *this);
}

std::vector<std::uint32_t> steps_up_to(const Panel& panel, double longest_step) {
  std::vector<std::uint32_t> steps;
  for (const Panel::Rows& rows : panel.series) {
    for (std::size_t row = 1; row < rows.size(); ++row) {
      // Gaps that differ by rounding get the same number.
      const double wanted = std::ceil((rows.times[row] - rows.times[row - 1]) / longest_step - 1e-6);
      steps.push_back(static_cast<std::uint32_t>(std::clamp<double>(wanted, 1, kMostStepsInAGap)));
    }
  }
  return steps;
}

}  // namespace bridgefit
