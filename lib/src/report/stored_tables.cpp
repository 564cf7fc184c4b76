#include "report/stored_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "bridgefit/report.hpp"
#include "bridgefit/version.hpp"
#include "report/csv.hpp"
#include "sampler/nuts.hpp"
#include "support/formats.hpp"
#include "support/interval.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

// Stan's readers split these lines at the equals sign, and need a name for the model.
std::string preamble(const FitResult& result, std::size_t chain) {
  std::string text;
  const auto add = [&](std::string_view key, const auto& value) {
    text += printable(fmt::format("# {} = {}", key, value)) + '\n';
  };
  add("bridgefit_version", version());
  add(kDrawsFormat.version_key, kDrawsFormat.version);
  add("model", result.model.name.empty() ? "formula" : result.model.name);
  add("method", "sample");
  add("id", chain + 1);
  add("num_samples", result.statistics.at(chain).size());
  add("num_warmup", result.settings.warmup.value_or(0));
  add("save_warmup", 0);
  add("thin", 1);
  add("algorithm", "hmc");
  add("max_depth", kMostTreeDepth);
  add("metric", "unit_e");  // in the whitened basis, where the step size holds too
  if (result.settings.seed) add("seed", *result.settings.seed);
  return text;
}

// Takes the first line off the text.
std::string_view take_line(std::string_view& text) {
  std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

// The rows of numbers under a header, without the comments.
class NumberRows {
 public:
  explicit NumberRows(std::string_view csv) : rest_(csv) {
    next();
    columns_ = std::count(row_.begin(), row_.end(), ',') + 1;
  }

  std::size_t columns() const { return columns_; }
  // Before the first row is taken.
  std::size_t columns_starting_with(std::string_view prefix) const {
    const std::string start = ',' + std::string(prefix);
    std::size_t count = 0;
    for (auto at = row_.find(start); at != std::string_view::npos; at = row_.find(start, at + 1)) ++count;
    return count;
  }

  bool next() {
    do {
      if (rest_.empty()) return false;
      row_ = take_line(rest_);
      ++line_;
    } while (row_.starts_with('#'));
    taken_ = 0;
    return true;
  }

  template <class Number>
  Number take() {
    Number number{};
    const char* end = row_.data() + row_.size();
    const auto [stop, error] = std::from_chars(row_.data(), end, number);
    const bool is_last = ++taken_ == columns_;
    if (error != std::errc() || (is_last ? stop != end : stop == end || *stop != ',')) {
      refuse(fmt::format("does not hold {} numbers", columns_));
    }
    row_.remove_prefix(stop - row_.data() + (is_last ? 0 : 1));
    return number;
  }

  // NaN for an empty cell.
  double take_or_empty() {
    const bool is_last = taken_ + 1 == columns_;
    if (is_last ? !row_.empty() : !row_.starts_with(',')) return take<double>();
    ++taken_;
    row_.remove_prefix(is_last ? 0 : 1);
    return kNaN;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(fmt::format("line {} {}", line_, cause));
  }

 private:
  std::string_view rest_;
  std::string_view row_;
  std::size_t line_ = 0;
  std::size_t columns_ = 0;
  std::size_t taken_ = 0;
};

// With inputs, empty cells or repeated times.
bool is_sparse(const Series& series) {
  const auto has_empty_cell = [](const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double value) { return std::isnan(value); });
  };
  return !series.inputs.empty() || std::ranges::any_of(series.values, has_empty_cell) ||
         std::ranges::adjacent_find(series.times) != series.times.end();
}

// The parameters and then the derived quantities, as the draws' columns.
template <class Result>
auto drawn_quantities(Result& result) {
  std::vector<decltype(result.parameters.data())> quantities;
  for (auto* list : {&result.parameters, &result.derived}) {
    for (auto& quantity : *list) quantities.push_back(&quantity);
  }
  return quantities;
}

}  // namespace

std::string_view preamble_value(std::string_view csv, std::string_view key) {
  const std::string start = fmt::format("# {} = ", key);
  while (csv.starts_with('#')) {
    if (const std::string_view line = take_line(csv); line.starts_with(start)) return line.substr(start.size());
  }
  return {};
}

std::string data_csv(const Data& data) {
  std::string text = version_line(kDataFormat, std::ranges::any_of(data.series, is_sparse)) + "series,line,time";
  if (!data.series.empty()) {
    const Series& first = data.series.front();
    for (std::size_t column = 0; column < first.values.size(); ++column) text += fmt::format(",value_{}", column + 1);
    for (std::size_t column = 0; column < first.inputs.size(); ++column) text += fmt::format(",input_{}", column + 1);
  }
  text += '\n';
  for (std::size_t index = 0; index < data.series.size(); ++index) {
    const Series& series = data.series[index];
    for (std::size_t row = 0; row < series.times.size(); ++row) {
      const std::size_t line = row < series.lines.size() ? series.lines[row] : 0;
      fmt::format_to(std::back_inserter(text), "{},{},{}", index + 1, line, series.times[row]);
      add_cells(text, series.values, row);
      add_cells(text, series.inputs, row);
      text += '\n';
    }
  }
  return text;
}

