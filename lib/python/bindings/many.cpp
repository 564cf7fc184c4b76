#include <sstream>

#include "bindings.hpp"
#include "services/many/fit_parts.hpp"
#include "services/many/outcomes.hpp"
#include "services/requests.hpp"

namespace bridgefit::python {
namespace {

using many::Parts;

// A run of --each, whose fits may be made here or elsewhere.
struct Batch {
  // Takes over the parts.
  Batch(Parts& given, const Arguments& arguments)
      : parts(std::move(given)),
        options(read_each_options(arguments)),
        outcomes(parts, options, read_saving(arguments),
                 [this](const std::string& line, const std::optional<Error>& error) {
                   lines.push_back(line);
                   if (error) failures.emplace_back(error->what());
                 }) {}

  void fit_here(Control& control) {
    many::fit_parts(parts, options, control.callbacks(),
                    [this](std::size_t index, std::string line) { outcomes.add(index, std::move(line)); });
  }

  // Its key and data, for a fit elsewhere; nothing if it is finished, or could not be read, which is then its outcome.
  std::optional<std::pair<Words, Data>> take(std::size_t index) {
    many::Part& part = parts.parts.at(index);
    if (part.finished) return std::nullopt;
    if (!part.error) return std::pair(part.key, std::move(part.data));
    outcomes.add(index, many::failure_line(parts.columns, part.key, *part.error));
    return std::nullopt;
  }

  void add_failure(std::size_t index, const std::string& message, const std::string& hint) {
    outcomes.add(index, many::failure_line(parts.columns, parts.parts.at(index).key, RunError(message, hint)));
  }

  Parts parts;
  FitOptions options;
  Words lines;
  Words failures;
  many::Outcomes outcomes;
};

Parts split_path(const std::string& path, const Arguments& arguments) {
  return many::read_parts(path, arguments.list("each"), read_data_options(arguments));
}

Parts split_text(const nb::bytes& text, const std::string& source, const Arguments& arguments) {
  std::istringstream input(text_of(text));
  return without_gil(
      [&] { return many::read_parts(input, source, arguments.list("each"), read_data_options(arguments)); });
}

std::optional<std::size_t> header_line(const Parts& parts) {
  for (const many::Part& part : parts.parts) {
    if (!part.error) return part.data.layout.header_line;
  }
  return std::nullopt;
}

std::string fit_part(const Words& columns, const Words& key, const Data& data, const Arguments& arguments,
                     Control& control) {
  return many::fit_part(columns, {key, data}, read_each_options(arguments), control.callbacks());
}

}  // namespace

void bind_many(nb::module_& module) {
  nb::class_<Parts>(module, "Parts")
      .def(nb::init<Words>())
      .def("header_line", header_line)
      .def("add",
           [](Parts& parts, const Words& key, const Data& data) {
             parts.parts.push_back({key, data});
           })
      .def("add_failure", [](Parts& parts, const Words& key, const std::string& message, const std::string& hint) {
        parts.parts.push_back({key, {}, InputError(message, hint)});
      });
  nb::class_<Batch>(module, "Batch")
      .def(nb::init<Parts&, const Arguments&>())
      .def("size", [](const Batch& batch) { return batch.parts.parts.size(); })
      .def("columns", [](const Batch& batch) { return batch.parts.columns; })
      .def("seed", [](const Batch& batch) { return *batch.options.sampling.seed; })
      .def("fit_here", &Batch::fit_here, WithoutGil())
      .def("take", &Batch::take)
      .def("add", [](Batch& batch, std::size_t index, const std::string& line) { batch.outcomes.add(index, line); })
      .def("add_failure", &Batch::add_failure)
      .def("finish", [](Batch& batch) { batch.outcomes.finish(); })
      .def("failures", [](const Batch& batch) { return batch.failures; })
      .def("take_lines", [](Batch& batch) { return std::move(batch.lines); })
      .def("table", [](Batch& batch) { return batch.outcomes.table(); })
      .def("warnings", [](Batch& batch) { return pairs_of(batch.outcomes.warnings()); });
  module.def("split_path", split_path, WithoutGil());
  module.def("split_text", split_text);
  module.def("fit_part", fit_part, WithoutGil());
}

}  // namespace bridgefit::python
