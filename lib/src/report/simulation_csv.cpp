#include <algorithm>

#include "bridgefit/simulate.hpp"
#include "report/csv.hpp"
#include "report/data_summary.hpp"
#include "series/text.hpp"

namespace bridgefit {
namespace {

using Words = std::vector<std::string>;

constexpr std::size_t kPieceSize = 1U << 16U;

bool holds(const Words& names, const std::string& name) { return std::ranges::count(names, name) > 0; }

// The columns of a simulation's file: the groups, the time, the inputs and the values.
class SimulationColumns {
 public:
  explicit SimulationColumns(const Data& data)
      : data_(data),
        has_keys_(!data.group_columns.empty() && std::ranges::all_of(data.series, [&](const Series& series) {
          return series.key.size() == data.group_columns.size();
        })) {
    if (has_keys_) names_ = data.group_columns;
    if (!has_keys_ && data.series.size() > 1) names_ = {"path"};
    // A date in several parts becomes one column.
    const bool keeps_name = !data.time_column.empty() && data.time_column.find(',') == std::string::npos;
    names_.emplace_back(keeps_name ? data.time_column : has_dates(data) ? "date" : "time");
    for (std::string& name : names_) {
      while (holds(data.value_columns, name)) name += '_';
    }
    // An input may be one of the other columns.
    for (std::size_t input = 0; input < data.input_columns.size(); ++input) {
      const std::string& name = data.input_columns[input];
      if (holds(names_, name) || holds(data.value_columns, name)) continue;
      inputs_.push_back(input);
      names_.push_back(name);
    }
    names_.insert(names_.end(), data.value_columns.begin(), data.value_columns.end());
  }

  std::string header() const {
    Words cells;
    for (const std::string& name : names_) cells.push_back(csv_cell(name));
    return series::joined(cells, ",") + '\n';
  }

  // With a comma after each.
  std::string group_cells(std::size_t index) const {
    if (!has_keys_) return data_.series.size() > 1 ? fmt::format("{},", index + 1) : "";
    std::string cells;
    for (const std::string& text : data_.series[index].key) cells += csv_label(text) + ',';
    return cells;
  }

  std::string time_cell(double time) const {
    return has_dates(data_) ? date_text(data_, time) : fmt::format("{:.15g}", time);  // 0.3, not 0.30000000000000004
  }

  std::vector<std::vector<double>> inputs_of(const Series& series) const {
    std::vector<std::vector<double>> columns;
    columns.reserve(inputs_.size());
    for (const std::size_t input : inputs_) columns.push_back(series.inputs.at(input));
    return columns;
  }

 private:
  const Data& data_;
  bool has_keys_;
  Words names_;
  std::vector<std::size_t> inputs_;
};

}  // namespace

void write_csv(const Simulation& simulation, const std::function<void(std::string_view)>& write) {
  const Data& data = simulation.data;
  const SimulationColumns columns(data);
  write(columns.header());
  std::string piece;
  for (std::size_t index = 0; index < data.series.size(); ++index) {
    const Series& series = data.series[index];
    const std::string groups = columns.group_cells(index);
    const std::vector<std::vector<double>> inputs = columns.inputs_of(series);
    for (std::size_t row = 0; row < series.times.size(); ++row) {
      piece.append(groups).append(columns.time_cell(series.times[row]));
      add_cells(piece, inputs, row);
      add_cells(piece, series.values, row);
      piece += '\n';
      if (piece.size() < kPieceSize) continue;
      write(piece);
      piece.clear();
    }
  }
  write(piece);
}

}  // namespace bridgefit
