#include "options/model_file.hpp"

#include <sstream>

#include "bridgefit/error.hpp"
#include "series/lines.hpp"
#include "support/files.hpp"

namespace bridgefit {

std::string read_model_file(const std::string& path) {
  constexpr std::size_t kLongestFile = 1U << 20U;  // bytes
  const char* hint = "give the path of a text file with equations such as dx = -a*x dt + sigma dW";
  const std::optional<std::string> bytes = read_file(path == "-" ? "/dev/stdin" : path, kLongestFile);
  if (!bytes) throw InputError("--model-file " + path + ": there is no such file", hint);
  std::istringstream input(*bytes);
  series::Source source(input, path, {});
  series::LineReader lines(source, "");
  std::string text;
  while (const std::optional<std::string_view> line = lines.next()) text.append(*line).push_back('\n');
  if (text.find_first_not_of(" \t\n") == std::string::npos) {
    throw InputError("--model-file " + path + ": the file is empty", hint);
  }
  return text;
}

std::string equations_of(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.text("model-file");
  if (!path) return arguments.text("equations").value_or("");
  if (arguments.has("equations")) throw InputError("--equations and --model-file are both given", "keep one of them");
  return read_model_file(*path);
}

void inline_model_file(Arguments& arguments) {
  if (!arguments.has("model-file")) return;
  std::string equations = equations_of(arguments);
  arguments.options["equations"] = {std::move(equations)};
  arguments.options.erase("model-file");
}

}  // namespace bridgefit
