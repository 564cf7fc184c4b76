#include "paths/segments.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bridgefit {
namespace {

std::string name_of_rows(const Data& data, std::size_t index, std::size_t first, std::size_t last) {
  const Series& series = data.series[index];
  const bool has_lines = last < series.lines.size();
  const auto number = [&](std::size_t row) { return std::to_string(has_lines ? series.lines[row] : row + 1); };
  std::string name = data.source.empty() ? "" : data.source + ", ";
  if (!has_lines && data.series.size() > 1) {
    name += "series " + (series.name.empty() ? std::to_string(index + 1) : series.name) + ", ";
  }
  name += has_lines ? "line" : "observation";
  if (first == last) return fmt::format("{} {}", name, number(first));
  return fmt::format("{}s {} to {}", name, number(first), number(last));
}

}  // namespace

Segments::Segments(const Data& data) : data_(&data), starts_{0} {
  for (const Series& series : data.series) {
    starts_.push_back(starts_.back() + std::max<std::size_t>(series.times.size(), 1) - 1);
  }
}

Segments::Place Segments::place_of(std::size_t segment) const {
  const std::size_t series = std::upper_bound(starts_.begin(), starts_.end(), segment) - starts_.begin() - 1;
  return {series, segment - starts_[series]};
}

double Segments::duration(Place place) const {
  const std::vector<double>& times = data_->series[place.series].times;
  return times[place.observation + 1] - times[place.observation];
}

std::string Segments::name_of(std::size_t segment) const {
  const Place place = place_of(segment);
  return name_of_rows(*data_, place.series, place.observation, place.observation + 1);
}

std::string name_of_observation(const Data& data, std::size_t series, std::size_t observation) {
  return name_of_rows(data, series, observation, observation);
}

}  // namespace bridgefit
