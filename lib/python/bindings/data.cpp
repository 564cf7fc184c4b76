#include <sstream>

#include "bindings.hpp"
#include "options/model_file.hpp"
#include "report/stored_json.hpp"
#include "report/stored_tables.hpp"
#include "services/requests.hpp"

namespace bridgefit::python {
namespace {

// With the options, which a run's folder adds to.
auto read_path(const std::string& path, Arguments arguments) {
  arguments.operands = {path};
  Data data = read_input(arguments);
  return std::pair(std::move(data), arguments.options);
}

Data read_text(const nb::bytes& text, const std::string& source, const Arguments& arguments) {
  std::istringstream input(text_of(text));
  return without_gil([&] { return read_data(input, source, read_data_options(arguments)); });
}

Data read_design_text(const nb::bytes& text, const std::string& source, const Arguments& arguments) {
  std::istringstream input(text_of(text));
  return without_gil([&] { return read_design(input, source, arguments); });
}

// Those that the model observes, and its inputs.
std::pair<Words, Words> model_columns(const Arguments& arguments) {
  const ReadOptions reading = read_data_options(arguments);
  return {reading.value, reading.inputs};
}

auto with_model_file_read(Arguments arguments) {
  inline_model_file(arguments);
  return arguments.options;
}

// In the formats of a run's folder, which lose nothing.
std::pair<std::string, std::string> state_of(const Data& data) {
  return {stored_json(FitResult{.data = data}).dump(), data_csv(data)};
}

void restore(Data& data, const std::pair<std::string, std::string>& state) {
  Data restored = result_of_stored_json(Json::parse(state.first)).data;
  read_data_csv(state.second, restored);
  new (&data) Data(std::move(restored));
}

}  // namespace

void bind_data(nb::module_& module) {
  nb::class_<Series>(module, "Series")
      .def_ro("name", &Series::name)
      .def_ro("key", &Series::key)
      .def("times", [](const Series& series) { return array_of(series.times); })
      .def("values", [](const Series& series) { return array_of(series.values); })
      .def("inputs", [](const Series& series) { return array_of(series.inputs); });
  nb::class_<Data>(module, "Data")
      .def("header_line", [](const Data& data) { return data.layout.header_line; })
      .def("__getstate__", state_of)
      .def("__setstate__", restore);
  module.def("check_data_options", [](const Arguments& arguments) { read_data_options(arguments); });
  module.def("read_path", read_path, WithoutGil());
  module.def("read_text", read_text);
  module.def("read_design_text", read_design_text);
  module.def("model_columns", model_columns);
  module.def("inline_model_file", with_model_file_read);
}

}  // namespace bridgefit::python
