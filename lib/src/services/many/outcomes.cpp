#include "services/many/outcomes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "services/many/outcome_folder.hpp"
#include "support/interval.hpp"
#include "support/json.hpp"

namespace bridgefit::many {
namespace {

const Json& member(const Json& object, std::string_view key) {
  const Json* value = object.find(key);
  if (value == nullptr) throw RunError(fmt::format("a series' report has no \"{}\"", key));
  return *value;
}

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

// The summaries of the parameters, and then of the derived quantities.
Json quantities_of(const Json& report) {
  Json quantities = member(report, "parameters");
  for (const auto& [name, summary] : member(report, "derived").members()) quantities[name] = summary;
  return quantities;
}

}  // namespace

Outcomes::Outcomes(const Parts& parts, const FitOptions& settled, const std::optional<std::string>& out, bool overwrite,
                   Listener listener)
    : columns_(parts.columns),
      total_(parts.parts.size()),
      sampling_(settled.sampling),
      folder_(out ? std::make_unique<OutcomeFolder>(*out, overwrite, columns_) : nullptr),
      listener_(std::move(listener)) {}

Outcomes::~Outcomes() = default;

void Outcomes::add(std::size_t index, std::string line) {
  waiting_.emplace(index, std::move(line));
  while (waiting_.contains(rows_.size())) pass_on(waiting_.extract(rows_.size()).mapped());
}

void Outcomes::finish() {
  while (!waiting_.empty()) pass_on(waiting_.extract(waiting_.begin()).mapped());
  folder_.reset();
}

void Outcomes::pass_on(const std::string& line) {
  const Json report = Json::parse(line);
  Row key;
  std::string label;
  for (const auto& [column, text] : member(report, "each").members()) {
    key.push_back(text.text());
    label += fmt::format("{}{}={}", label.empty() ? "" : ", ", column, text.text());
  }
  Row row = key;
  std::optional<Error> error;
  if (const Json* failure = report.find("error")) {
    error.emplace(label + ": " + member(*failure, "message").text(), member(*failure, "hint").text());
    if (folder_) folder_->add_failure(line, key, member(*failure, "message").text());
    row.emplace_back("failed");
    ++failed_;
  } else {
    const std::string codes = tally_warnings(report, label);
    if (folder_) folder_->add(line, key, quantities_of(report), codes);
    for (std::string& cell : estimates_of(report)) row.push_back(std::move(cell));
    row.push_back(codes);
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

// Gives the codes, with spaces between them.
std::string Outcomes::tally_warnings(const Json& report, const std::string& label) {
  Row codes;
  for (const Json& warning : member(report, "warnings").items()) {
    const std::string& code = member(warning, "code").text();
    if (std::find(codes.begin(), codes.end(), code) != codes.end()) continue;
    codes.push_back(code);
    if (tallies_[code].parts++ == 0) tallies_[code].first = label + ": " + member(warning, "message").text();
  }
  return fmt::format("{}", fmt::join(codes, " "));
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
