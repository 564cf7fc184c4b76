#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "bridgefit/model.hpp"

namespace bridgefit {

// Each text is valid UTF-8 and ends in a newline. Tables are for people, and their layout may change.

// An undefined number is null.
std::string report_json(const FitResult& result);
// Without the warnings.
std::string report_table(const FitResult& result);
// One chain, counted from 0, in Stan's CSV format.
std::string draws_csv(const FitResult& result, std::size_t chain);

// Of builtin_models() and prior_scales_legend().
std::string models_json(const std::vector<ModelDescription>& models, const std::string& legend);
std::string models_table(const std::vector<ModelDescription>& models, const std::string& legend);

// The folder of one run. Open it before sampling: it is created, tried for writing, and held against other runs.
class RunFolder {
 public:
  // Throws InputError if it cannot be written, is in use, or holds a run and `overwrite` is false.
  RunFolder(const std::string& path, bool overwrite);
  // Removes the folders that it created, if they are still empty.
  ~RunFolder();

  // Writes report.json and draws-1.csv, draws-2.csv and so on. An earlier run stays until all of them are on disk,
  // and files of other names always stay. Throws RunError.
  void save(const FitResult& result);

 private:
  class Directory;
  std::unique_ptr<Directory> directory_;
};

}  // namespace bridgefit
