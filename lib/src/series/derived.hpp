#pragma once

#include <string>
#include <vector>

#include "formula/scalar_program.hpp"
#include "series/rows.hpp"

namespace bridgefit::series {

// The columns of --derive. They are computed from the file's columns once those are numbers.
class DerivedColumns {
 public:
  // Adds them to the table, which must outlive this. Throws InputError.
  DerivedColumns(Table& table, const std::vector<std::string>& statements);

  // The selection with the file's columns in place of those that are derived from them.
  Selection sources_of(const Selection& selection) const;

  // These take the rows that were read for `sources`. A row that lacks a source lacks the result. They throw InputError
  // for a result that is not finite, and for a row with a value but no time.
  void make_times(const Selection& selection, const Selection& sources, Rows& rows) const;
  void make_values(const Selection& selection, const Selection& sources, Rows& rows) const;

 private:
  using Numbers = std::vector<double>;

  // `arguments` has the numbers of each of the column's sources.
  Numbers evaluate(const Column& column, const std::vector<const Numbers*>& arguments, const Rows& rows) const;

  const Table& table_;
  std::vector<ScalarProgram> programs_;  // for each of Table::derived()
};

}  // namespace bridgefit::series
