#pragma once

#include <cstddef>
#include <map>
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
// A whole page, under 2 MB, that needs no other file and runs no script. Its layout may change.
std::string report_html(const FitResult& result);
// One chain, counted from 0, in Stan's CSV format.
std::string draws_csv(const FitResult& result, std::size_t chain);

// Of builtin_models() and prior_scales_legend().
std::string models_json(const std::vector<ModelDescription>& models, const std::string& legend);
std::string models_table(const std::vector<ModelDescription>& models, const std::string& legend);

// The result that RunFolder saved there, with its draws and data bit for bit. Throws InputError if the folder holds no
// fit, is incomplete or damaged, or has a newer format.
FitResult load_run(const std::string& path);

// Texts by file name.
using RunFiles = std::map<std::string, std::string>;

// The folder of one run. Open it before sampling: it is created, tried for writing, and held against other runs.
class RunFolder {
 public:
  // Throws InputError if it cannot be written, is in use, or holds a run and `overwrite` is false.
  RunFolder(const std::string& path, bool overwrite);
  // For files of these names alone, beside any run that the folder holds. The first one marks the set as whole.
  RunFolder(const std::string& path, bool overwrite, std::vector<std::string> names);
  // Removes the folders that it created, if they are still empty.
  ~RunFolder();

  // These replace an earlier run, which stays until all new files are on disk. Files of other names always stay.
  // They throw RunError.
  void save(const FitResult& result);
  void save(const RunFiles& files);
  // The same, but it removes nothing.
  void add(const RunFiles& files);

 private:
  class Directory;
  std::unique_ptr<Directory> directory_;
};

}  // namespace bridgefit
