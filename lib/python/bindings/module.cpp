#include <nanobind/ndarray.h>

#include <memory>

#include "bindings.hpp"
#include "bridgefit/version.hpp"

namespace bridgefit::python {
namespace {

nb::object shaped_array(Numbers values, std::initializer_list<std::size_t> shape) {
  values.reserve(1);  // so that an empty array has an address too
  auto held = std::make_unique<Numbers>(std::move(values));
  const nb::capsule owner(held.get(), [](void* numbers) noexcept { delete static_cast<Numbers*>(numbers); });
  return nb::ndarray<nb::numpy, double>(held.release()->data(), shape, owner).cast();
}

void raise_as(const char* kind, const Error& error) {
  try {
    const nb::object type = nb::module_::import_("bridgefit._errors").attr(kind);
    PyErr_SetObject(type.ptr(), type(std::string(error.what()), error.hint()).ptr());
  } catch (nb::python_error& failure) {
    failure.restore();
  }
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise_as("InputError", error);
  } catch (const Error& error) {
    raise_as("RunError", error);
  }
}

// By name: the value's placeholder in the help, which is empty for a flag, and whether the option may be repeated.
std::map<std::string, std::pair<std::string, bool>> option_forms(const std::string& name) {
  std::map<std::string, std::pair<std::string, bool>> forms;
  for (const Option& option : command_options(name)) forms[option.name] = {option.value, option.rules.repeatable};
  return forms;
}

}  // namespace

Callbacks Control::callbacks() {
  Callbacks callbacks;
  callbacks.progress = [this](const Progress& progress) {
    total = progress.total;
    done = progress.done;
  };
  callbacks.cancelled = [this] { return cancelled.load(); };
  return callbacks;
}

nb::object array_of(Numbers values) {
  const std::size_t size = values.size();
  return shaped_array(std::move(values), {size});
}

nb::object array_of(const std::vector<Numbers>& rows) {
  const std::size_t width = rows.empty() ? 0 : rows.front().size();
  Numbers values;
  values.reserve(rows.size() * width);
  for (const Numbers& row : rows) {
    if (row.size() != width) throw RunError("the rows of an array differ in length");
    values.insert(values.end(), row.begin(), row.end());
  }
  return shaped_array(std::move(values), {rows.size(), width});
}

std::vector<std::pair<std::string, std::string>> pairs_of(const std::vector<Warning>& warnings) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (const Warning& warning : warnings) pairs.emplace_back(warning.code, warning.message);
  return pairs;
}

}  // namespace bridgefit::python

NB_MODULE(_core, module) {
  using namespace bridgefit::python;
  // Objects that a notebook or a daemon thread holds at exit are no leaks.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.attr("version") = std::string(bridgefit::version());
  module.def("option_forms", option_forms);
  nb::class_<Control>(module, "Control")
      .def(nb::init<>())
      .def("cancel", [](Control& control) { control.cancelled = true; })
      .def("progress", [](const Control& control) { return std::pair(control.done.load(), control.total.load()); });
  bind_data(module);
  bind_result(module);
  bind_fit(module);
  bind_paths(module);
  bind_many(module);
}
