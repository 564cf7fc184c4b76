#include "series/decoder.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBlockSize = std::size_t{1} << 16U;

struct Signature {
  std::string_view bytes;
  std::string_view kind;
  std::string_view cure = "save the table as CSV";
  std::size_t offset = 0;
};

constexpr std::string_view kUnpack = "unpack it first, or pipe it in and give - as the file";
constexpr auto kSignatures = std::to_array<Signature>({
    {"\xD0\xCF\x11\xE0", "an Excel workbook of the old format or with a password, or another Office file",
     "save the table as .xlsx without a password, or as CSV"},
    {"\x1F\x9D", "a compress archive", kUnpack},
    {"\x28\xB5\x2F\xFD", "a Zstandard archive", kUnpack},
    {"7z\xBC\xAF", "a 7-Zip archive", kUnpack},
    {"Rar!\x1A", "a RAR archive", kUnpack},
    {"ustar\0"sv, "a tar archive", kUnpack, 257},
    {"ustar  \0"sv, "a tar archive", kUnpack, 257},
    {"\x89HDF", "an HDF5 file"},
    {"CDF\x01", "a NetCDF file"},
    {"CDF\x02", "a NetCDF file"},
    {"\x93NUMPY", "a NumPy array"},
    {"PAR1\x15", "a Parquet file"},
    {"ARROW1\0"sv, "an Arrow file"},
    {" MAT-file", "a MATLAB file", "save the table as CSV, with writetable", 10},
    {"SQLite format 3", "an SQLite database"},
    {"<stata_dta>", "a Stata file"},
    {"%PDF-", "a PDF document"},
    {"\x89PNG", "a PNG image"},
    {"\xFF\xD8\xFF", "a JPEG image"},
    {"{\\rtf", "an RTF document", "save it as plain text"},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"},
});

void require_table(std::string_view start, const Source& source) {
  const auto refuse = [&](std::string_view kind, std::string_view cure) {
    throw InputError(fmt::format("{} {} {}, which bridgefit does not read", source.name(),
                                 source.container().empty() ? "is" : "holds", kind),
                     std::string(cure));
  };
  for (const auto& [bytes, kind, cure, offset] : kSignatures) {
    if (start.substr(std::min(offset, start.size())).starts_with(bytes)) refuse(kind, cure);
  }
  std::string opening = lower_case(trim(start.substr(0, 64)));
  std::erase_if(opening, [](char letter) { return letter >= 0 && letter <= ' '; });
  std::string_view rest = opening;
  if (!take_prefix(rest, {"<!doctype", "<html", "<table", "<?xml"}).empty()) {
    refuse("a web page or XML", "download the data themselves, or save the table as CSV");
  }
  if (!take_prefix(rest, {"{\"", "[{", "[["}).empty()) refuse("JSON", "save the table as CSV");
}

// By the byte-order mark, or by the zeros that UTF-16 puts beside each ASCII character. Empty for all else.
std::string wide_encoding(std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t pairs = std::min<std::size_t>(start.size() / 2, 2048);
  const auto is_text = [](char letter) { return letter >= '\t' && is_ascii(letter); };
  for (const std::size_t low : {0, 1}) {
    std::size_t ascii = 0;
    for (std::size_t k = 0; k < pairs; ++k) ascii += is_text(start[2 * k + low]) && start[2 * k + 1 - low] == 0;
    if (4 * ascii > 3 * pairs) return low == 0 ? "UTF-16LE" : "UTF-16BE";
  }
  return {};
}

bool all_ascii(std::string_view bytes) {
  char all = 0;
  for (const char byte : bytes) all = static_cast<char>(all | byte);
  return is_ascii(all);
}

}  // namespace

class Decoder::Converter {
 public:
  explicit Converter(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {
    if (reinterpret_cast<std::intptr_t>(handle_) != -1) return;
    throw InputError(fmt::format("--encoding {} is no known encoding", excerpt(encoding)),
                     "give one such as utf-8, utf-16le, windows-1252 or shift_jis; iconv -l lists them all");
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(handle_); }

  // Moves what it can from `bytes` to `text`. Returns false at an invalid sequence, but not at an unfinished one.
  bool convert(std::string_view& bytes, std::string& text) {
    char* from = const_cast<char*>(bytes.data());  // iconv does not write to it
    std::size_t left = bytes.size();
    int error = E2BIG;
    while (error == E2BIG) {
      std::array<char, 4096> piece;
      char* to = piece.data();
      std::size_t room = piece.size();
      error = iconv(handle_, &from, &left, &to, &room) == static_cast<std::size_t>(-1) ? errno : 0;
      text.append(piece.data(), to);
    }
    bytes = {from, left};
    return error != EILSEQ;
  }

 private:
  iconv_t handle_;
};

Decoder::Decoder(Source& source, const std::string& encoding) : source_(source) {
  read_block();
  if (!source.is_sheet()) require_table(bytes_, source);
  encoding_ = encoding;
  // These names leave the byte order open.
  if (is_one_of(lower_case(encoding), {"", "utf-16", "utf16", "utf-32", "utf32"})) {
    if (std::string wide = wide_encoding(bytes_); !wide.empty()) encoding_ = std::move(wide);
  } else if (lower_case(encoding) == "utf-8-sig" || bytes_.starts_with("\uFEFF")) {
    encoding_ = "UTF-8";
  } else if (lower_case(encoding) == "latin-1") {
    encoding_ = "ISO-8859-1";
  }
  if (encoding_.empty()) {
    encoding_ = "UTF-8";
    fallback_ = std::make_unique<Converter>("WINDOWS-1252");
  }
  converter_ = std::make_unique<Converter>(encoding_);
}

Decoder::~Decoder() = default;

void Decoder::read_block() {
  const std::size_t held = bytes_.size();
  bytes_.resize(held + kBlockSize);
  bytes_.resize(held + source_.read(&bytes_[held], kBlockSize));
  exhausted_ = bytes_.size() < held + kBlockSize;
}

Decoder::State Decoder::append_block(std::string& text) {
  std::string_view rest = bytes_;
  if (fallback_ && all_ascii(rest)) text += std::exchange(rest, {});
  while (!rest.empty()) {
    if (converter_->convert(rest, text) && (rest.empty() || !exhausted_)) break;
    if (!fallback_) return State::invalid;
    encoding_ = "Windows-1252";
    std::string_view byte = rest.substr(0, 1);
    // Windows reads the five bytes that it leaves undefined as the control characters of the same number.
    if (!fallback_->convert(byte, text)) text += {'\xC2', byte.front()};
    rest.remove_prefix(1);
  }
  if (exhausted_) return State::finished;
  bytes_.erase(0, bytes_.size() - rest.size());
  read_block();
  return State::more;
}

}  // namespace bridgefit::series
