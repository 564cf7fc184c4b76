#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "bridgefit/forecast.hpp"
#include "bridgefit/report.hpp"

namespace bridgefit {

// All that a fit's folder holds.
RunFiles run_files(const FitResult& result);

// Those of a forecast. The first name marks the set as whole.
std::vector<std::string> forecast_file_names();
RunFiles forecast_files(const Forecast& outlook, const FitResult& result);

// What result.json lists for a file.
std::string file_checksum(std::string_view text);

// The text of a run's file, by name; nothing if there is no such file.
using RunSource = std::function<std::optional<std::string>(const std::string& name)>;

// The reverse of run_files. `folder` names the source in messages. Throws InputError.
FitResult read_run(const RunSource& source, const std::string& folder);

}  // namespace bridgefit
