#pragma once

#include <iosfwd>

#include "bridgefit/forecast.hpp"
#include "options/table.hpp"

// What a command takes from its arguments beyond the table's rows, for every front end. All throw InputError.
namespace bridgefit {

// The data options, completed by reading_for() where a model is given.
ReadOptions read_data_options(const Arguments& arguments);

// From the operand: a file, "-", or a saved run. A run's data cannot be read in another way, so `arguments` then takes
// on that run's data options.
Data read_input(Arguments& arguments);

// The table of --times, from a stream.
Data read_design(std::istream& input, const std::string& source, const Arguments& arguments);
// With the design that is given, or else that of --times.
SimulateOptions read_simulation(const Arguments& arguments, std::optional<Data> design = {});

// With the future that is given, or else that of --future.
ForecastOptions read_forecast(const Arguments& arguments, const FitResult& result, std::optional<Data> future = {});

ResumableOptions read_saving(const Arguments& arguments);

// With --out, it saves the run too. The words are the message and the hint of an error in that, which must not cost the
// result. Also throws RunError and Cancelled.
std::pair<FitResult, Words> fit_and_save(const Data& data, const Arguments& arguments, const Callbacks& callbacks);

// For --each, with a seed.
FitOptions read_each_options(const Arguments& arguments);

// The operands and the options that decide a fit, for FitResult::typed_options.
std::map<std::string, std::vector<std::string>> deciding_options(const Arguments& arguments);

// As bridge(), but once it has draws, cancelling gives a partial result in place of Cancelled.
BridgeResult bridge_until_cancelled(const BridgeOptions& options, const Callbacks& callbacks);

}  // namespace bridgefit
