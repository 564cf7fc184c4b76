#include "series/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <istream>

#include "series/compression.hpp"
#include "series/text.hpp"
#include "series/workbook/workbook.hpp"
#include "series/zip_archive.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

constexpr int kMostLayers = 3;  // a workbook in a zip that a server has compressed

std::string only_file(const ZipArchive& archive) {
  std::vector<std::string> names = archive.files();
  if (names.size() == 1) return names[0];
  if (names.empty()) throw InputError(archive.source() + " is a zip archive of no file", "give a table");
  if (archive.has("mimetype") || archive.has("[Content_Types].xml") || archive.has("Index/Document.iwa")) {
    throw InputError(archive.source() + " is a spreadsheet or a document in another format than .xlsx",
                     "save the table as .xlsx or as CSV");
  }
  std::ranges::transform(names, names.begin(), excerpt);
  throw InputError(
      fmt::format("{} is a zip archive of {} files: {}", archive.source(), names.size(), list_some(names, 12)),
      "unpack the one that holds the table, or pipe it in with unzip -p and give - as the file");
}

}  // namespace

Source::Source(std::istream& input, std::string name, const ReadOptions& options)
    : input_(&input), name_(std::move(name)), held_(16, '\0') {
  held_.resize(read_stream(held_.data(), held_.size()));
  for (int layers = 0; !is_sheet() && (is_zip(held_) || !compression_of(held_).empty()); ++layers) {
    if (layers == kMostLayers) {
      throw InputError(fmt::format("{} is packed more than {} times over", name_, kMostLayers), "unpack it first");
    }
    if (input_ != nullptr) hold_all();
    held_ = unpacked(options);
  }
  if (!options.sheet.empty() && !is_sheet()) {
    throw InputError(fmt::format("--sheet is given, but {} is no .xlsx workbook", name_), "leave --sheet out");
  }
}

std::size_t Source::read_stream(char* bytes, std::size_t most) {
  input_->read(bytes, static_cast<std::streamsize>(most));
  if (input_->bad()) throw InputError(name_ + " could not be read to its end");
  return static_cast<std::size_t>(input_->gcount());
}

void Source::hold_all() {
  // Where the stream can seek, the room is taken once, or the file is refused unread.
  if (const std::streampos here = input_->tellg(); here != std::streampos(-1)) {
    const std::streamoff left = input_->rdbuf()->pubseekoff(0, std::ios::end, std::ios::in) - here;
    input_->rdbuf()->pubseekpos(here, std::ios::in);
    const std::size_t size = held_.size() + std::max<std::streamoff>(left, 0);
    require_within_limit(size, name_);
    held_.reserve(size);
  }
  std::string piece(kPieceSize, '\0');
  while (const std::size_t count = read_stream(piece.data(), piece.size())) {
    require_within_limit(held_.size() + count, name_);
    held_.append(piece, 0, count);
  }
  input_ = nullptr;
}

std::string Source::unpacked(const ReadOptions& options) {
  if (!container_.empty()) container_ += ", ";
  if (!is_zip(held_)) {
    container_ += compression_of(held_);
    return gather([&](const ByteSink& sink) { decompress(held_, name_, sink); }, name_);
  }
  ZipArchive archive(held_, name_);
  if (std::optional<SheetText> found = read_workbook(archive, options)) {
    container_ += "xlsx";
    sheet_ = found->name;
    warnings_ = found->warnings;
    return std::move(found->text);
  }
  container_ += "zip";
  const std::string file = only_file(archive);
  return gather([&](const ByteSink& sink) { archive.read(file, sink); }, name_);
}

std::size_t Source::read(char* bytes, std::size_t most) {
  const std::size_t count = held_.copy(bytes, most, position_);
  position_ += count;
  if (count == most) return count;
  std::string().swap(held_);
  position_ = 0;
  return input_ == nullptr ? count : count + read_stream(bytes + count, most - count);
}

}  // namespace bridgefit::series
