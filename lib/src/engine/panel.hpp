#pragma once

#include "paths/dynamics.hpp"
#include "paths/forcing.hpp"

namespace bridgefit {

// The data as a model's equations see them.
struct Panel {
  struct Rows {
    std::vector<double> times;               // the data's own, whose differences keep their digits
    std::vector<std::vector<double>> cells;  // [observed column][row]; NaN where empty
    Forcing forcing;

    std::size_t size() const { return times.size(); }
    bool has(std::size_t column, std::size_t row) const { return !std::isnan(cells[column][row]); }
  };

  std::vector<Rows> series;

  std::size_t rows() const;
  // All of one column's values.
  std::vector<double> values(std::size_t column) const;
  // The first series, or their beginnings, with about that many rows in all.
  Panel head(std::size_t most_rows) const;
};

// Leaves out a first cell whose law needs a gap, and checks each other against its law. Throws InputError, which names
// the row.
Panel panel_of(const StateSpace& model, const Data& data);

// Of data that are the states themselves, and have been checked.
Panel exact_panel(const Data& data);

// The state that a formula is, or is the logarithm of.
std::optional<std::size_t> state_named(const StateSpace& model, Expr formula);
// The argument of an observation's law about which its values lie.
Expr location_of(const Law& law);

// The state about which a law's values lie.
std::optional<std::size_t> shown_state(const StateSpace& model, const Law& law);

// What dynamics_of() takes: the range of exact values, or the mean of noisy ones.
std::vector<std::optional<Interval>> known_values(const StateSpace& model, const Panel& panel);
// Throws InputError if an exact value lies outside its state's range.
void check_ranges(const StateSpace& model, const Panel& panel, const Data& data);

}  // namespace bridgefit
