#pragma once

#include <string>

#include "bridgefit/report.hpp"
#include "report/stored_json.hpp"
#include "report/stored_tables.hpp"

namespace bridgefit::testing {

// Every bit of a result but its timing, its threads and its data.
inline std::string content_of(FitResult result) {
  result.timing = {};
  result.settings.threads = result.options.sampling.threads = 0;
  std::string text = stored_json(result).dump();
  for (std::size_t chain = 0; chain < result.statistics.size(); ++chain) text += draws_csv(result, chain);
  return result.paths.empty() ? text : text + paths_csv(result);
}

// Unlike ==, it keeps megabytes out of a failed check's message.
inline bool same_result(const FitResult& left, const FitResult& right) { return content_of(left) == content_of(right); }

}  // namespace bridgefit::testing
