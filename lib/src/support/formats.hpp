#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace bridgefit {

// The stored formats; see docs/runs.md. A version rises only when an older reader would misread the file.
struct Format {
  const char* file;
  const char* version_key;
  int version;  // the newest

  // A file that a reader of version 1 reads rightly is written as version 1.
  constexpr int written_version(bool needs_newest) const { return needs_newest ? version : 1; }
};

inline constexpr Format kReportFormat{"report.json", "schema_version", 1};
inline constexpr Format kForecastFormat{"forecast.json", "schema_version", 1};
inline constexpr Format kResultFormat{"result.json", "format_version", 2};
inline constexpr Format kDataFormat{"data.csv", "format_version", 2};
inline constexpr Format kDrawsFormat{"draws-N.csv", "format_version", 3};
inline constexpr Format kPathsFormat{"paths.csv", "format_version", 1};
inline constexpr Format kCoefficientsFormat{"coefficients.csv", "format_version", 1};
inline constexpr Format kConfigurationFormat{"config.json", "format_version", 2};
inline constexpr Format kCheckpointFormat{"checkpoint.bin", "format_version", 2};
inline constexpr Format kSeriesRecordFormat{"series-run.json", "format_version", 1};

// For people and their scripts. Loading does not read them, so they have no version.
inline constexpr const char* kPageFile = "report.html";
inline constexpr const char* kStatesFile = "states.csv";
inline constexpr const char* kBySeriesFile = "by_series.csv";

// Chains are counted from 0.
inline std::string draws_file(std::size_t chain) { return "draws-" + std::to_string(chain + 1) + ".csv"; }

// `found` is the version as the file at `path` writes it. Throws InputError if it is newer, or is no version.
void check_version(const Format& format, std::string_view found, const std::string& path);

}  // namespace bridgefit
