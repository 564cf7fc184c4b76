#include "series/workbook/xml.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <exception>
#include <memory>
#include <new>

#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// Expat holds each open element, and each tag whole.
constexpr int kDeepestElement = 100;
constexpr std::size_t kLongestTag = std::size_t{4} << 20U;

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

class XmlParser {
 public:
  XmlParser(const std::string& source, const std::string& part, XmlHandler& handler)
      : source_(source), part_(part), handler_(handler) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), on_open, on_close);
    XML_SetCharacterDataHandler(parser_.get(), on_text);
    XML_SetStartDoctypeDeclHandler(parser_.get(), on_doctype);
  }

  void feed(std::string_view piece, bool is_last) {
    unreported_ += piece.size();
    const XML_Status status = XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), is_last ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status != XML_STATUS_OK) refuse(XML_ErrorString(XML_GetErrorCode(parser_.get())));
    if (unreported_ > kLongestTag) refuse("a tag is too long");
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    refuse_damaged(source_, "workbook", fmt::format("{} is not the XML of one ({})", excerpt(part_), cause));
  }

  // An exception must not pass through Expat, which is C.
  static void guarded(void* data, const auto& job) {
    auto& self = *static_cast<XmlParser*>(data);
    if (self.failure_) return;
    self.unreported_ = 0;
    try {
      job(self);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  static void on_open(void* data, const char* name, const char** pairs) {
    guarded(data, [&](XmlParser& self) {
      if (++self.depth_ > kDeepestElement) self.refuse("it is nested too deeply");
      self.handler_.open(local_name(name), XmlAttributes(pairs));
    });
  }
  static void on_close(void* data, const char* name) {
    guarded(data, [&](XmlParser& self) {
      --self.depth_;
      self.handler_.close(local_name(name));
    });
  }
  static void on_text(void* data, const char* text, int size) {
    guarded(data, [&](XmlParser& self) { self.handler_.text({text, static_cast<std::size_t>(size)}); });
  }
  // No workbook has one, and its entities could grow without bound.
  static void on_doctype(void* data, const char* /*name*/, const char* /*system*/, const char* /*id*/, int /*inner*/) {
    guarded(data, [](XmlParser& self) { self.refuse("it has a DOCTYPE"); });
  }

  const std::string& source_;
  const std::string& part_;
  XmlHandler& handler_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_{XML_ParserCreate(nullptr), XML_ParserFree};
  std::exception_ptr failure_;
  std::size_t unreported_ = 0;  // bytes since the latest event
  int depth_ = 0;
};

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    const std::string_view key = pair[0];
    if (local_name(key) == name && !key.starts_with("xmlns")) return pair[1];
  }
  return {};
}

void read_xml(ZipArchive& archive, const std::string& part, XmlHandler& handler) {
  XmlParser parser(archive.source(), part, handler);
  archive.read(part, [&](std::string_view piece) { parser.feed(piece, false); });
  parser.feed({}, true);
}

}  // namespace bridgefit::series
