#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"

namespace bridgefit {

// The stretches between consecutive observations, series after series.
class Segments {
 public:
  struct Place {
    std::size_t series;
    std::size_t observation;  // the first of the two
  };

  // The data must outlive the object.
  explicit Segments(const Data& data);

  const Data& data() const { return *data_; }
  std::size_t size() const { return starts_.back(); }
  Place place_of(std::size_t segment) const;
  double duration(Place place) const;
  // `end` is 0 for the first observation and 1 for the second.
  double value(Place place, std::size_t state, std::size_t end) const {
    return data_->series[place.series].values[state][place.observation + end];
  }
  // "rates.csv, lines 4 to 5", for messages.
  std::string name_of(std::size_t segment) const;

 private:
  const Data* data_;
  std::vector<std::size_t> starts_;
};

// "rates.csv, line 4", or "observation 3" where there are no lines.
std::string name_of_observation(const Data& data, std::size_t series, std::size_t observation);

}  // namespace bridgefit
