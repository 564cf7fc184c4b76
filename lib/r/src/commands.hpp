#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "bridgefit/compare.hpp"
#include "bridgefit/forecast.hpp"
#include "options/arguments.hpp"

// What the R package asks of the library. Nothing here calls R, so all may run on any thread.
namespace bridgefit::r {

using Numbers = std::vector<double>;
using HeldFit = std::shared_ptr<const FitResult>;

// What becomes an R object.
struct Value {
  struct List {
    Words names;  // empty if the items have none
    std::vector<Value> items;

    List& add(std::string name, Value item);
  };

  std::variant<std::monostate, bool, Numbers, Words, List, HeldFit> held;
};

struct Request {
  Arguments arguments;
  std::optional<std::string> table;  // as CSV
  std::vector<HeldFit> fits;
};

// Throws what the library throws.
Value run_command(const std::string& name, Request request, const Callbacks& callbacks);

// results.cpp
Value json_value(const std::string& text);
Value fit_value(const HeldFit& fit);
Value forecast_value(const Forecast& outlook, const Data& data);

}  // namespace bridgefit::r
