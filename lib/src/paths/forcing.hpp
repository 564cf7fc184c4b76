#pragma once

#include "bridgefit/data.hpp"
#include "model/state_space.hpp"

namespace bridgefit {

// What drives one series: the time t, and the inputs. All are by row.
struct Forcing {
  std::vector<double> times;
  std::vector<std::vector<double>> cells;   // [input]; NaN where empty
  std::vector<std::vector<double>> values;  // held or interpolated, so never NaN
  std::vector<std::vector<double>> slopes;  // up to the next row
};

// The t of the data's time 0.
double time_offset(const Data& data);

// The place of each of the model's columns among the data's. Throws InputError.
std::vector<std::size_t> match_columns(const std::vector<std::string>& wanted, const std::vector<std::string>& named,
                                       std::size_t count, const std::string& source);

// [series]. `observed` says whether a series has a value in an observed column at a row, for the inputs that its law
// needs. Throws InputError.
using IsObserved = std::function<bool(std::size_t series, std::size_t column, std::size_t row)>;
std::vector<Forcing> forcing_of(const StateSpace& model, const Data& data, const IsObserved& observed);

}  // namespace bridgefit
