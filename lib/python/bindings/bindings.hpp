#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <string>
#include <vector>

#include "bridgefit/error.hpp"
#include "bridgefit/sampling.hpp"
#include "options/table.hpp"

// In place of nanobind's, since a file's name, or a message that quotes it, need not be UTF-8.
template <>
struct nanobind::detail::type_caster<std::string> {
  NB_TYPE_CASTER(std::string, const_name("str"))

  bool from_python(handle source, std::uint32_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
    const object encoded = steal(PyUnicode_AsEncodedString(source.ptr(), "utf-8", "surrogateescape"));
    if (!encoded.is_valid()) {
      PyErr_Clear();
      return false;
    }
    value.assign(PyBytes_AsString(encoded.ptr()), static_cast<std::size_t>(PyBytes_Size(encoded.ptr())));
    return true;
  }
  static handle from_cpp(const std::string& text, rv_policy /*policy*/, cleanup_list* /*cleanup*/) noexcept {
    return PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape");
  }
};

// From a dict of lists of texts, as the command line would give them.
template <>
struct nanobind::detail::type_caster<bridgefit::Arguments> {
  NB_TYPE_CASTER(bridgefit::Arguments, const_name("dict[str, list[str]]"))

  bool from_python(handle source, std::uint32_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
    return try_cast(source, value.options);
  }
};

// The module bridgefit._core. It is private to the package, and _core.pyi describes it.
namespace bridgefit::python {

namespace nb = nanobind;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

template <class Job>
auto without_gil(const Job& job) {
  const nb::gil_scoped_release released;
  return job();
}

// How a Python thread watches and stops a call that runs on another. The library's threads never enter Python.
struct Control {
  std::atomic<bool> cancelled = false;
  std::atomic<std::size_t> done = 0;
  std::atomic<std::size_t> total = 0;

  Callbacks callbacks();
};

using Numbers = std::vector<double>;
// NumPy arrays. The rows of a matrix have one length.
nb::object array_of(Numbers values);
nb::object array_of(const std::vector<Numbers>& rows);

inline nb::bytes bytes_of(const std::string& text) { return nb::bytes(text.data(), text.size()); }
inline std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
// As pairs of a code and a message.
std::vector<std::pair<std::string, std::string>> pairs_of(const std::vector<Warning>& warnings);

void bind_data(nb::module_& module);
void bind_result(nb::module_& module);
void bind_fit(nb::module_& module);
void bind_paths(nb::module_& module);
void bind_many(nb::module_& module);

}  // namespace bridgefit::python
