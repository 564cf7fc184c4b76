#pragma once

#include <string>
#include <string_view>

#include "series/zip_archive.hpp"

// The only door to Expat. Names come without their prefixes, since writers differ in those.
namespace bridgefit::series {

class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  // Empty if it is absent.
  std::string_view operator[](std::string_view name) const;
  bool is_true(std::string_view name) const { return (*this)[name] == "1" || (*this)[name] == "true"; }

 private:
  const char** pairs_;
};

// Its methods may throw.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void open(std::string_view name, const XmlAttributes& attributes) = 0;
  virtual void close(std::string_view /*name*/) {}
  // An element's text may come in several pieces.
  virtual void text(std::string_view /*piece*/) {}
};

// Streams a file of the archive, in bounded memory. Throws InputError.
void read_xml(ZipArchive& archive, const std::string& part, XmlHandler& handler);

}  // namespace bridgefit::series
