#pragma once

#include "arguments.hpp"
#include "bridgefit/bridge.hpp"
#include "bridgefit/fit.hpp"
#include "bridgefit/forecast.hpp"
#include "bridgefit/report.hpp"
#include "bridgefit/resumable.hpp"
#include "bridgefit/simulate.hpp"

// The parts of the commands that the Python module shares. Each is defined in its command's file.
namespace bridgefit::app {

FitOptions read_fit_options(const Arguments& arguments);
ResumableOptions read_resumable_options(const Arguments& arguments);
BridgeOptions read_bridge_options(const Arguments& arguments);
SimulateOptions read_simulate_options(const Arguments& arguments);
ForecastOptions read_forecast_options(const Arguments& arguments);

// The data of a saved run. They cannot be read in another way, so `arguments` takes on that run's data options.
Data stored_data(Arguments& arguments);

std::vector<std::string> forecast_file_names();
RunFiles forecast_files(const Forecast& outlook, const FitResult& result);

}  // namespace bridgefit::app
