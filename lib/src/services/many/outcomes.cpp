#include "services/many/outcomes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "services/many/outcome_folder.hpp"
#include "services/many/outcome_line.hpp"
#include "support/interval.hpp"
#include "support/json.hpp"

namespace bridgefit::many {
namespace {

double number(const Json& object, std::string_view key) {
  const std::string& text = member(object, key).text();
  double value = kNaN;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

std::vector<Row> heading_of(const Json& report) {
  const Json& model = member(report, "model");
  const std::string& name = member(model, "name").text();
  const char* kind = member(model, "potential").text().empty() ? "drift" : "potential";
  const std::string& unit = member(member(report, "data"), "time_unit").text();
  std::vector<Row> rows;
  if (member(model, "engine").text() == "bridges") {
    rows.push_back({"Model", fmt::format("{}{} {}, diffusion {}", name.empty() ? "" : name + ": ", kind,
                                         member(model, kind).text(), member(model, "diffusion").text())});
  } else {
    std::istringstream equations(member(model, "equations").text());
    for (std::string line; std::getline(equations, line);) {
      rows.push_back({rows.empty() ? "Model" : "", line});
    }
    rows.push_back({"", "# default priors and starts are shown for the first series; each has its own"});
  }
  rows.push_back({"Time", "rates are per " + (unit.empty() ? "unit of time, as the times are given" : unit)});
  return rows;
}

}  // namespace

Outcomes::Outcomes(Parts& parts, const FitOptions& settled, const ResumableOptions& saving, Listener listener)
    : columns_(parts.columns),
      total_(parts.parts.size()),
      sampling_(settled.sampling),
      folder_(saving.folder.empty() ? nullptr : std::make_unique<OutcomeFolder>(saving, parts, settled)),
      listener_(std::move(listener)) {
  if (!folder_) return;
  for (auto& [index, line] : folder_->resume()) {
    parts.parts[index].finished = true;
    resumed_.insert(index);
    add(index, std::move(line));
  }
}

Outcomes::~Outcomes() = default;

void Outcomes::add(std::size_t index, std::string line) {
  waiting_.emplace(index, std::move(line));
  while (waiting_.contains(rows_.size())) pass_on(rows_.size());
}

void Outcomes::finish() {
  while (!waiting_.empty()) pass_on(waiting_.begin()->first);
  if (folder_) folder_->finish();
  folder_.reset();
}

void Outcomes::pass_on(std::size_t index) {
  const std::string line = std::move(waiting_.extract(index).mapped());
  const Json report = Json::parse(line);
  if (folder_ && !resumed_.contains(index)) folder_->add(line, report);
  std::string label;
  for (const auto& [column, text] : member(report, "each").members()) {
    label += fmt::format("{}{}={}", label.empty() ? "" : ", ", column, text.text());
  }
  Row row = key_of(report);
  std::optional<Error> error;
  if (const Json* failure = report.find("error")) {
    error.emplace(label + ": " + member(*failure, "message").text(), member(*failure, "hint").text());
    row.emplace_back("failed");
    ++failed_;
  } else {
    tally_warnings(report, label);
    for (std::string& cell : estimates_of(report)) row.push_back(std::move(cell));
    row.push_back(warning_codes(report));
  }
  rows_.push_back(std::move(row));
  listener_(line, error);
}

Row Outcomes::estimates_of(const Json& report) {
  if (above_.empty()) above_ = heading_of(report);
  Row cells{member(member(report, "data"), "observations").text()};
  double rhat = kNaN;
  double ess = kNaN;
  parameters_.clear();
  const Json quantities = quantities_of(report);
  for (const auto& [name, values] : quantities.members()) {
    const Row rounded = summary_cells({number(values, "mean"), number(values, "sd"), number(values, "q5"),
                                       number(values, "q50"), number(values, "q95")});
    cells.insert(cells.end(), {rounded[0], rounded[1]});
    parameters_.insert(parameters_.end(), {name, "sd"});
    rhat = std::fmax(rhat, number(values, "rhat"));
    ess = std::fmin(ess, number(values, "ess_bulk"));
  }
  cells.push_back(std::isnan(ess) ? "-" : fmt::format("{:.0f}", ess));
  cells.push_back(std::isnan(rhat) ? "-" : fmt::format("{:.3f}", rhat));
  return cells;
}

void Outcomes::tally_warnings(const Json& report, const std::string& label) {
  std::set<std::string> codes;
  for (const Json& warning : member(report, "warnings").items()) {
    const std::string& code = member(warning, "code").text();
    if (!codes.insert(code).second) continue;
    if (tallies_[code].parts++ == 0) tallies_[code].first = label + ": " + member(warning, "message").text();
  }
}

std::vector<Warning> Outcomes::warnings() const {
  std::vector<Warning> warnings;
  for (const auto& [code, tally] : tallies_) {
    warnings.push_back({code, fmt::format("in {} of {} series, first {}", tally.parts, finished(), tally.first)});
  }
  return warnings;
}

std::string Outcomes::table() const {
  std::vector<Row> rows{columns_};
  Row& header = rows.front();
  header.emplace_back("n");
  header.insert(header.end(), parameters_.begin(), parameters_.end());
  header.insert(header.end(), {"least ess", "most rhat", "warnings"});
  const std::string alignment = std::string(columns_.size(), 'l') + std::string(parameters_.size() + 3, 'r') + 'l';
  rows.insert(rows.end(), rows_.begin(), rows_.end());

  std::string counts = fmt::format("{} fitted, {} failed", finished() - failed_, failed_);
  if (finished() < total_) counts += fmt::format(", {} not finished", total_ - finished());
  const std::vector<Row> below{
      {"Series", counts},
      {"Sampling", fmt::format("{} of {} for each, seed {}", counted(sampling_.chains, "chain"),
                               counted(sampling_.draws, "draw"), *sampling_.seed)}};
  return (above_.empty() ? "" : lay_out(above_, "ll") + '\n') + lay_out(rows, alignment) + '\n' + lay_out(below, "ll");
}

}  // namespace bridgefit::many
