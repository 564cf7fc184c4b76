#pragma once

#include <cstddef>
#include <iosfwd>
#include <string>

#include "bridgefit/data.hpp"

namespace bridgefit::series {

// The bytes of a table's text. Plain text streams through. A compressed file, a zip of one file or a workbook is known
// by its first bytes, and is unpacked in memory.
class Source {
 public:
  // The stream need not seek. Throws InputError.
  Source(std::istream& input, std::string name, const ReadOptions& options);

  // Gives fewer than `most` only at the end. Throws InputError.
  std::size_t read(char* bytes, std::size_t most);

  const std::string& name() const { return name_; }
  const std::string& container() const { return container_; }  // as in FileLayout
  const std::string& sheet() const { return sheet_; }
  // A sheet's text is CSV in UTF-8, with a line for each row.
  bool is_sheet() const { return !sheet_.empty(); }
  const std::vector<Warning>& warnings() const { return warnings_; }

 private:
  std::size_t read_stream(char* bytes, std::size_t most);
  void hold_all();
  std::string unpacked(const ReadOptions& options);

  std::istream* input_;  // null once all is held
  std::string name_;
  std::string held_;  // comes before the rest of the stream
  std::size_t position_ = 0;
  std::string container_;
  std::string sheet_;
  std::vector<Warning> warnings_;
};

}  // namespace bridgefit::series
