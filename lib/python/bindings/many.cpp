#include <sstream>

#include "bindings.hpp"
#include "command_options.hpp"
#include "fit_each.hpp"
#include "option_groups.hpp"
#include "services/many/fit_parts.hpp"
#include "services/many/outcomes.hpp"

namespace bridgefit::python {
namespace {

using many::Parts;

FitOptions batch_options(const Options& options) {
  app::check_each_options(arguments_of(options));
  return many::settled_options(app::read_fit_options(arguments_of(options)));
}

// A run of --each, whose fits may be made here or elsewhere.
class Batch {
 public:
  // Takes over the parts.
  Batch(Parts& parts, const Options& options)
      : parts_(std::move(parts)),
        options_(batch_options(options)),
        outcomes_(parts_, options_, arguments_of(options).text("out"), options.contains("force"),
                  [this](const std::string& line, const std::optional<Error>& error) {
                    lines_.push_back(line);
                    if (error) failures_.emplace_back(error->what());
                  }) {}

  void fit_here(Control& control) {
    many::fit_parts(parts_, options_, control.callbacks(),
                    [this](std::size_t index, std::string line) { outcomes_.add(index, std::move(line)); });
  }

  // Its key and data, for a fit elsewhere; nothing if it could not be read, which is then its outcome.
  std::optional<std::pair<Words, Data>> take(std::size_t index) {
    many::Part& part = parts_.parts.at(index);
    if (!part.error) return std::pair(part.key, std::move(part.data));
    outcomes_.add(index, many::failure_line(parts_.columns, part.key, *part.error));
    return std::nullopt;
  }

  void add_failure(std::size_t index, const std::string& message, const std::string& hint) {
    outcomes_.add(index, many::failure_line(parts_.columns, parts_.parts.at(index).key, RunError(message, hint)));
  }

  many::Outcomes& outcomes() { return outcomes_; }
  const Parts& parts() const { return parts_; }
  std::uint64_t seed() const { return *options_.sampling.seed; }
  const Words& failures() const { return failures_; }
  Words take_lines() { return std::move(lines_); }

 private:
  Parts parts_;
  FitOptions options_;
  Words lines_;
  Words failures_;
  many::Outcomes outcomes_;
};

Parts split_path(const std::string& path, const Options& options) {
  const app::Arguments arguments = arguments_of(options);
  return many::read_parts(path, arguments.list("each"), app::read_data_options(arguments));
}

Parts split_text(const nb::bytes& text, const std::string& source, const Options& options) {
  const app::Arguments arguments = arguments_of(options);
  std::istringstream input(text_of(text));
  return without_gil(
      [&] { return many::read_parts(input, source, arguments.list("each"), app::read_data_options(arguments)); });
}

std::optional<std::size_t> header_line(const Parts& parts) {
  for (const many::Part& part : parts.parts) {
    if (!part.error) return part.data.layout.header_line;
  }
  return std::nullopt;
}

std::string fit_part(const Words& columns, const Words& key, const Data& data, const Options& options,
                     Control& control) {
  return many::fit_part(columns, {key, data}, batch_options(options), control.callbacks());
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
      .def(nb::init<Parts&, const Options&>())
      .def("size", [](const Batch& batch) { return batch.parts().parts.size(); })
      .def("columns", [](const Batch& batch) { return batch.parts().columns; })
      .def("seed", &Batch::seed)
      .def("fit_here", &Batch::fit_here, WithoutGil())
      .def("take", &Batch::take)
      .def("add", [](Batch& batch, std::size_t index, const std::string& line) { batch.outcomes().add(index, line); })
      .def("add_failure", &Batch::add_failure)
      .def("finish", [](Batch& batch) { batch.outcomes().finish(); })
      .def("failures", &Batch::failures)
      .def("take_lines", &Batch::take_lines)
      .def("table", [](Batch& batch) { return batch.outcomes().table(); })
      .def("warnings", [](Batch& batch) { return pairs_of(batch.outcomes().warnings()); });
  module.def("split_path", split_path, WithoutGil());
  module.def("split_text", split_text);
  module.def("fit_part", fit_part, WithoutGil());
}

}  // namespace bridgefit::python
