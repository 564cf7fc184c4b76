#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace bridgefit {

// One line of valid UTF-8 that cannot steer a terminal: each byte of a control character, of a mark that reorders
// text, or of a broken sequence becomes \xNN.
std::string printable(std::string_view text);
// The same, but line feeds stay.
std::string printable_lines(std::string_view text);

// The columns that printable text takes on a terminal.
std::size_t display_width(std::string_view text);

}  // namespace bridgefit
