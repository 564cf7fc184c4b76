#include <sstream>

#include "bindings.hpp"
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
  return without_gil([&] { return read_data(input, source, read_options<ReadOptions>(arguments)); });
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
      .def("times", [](const Series& series) { return array_of(series.times); })
      .def("values", [](const Series& series) { return array_of(series.values); });
  nb::class_<Data>(module, "Data")
      .def("header_line", [](const Data& data) { return data.layout.header_line; })
      .def("__getstate__", state_of)
      .def("__setstate__", restore);
  module.def("check_data_options", [](const Arguments& arguments) { read_options<ReadOptions>(arguments); });
  module.def("read_path", read_path, WithoutGil());
  module.def("read_text", read_text);
}

}  // namespace bridgefit::python
