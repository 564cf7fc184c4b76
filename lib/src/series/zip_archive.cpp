#include "series/zip_archive.hpp"

#include <fmt/format.h>
#include <zip.h>

#include <algorithm>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::string_view kZipKind = "zip archive or spreadsheet";

bool is_clutter(std::string_view path) {
  const std::string_view name = path.substr(path.find_last_of("/\\") + 1);
  return name.empty() || name.starts_with("._") || path.starts_with("__MACOSX/") ||
         is_one_of(name, {".DS_Store", "Thumbs.db", "desktop.ini"});
}

[[noreturn]] void refuse_entry(const std::string& source, const std::string& name, zip_error_t* error) {
  const int code = zip_error_code_zip(error);
  if (code == ZIP_ER_NOPASSWD || code == ZIP_ER_ENCRNOTSUPP) {
    throw InputError(fmt::format("{}: {} is locked by a password", source, excerpt(name)), "unpack it first");
  }
  if (code == ZIP_ER_COMPNOTSUPP) {
    throw InputError(fmt::format("{}: {} is packed by a method that bridgefit does not read", source, excerpt(name)),
                     "unpack it first");
  }
  refuse_damaged(source, kZipKind, fmt::format("{} cannot be unpacked ({})", excerpt(name), zip_error_strerror(error)));
}

}  // namespace

bool is_zip(std::string_view start) { return start.starts_with("PK\x03\x04") || start.starts_with("PK\x05\x06"); }

struct ZipArchive::Handle {
  std::unique_ptr<zip_t, decltype(&zip_discard)> archive{nullptr, zip_discard};
};

ZipArchive::ZipArchive(std::string_view bytes, const std::string& source)
    : source_(source), handle_(std::make_unique<Handle>()) {
  zip_source_t* buffer = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (buffer != nullptr) handle_->archive.reset(zip_open_from_source(buffer, ZIP_RDONLY, nullptr));
  if (handle_->archive) return;
  zip_source_free(buffer);
  refuse_damaged(source, kZipKind, "it is cut short, or its list of files is broken");
}

ZipArchive::~ZipArchive() = default;

std::vector<std::string> ZipArchive::files() const {
  std::vector<std::string> names;
  for (zip_int64_t index = 0; index < zip_get_num_entries(handle_->archive.get(), 0); ++index) {
    const char* name = zip_get_name(handle_->archive.get(), index, 0);
    if (name != nullptr && !is_clutter(name)) names.emplace_back(name);
  }
  return names;
}

bool ZipArchive::has(const std::string& name) const {
  return zip_name_locate(handle_->archive.get(), name.c_str(), ZIP_FL_NOCASE) >= 0;
}

void ZipArchive::read(const std::string& name, const ByteSink& sink) {
  zip_t* archive = handle_->archive.get();
  zip_stat_t entry;
  if (zip_stat(archive, name.c_str(), ZIP_FL_NOCASE, &entry) != 0) {
    refuse_damaged(source_, kZipKind, "it lacks " + excerpt(name));
  }
  require_within_limit(entry.size, source_);
  if (std::ranges::count(counted_, entry.index) == 0) {
    require_within_limit(unpacked_ += entry.size, source_);
    counted_.push_back(entry.index);
  }
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(zip_fopen_index(archive, entry.index, 0), zip_fclose);
  if (!file) refuse_entry(source_, name, zip_get_error(archive));
  std::string piece(kPieceSize, '\0');
  std::size_t size = 0;
  while (const zip_int64_t count = zip_fread(file.get(), piece.data(), piece.size())) {
    if (count < 0) refuse_entry(source_, name, zip_file_get_error(file.get()));
    if ((size += count) > entry.size) break;
    sink({piece.data(), static_cast<std::size_t>(count)});
  }
  if (size != entry.size) refuse_damaged(source_, kZipKind, excerpt(name) + " is not of the size that it states");
}

}  // namespace bridgefit::series
