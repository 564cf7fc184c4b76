#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/forecast.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace bridgefit {

// The rows that paths go through. Those before the first only tell what the inputs were.
struct Course {
  Data rows;  // one series, with times on the data's scale and the inputs
  std::size_t first_row = 0;
  // The fitted series whose parameters the paths have, and whose first or last row they begin at; absent for a new one.
  std::optional<std::size_t> series;
  std::vector<double> gaps;  // before each row after the first, with all their digits

  std::size_t times() const { return gaps.size() + 1; }
};

// A path that fails is NaN from there on.
struct PathTable {
  using Columns = std::vector<std::vector<double>>;  // [time][path]

  std::vector<Columns> states;
  std::vector<Columns> observations;  // [column of the data]; empty where those are the states
  std::vector<Crossing> crossings;    // with their directions
  std::vector<Columns> crossed;       // [crossing]: each path's chance to have crossed by then
  std::vector<std::string> failures;  // [path]: the cause, or nothing
  std::vector<Warning> warnings;
};

// Forward paths from a fit's posterior, spread evenly over its draws.
class Simulator {
 public:
  struct Request {
    std::size_t paths = 0;
    StreamKey key{0};
    std::size_t most_failures = 0;  // beyond them it may stop early
    std::size_t total_paths = 0;    // to report progress against; 0 for none
  };

  virtual ~Simulator() = default;

  // Makes the paths' crossings of a level be watched. Throws InputError.
  virtual void watch(const CrossingLevel& level) = 0;
  virtual PathTable run(const Course& course, const Request& request) const = 0;
};

// The result must outlive the object. `is_brief` makes a path fail that needs very many steps.
std::unique_ptr<Simulator> simulator_of(const FitResult& result, const Monitor& monitor = {}, bool is_brief = false);

// A state's name in a forecast: its column's where the states are the data, and otherwise that in the formulas.
std::string forecast_name(const FitResult& result, std::size_t state);

// Data simulated from the fit, at the first rows of a series and from its first state.
PathTable replicates(const Simulator& simulator, const FitResult& result, std::size_t series, std::size_t rows,
                     std::size_t paths, StreamKey key);

}  // namespace bridgefit