void read_data_csv(std::string_view csv, Data& data) {
  constexpr std::size_t kLeadingColumns = 3;
  NumberRows rows(csv);
  const std::size_t inputs = rows.columns_starting_with("input_");
  if (rows.columns() <= kLeadingColumns + inputs) rows.refuse("names no column of values");
  for (Series& series : data.series) {
    series.values.resize(rows.columns() - kLeadingColumns - inputs);
    series.inputs.resize(inputs);
  }
  while (rows.next()) {
    const auto number = rows.take<std::size_t>();
    if (number == 0 || number > data.series.size()) rows.refuse("belongs to no series of the run");
    Series& series = data.series[number - 1];
    series.lines.push_back(rows.take<std::size_t>());
    series.times.push_back(rows.take<double>());
    for (std::vector<double>& values : series.values) values.push_back(rows.take_or_empty());
    for (std::vector<double>& values : series.inputs) values.push_back(rows.take_or_empty());
  }
  for (Series& series : data.series) {
    const auto is_unknown = [](std::size_t line) { return line == 0; };
    if (std::all_of(series.lines.begin(), series.lines.end(), is_unknown)) series.lines.clear();
  }
}

void read_paths_csv(std::string_view csv, FitResult& result) {
  constexpr std::size_t kLeadingColumns = 5;
  const std::size_t states = result.model.states.size();
  NumberRows rows(csv);
  if (rows.columns() != kLeadingColumns + states) rows.refuse("does not name the run's states");
  for (ImputedPath& path : result.paths) {
    path.series.assign(result.data.series.size(), {.values = std::vector<std::vector<double>>(states)});
  }
  while (rows.next()) {
    const std::size_t path = rows.take<std::size_t>() - 1;
    rows.take<int>();  // the chain and the draw
    rows.take<int>();
    const std::size_t number = rows.take<std::size_t>() - 1;
    if (path >= result.paths.size() || number >= result.data.series.size())
      rows.refuse("belongs to no path of the run");
    Series& series = result.paths[path].series[number];
    series.times.push_back(rows.take<double>());
    for (std::vector<double>& values : series.values) values.push_back(rows.take<double>());
  }
}

void read_draws_csv(std::string_view csv, FitResult& result) {
  constexpr std::size_t kStatistics = 7;
  NumberRows rows(csv);
  const std::vector<ParameterResult*> quantities = drawn_quantities(result);
  if (rows.columns() != kStatistics + quantities.size()) rows.refuse("does not name the run's parameters");
  std::vector<DrawStatistics>& statistics = result.statistics.emplace_back();
  for (ParameterResult* quantity : quantities) quantity->draws.emplace_back();
  while (rows.next()) {
    statistics.push_back({rows.take<double>(), rows.take<double>(), rows.take<double>(), rows.take<int>(),
                          rows.take<int>(), rows.take<int>() != 0, rows.take<double>()});
    for (ParameterResult* quantity : quantities) quantity->draws.back().push_back(rows.take<double>());
  }
  if (statistics.size() != static_cast<std::size_t>(result.settings.draws)) {
    throw InputError(fmt::format("it holds {} of the chain's {} draws", statistics.size(), result.settings.draws));
  }
}

std::string draws_csv(const FitResult& result, std::size_t chain) {
  std::string text = preamble(result, chain);
  // A parameter's name is an identifier, so it needs no quotes and starts no spreadsheet formula.
  text += "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__";
  const std::vector<const ParameterResult*> quantities = drawn_quantities(result);
  for (const ParameterResult* quantity : quantities) text += ',' + printable(quantity->name);
  text += '\n';

  const std::vector<DrawStatistics>& statistics = result.statistics.at(chain);
  // CmdStanPy finds the draws between a block on the adaptation and one on the timing. The latter has no figures here,
  // so that one seed gives one file.
  text += fmt::format("# Adaptation terminated\n# Step size = {}\n# No free parameters for unit metric\n",
                      statistics.empty() ? kNaN : statistics.back().step_size);
  std::vector<std::vector<double>> draws;
  draws.reserve(quantities.size());
  for (const ParameterResult* quantity : quantities) draws.push_back(quantity->draws.at(chain));
  for (std::size_t draw = 0; draw < statistics.size(); ++draw) {
    const DrawStatistics& step = statistics[draw];
    add_row(text, draws, draw, "{},{},{},{},{},{:d},{}", step.log_density, step.accept_stat, step.step_size,
            step.tree_depth, step.leapfrog_steps, step.divergent, step.energy);
  }
  return text + "#  Elapsed Time: see report.json\n#\n";
}

}  // namespace bridgefit
