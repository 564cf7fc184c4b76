#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engine/fitted_model.hpp"

namespace bridgefit {

// What a fitted model says of each row given the rows before. Rows are counted as predicted_rows() lists them. A draw
// holds the shared parameters, and after them each series' own, if the model has any.
class Predictive {
 public:
  using Table = std::vector<std::vector<double>>;
  struct Densities {
    // Takes the first row and their number, and gives [row][draw]. Threads may share it.
    std::function<Table(std::size_t, std::size_t)> of_rows;
    double error = 0;  // of their sum, averaged over the draws, where it may matter
  };
  // The rows that one call should take.
  static constexpr std::size_t kBlock = 256;

  virtual ~Predictive() = default;

  // Normal scores, [column of the data][row]. NaN where there is none.
  virtual Table scores(std::span<const double> draw) const = 0;
  // Log densities on the user's scale, at each of the draws, for any of the rows from `first` up to `end`. Not finite
  // where one cannot be computed.
  virtual Densities densities(Table draws, std::size_t first, std::size_t end) const = 0;
  // Thinned to about this many, draws are nearly independent, and their Monte Carlo error is far below an elpd's own.
  static constexpr std::size_t kEnoughDraws = 1000;
  virtual std::size_t affordable_draws() const { return kEnoughDraws; }
  // Whether the likelihood takes that row as given, so that it has no density.
  virtual bool conditions_on_first_row(std::size_t /*series*/) const { return true; }
};

struct RowPlace {
  std::size_t series = 0;
  std::size_t row = 0;
};

// The rows that have a value and a density, series after series.
std::vector<RowPlace> predicted_rows(const Predictive& predictive, const Data& data);

}  // namespace bridgefit
