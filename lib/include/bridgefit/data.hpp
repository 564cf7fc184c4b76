#pragma once

#include <cstddef>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/error.hpp"

namespace bridgefit {

// Observations of one path, in the order of time. Times repeat, and cells are NaN, only as ReadOptions::sparse allows.
struct Series {
  std::vector<double> times;
  std::vector<std::vector<double>> values;  // [column][observation]
  std::vector<std::size_t> lines;           // each observation's line in its file; may be empty
  std::string name;                         // the group, where there are several
  std::vector<std::string> key;             // its text in each of Data::group_columns
  std::vector<std::vector<double>> inputs;  // [input][observation]; NaN for an empty cell
};

struct SkippedRows {
  std::string reason;  // for people
  std::size_t count = 0;
  std::size_t first_line = 0;
};

// How a file was read. All is empty for data that came from no file.
struct FileLayout {
  std::string encoding;
  std::string delimiter;             // " " for runs of blanks; empty for a single column
  std::string decimal;               // "." or ","
  std::string time_format;           // for people
  std::size_t header_line = 0;       // 0 where there is none
  std::vector<std::string> columns;  // all names; empty for a column that has none
  std::vector<SkippedRows> skipped;  // rows of the table; the counts add up to Data::skipped_rows
  std::vector<SkippedRows> ignored;  // lines around it, such as titles and footers
  std::string container;             // such as "gzip" or "zip, xlsx", from the outside in; empty for plain text
  std::string sheet;                 // of a workbook
  bool wide = false;                 // this and the rest as in ReadOptions
  std::vector<std::string> derive;
  std::string since;
  std::string until;
  int every = 1;
};

struct Data {
  std::vector<Series> series;              // in the order in which the file first names them
  std::string source;                      // the file's name, for messages
  std::string time_column;                 // empty where there is none
  std::vector<std::string> value_columns;  // may be empty
  std::string time_unit;                   // "year", "day" and so on; empty for plain numbers
  std::optional<double> time_origin;       // for dates: time 0 of every series, in seconds since 1970 UTC
  std::size_t skipped_rows = 0;
  std::vector<Warning> warnings;
  std::vector<std::string> group_columns;
  FileLayout layout;
  std::vector<std::string> input_columns;
};

// A column is a header's name or, where no header has that name, a position from 1. What is left empty is found from
// the file, where only one reading makes sense. docs/input.md has the rules.
struct ReadOptions {
  std::string time;  // a column, or several such as "year,month"
  std::vector<std::string> value;
  std::optional<double> dt;
  std::string time_unit;
  std::vector<std::string> group;    // a series for each combination of these columns' texts
  std::vector<std::string> where;    // "COL=TEXT": a row must have one of the texts given for each column
  std::vector<std::string> missing;  // further texts that stand for a missing value
  std::string date_format;           // "dmy", "mdy", "ymd", or a pattern such as "%d.%m.%Y"
  std::string delimiter;             // one character, or a name such as "tab"
  std::string decimal;               // "." or ","
  std::string encoding;              // any that iconv knows
  std::vector<std::string> inputs;   // columns that drive the model; reading_for() fills these three in
  bool sparse = false;               // keeps rows with empty cells, and rows that share a time
  bool from_equations = false;       // each of `value` is a whole name that equations observe, and messages say so
  std::string sheet;                 // of a workbook, by name or by position from 1
  bool wide = false;                 // the times run across the header
  std::vector<std::string> derive;   // "NAME = FORMULA" makes a column from others
  std::string since;                 // the first time to keep, as a date or a number
  std::string until;                 // the last; a day, month or year counts to its end
  int every = 1;                     // then keeps each series' first observation, and every so many after it
};

// Reads delimited text or a workbook, which may be compressed, or standard input for "-". Throws InputError.
Data read_data(const std::string& path, const ReadOptions& options = {});

// The same from a stream, which need not seek. `source` is its name in messages.
Data read_data(std::istream& input, const std::string& source, const ReadOptions& options = {});

}  // namespace bridgefit
